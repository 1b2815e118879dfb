"""Print a statistic's Edgeworth polynomials, or write a function of them."""

import argparse
import json
import re
import textwrap
from pathlib import Path
from typing import Any

from ..backends import NAMES
from ..errors import LowbiasError
from .options import add_target_options, target_options

HELP = "Edgeworth and Cornish-Fisher polynomials, quantiles and confidence limits"

_PIVOT = (
    "Z = (statistic - its limit) / {}\n"
    "P(Z <= z) = Phi(z) + phi(z) (p1/{n}^(1/2) + p2/{n} + ...)\n"
    "The quantile of Z at Phi(z) is z + w1/{n}^(1/2) + w2/{n} + ..."
)
_LIMIT = (
    "The upper confidence limit at the level Phi(z) is, in the sample's moments,\n"
    "statistic + {} (z + c1/{n}^(1/2) + c2/{n} + ...)"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("statistic", metavar="T", help="such as 'mean(x)/mean(y)'")
    kinds = parser.add_mutually_exclusive_group()
    for flags, kind, meaning in [
        (["--studentised", "--studentized"], "studentised", "estimate the scale too"),
        (["--limit"], "limit", "a confidence limit, not the quantile of a pivot"),
    ]:
        kinds.add_argument(
            *flags, dest="kind", action="store_const", const=kind, help=meaning
        )
    parser.add_argument("--format", choices=("text", "latex", "json"))
    module = parser.add_argument_group("a function of data, in place of formulas")
    module.add_argument("-o", "--output", type=Path, metavar="FILE", help="the module")
    module.add_argument("--name", help="the name of the function")
    module.add_argument("--backend", choices=NAMES, help="default: numpy")
    add_target_options(parser)
    parser.epilog = "Here order P leaves an error O(n^(-P/2)); the default is 3."


def run(args: argparse.Namespace) -> int:
    options = target_options(args)
    if options.pop("form") != "S":
        raise LowbiasError("--form arranges an estimator: an expansion has only one")
    if args.output or args.name or args.backend:
        _write(args, options)
    else:
        _show(args, options)
    return 0


def _show(args: argparse.Namespace, options: dict[str, Any]) -> None:
    from ..quantiles import edgeworth

    found = edgeworth(args.statistic, studentised=bool(args.kind), **options)
    if args.kind == "limit":
        series = {"c": found.limit}
    else:
        series = {"p": found.distribution, "w": found.quantile}
    formulas = {"scale": found.scale}
    for letter, terms in series.items():
        formulas |= {f"{letter}{j}": term for j, term in enumerate(terms, 1)}
    texts = {
        name: formula.latex() if args.format == "latex" else str(formula)
        for name, formula in formulas.items()
    }
    symbols = {
        k: v for formula in formulas.values() for k, v in formula.symbols.items()
    }
    if args.format == "json":
        lines = {name: " ".join(text.split()) for name, text in texts.items()}
        about = {"statistic": args.statistic, "kind": args.kind or "standardised"}
        print(json.dumps(about | {"formulas": lines, "symbols": symbols}, indent=2))
        return
    comment = "% " if args.format == "latex" else ""
    scale = "the estimate of scale" if args.kind == "studentised" else "scale"
    size = "n1" if len(options["samples"] or ()) > 1 else "n"
    key = (_LIMIT if args.kind == "limit" else _PIVOT).format(scale, n=size)
    print(textwrap.indent(key, comment), end="\n\n")
    for name, text in texts.items():
        if comment:
            label = re.sub(r"(\d+)", r"_{\1}", name).replace("scale", r"\text{scale}")
            print(rf"\[ {label} = {text} \]")
        else:
            long = "\n" in text
            print(
                f"{name} =",
                textwrap.indent(text, "    " * long),
                sep="\n" if long else " ",
            )
    print()
    for name, meaning in symbols.items():
        wrapped = textwrap.fill(f"{name} = {meaning}", 88, subsequent_indent="    ")
        print(textwrap.indent(wrapped, comment))


def _write(args: argparse.Namespace, options: dict[str, Any]) -> None:
    from ..codegen.driver import module_source
    from ..codegen.header import comments_above, is_generated
    from ..language.options import Options
    from ..language.spec import single_spec
    from ..utilities.files import existing_text, write_atomically

    if not (args.output and args.name) or args.format:
        raise LowbiasError(
            "a module needs both --name and -o FILE, and takes no --format"
        )
    if (old := existing_text(args.output)) and not is_generated(old):
        raise LowbiasError(
            f"{args.output} was not written by lowbias: name another file"
        )
    spec = single_spec(
        args.name,
        args.statistic,
        Options(**options),
        args.backend or "numpy",
        edgeworth=args.kind or "standardised",
    )
    write_atomically(args.output, comments_above(old) + module_source(spec))
    print(f"wrote {args.output}")
