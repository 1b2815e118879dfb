"""Print a table of the theory."""

import argparse
import json
import re

HELP = "print partitions, symmetric or Carver functions, matrices or coefficients"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "kind",
        metavar="KIND",
        help="partitions, symmetric, carver, A, B, C, D, S, T, V, bias or rho",
    )
    parser.add_argument(
        "size",
        type=_size,
        metavar="SIZE",
        help="the weight or the last index; 2,1 is a weight in two variables",
    )
    parser.add_argument("--format", choices=("text", "latex", "json"), default="text")
    parser.add_argument(
        "--no-ones", action="store_true", help="only partitions that have no part 1"
    )
    parser.add_argument(
        "--inverse", action="store_true", help="a matrix's inverse: the estimators"
    )
    parser.add_argument(
        "--infinite", action="store_true", help="a matrix for independent sampling"
    )
    parser.add_argument(
        "--max-cost", type=float, metavar="STEPS", help="raise the limit on the cost"
    )


def run(args: argparse.Namespace) -> int:
    from ..language.options import Options
    from ..notation.latex import as_latex
    from ..notation.text import as_text, text_lines
    from ..notation.theory import Request, table

    max_cost = Options(max_cost=args.max_cost).max_cost
    request = Request(
        args.size, not args.no_ones, args.inverse, args.infinite, max_cost
    )
    caption, equations = table(args.kind, request)
    if args.format == "json":
        rows = {
            row.left.name: {
                symbol.name if symbol else "1": as_text(coefficient.tree())
                for coefficient, symbol in row.terms
            }
            for row in equations
        }
        print(json.dumps({"caption": caption, "rows": rows}, indent=2))
    elif args.format == "latex":
        print(f"% {caption}")
        for row in equations:
            print(rf"\[ {as_latex(row.left)} = {as_latex(row.right())} \]")
    else:
        print(caption)
        for row in equations:
            start = f"{row.left.name} = "
            lines = text_lines(row.right(), max(60, 88 - len(start)))
            print(start + ("\n" + " " * (len(start) - 2)).join(lines))
    return 0


def _size(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"[0-9]{1,9}(, ?[0-9]{1,9}){0,99}", text):
        raise argparse.ArgumentTypeError("give a whole number, or several as in 2,1")
    return tuple(map(int, text.split(",")))
