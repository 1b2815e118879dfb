"""Compare the orders, the jackknife and the bootstrap by simulation."""

import argparse
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import LowbiasError
from .estimate import add_file_options, file_layout
from .options import (
    add_guard_options,
    add_target_options,
    guard_options,
    target_options,
)
from .progress import progress_line
from .values import parameter_values

if TYPE_CHECKING:
    from ..language.target import Target
    from ..simulation.population import Population

HELP = "simulate the bias and error of each order, the jackknife and the bootstrap"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Here --order is the highest order compared (default: 4), and --finite samples "
        "a data file without replacement."
    )
    parser.add_argument("target", metavar="TARGET", help="such as 'sd(x)'")
    parser.add_argument(
        "--distribution",
        action="append",
        required=True,
        metavar="D",
        help="a data file, or one of normal, exponential, uniform, gamma, lognormal, "
        "laplace, t, contaminated, bernoulli, poisson and binormal, as in "
        "'normal(5, 2)'; repeat it as x=D, y=D for variables that differ",
    )
    parser.add_argument(
        "--sizes",
        type=lambda text: list(map(_whole, text.split(","))),
        default=[10, 30, 100],
        metavar="N,N",
        help="the sample sizes (default: 10,30,100)",
    )
    for name, default, meaning in [
        ("--replicates", 10_000, "samples of each size"),
        ("--resamples", 200, "bootstrap resamples of each sample"),
        ("--seed", 0, "the same seed gives the same figures"),
    ]:
        text = f"{meaning} (default: {default})"
        parser.add_argument(name, type=_whole, default=default, metavar="K", help=text)
    parser.add_argument(
        "--orders-only",
        action="store_true",
        help="leave out the jackknife, and the bootstrap, which takes most of the time",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw a figure: .png, .svg or .pdf"
    )
    parser.add_argument("--format", choices=("text", "json", "csv"), default="text")
    add_guard_options(add_target_options(parser))
    add_file_options(parser)


def run(args: argparse.Namespace) -> int:
    from ..language.options import Options
    from ..language.target import read_target
    from ..simulation.output import FORMATS
    from ..simulation.plot import check_plot, write_plot
    from ..simulation.study import Settings, run_study

    if args.plot:
        check_plot(args.plot)
    parameters = parameter_values(args.parameter)
    options = target_options(args) | guard_options(args)
    target = read_target(
        args.target, Options.of(**options | {"parameters": list(parameters)})
    )
    resamples = None if args.orders_only else args.resamples
    settings = Settings(args.sizes, args.replicates, resamples, args.seed, parameters)
    population = _population(args, target, parameters)
    with progress_line() as show:
        study = run_study(target, population, settings, show)
    sys.stdout.write(FORMATS[args.format](study))
    if args.plot:
        write_plot(study, args.plot)
    return 0


def _population(
    args: argparse.Namespace, target: "Target", parameters: dict[str, float]
) -> "Population":
    from ..simulation.distributions import named_population, names_a_law
    from ..simulation.population import data_population
    from ..simulation.truth import thresholds

    texts = args.distribution
    files = [t for t in texts if not names_a_law(t) and (t == "-" or os.path.exists(t))]
    if not files:
        population = named_population(texts, target.samples)
        if args.finite:
            raise LowbiasError("--finite needs a data file as the --distribution")
        return population
    if len(texts) > 1:
        raise LowbiasError("a data file is the whole population: give no other")
    if files == ["-"] and len(target.samples) > 1:
        raise LowbiasError("several samples need a file, not standard input")

    from ..readers.reader import read_columns

    def note(message: str) -> None:
        print(f"lowbias: {message}", file=sys.stderr)

    samples = [
        dict(zip(names, read_columns(files[0], names, file_layout(args), note)))
        for names in target.samples
    ]
    levels = thresholds(target, parameters)
    return data_population(Path(files[0]).name, samples, not args.finite, levels)


def _whole(text: str) -> int:
    """Read a whole number, which may be written as the table's notes write it: 2.5e6."""
    if re.fullmatch(r"\s*-?[0-9]{1,30}\s*", text):
        return int(text)
    if re.fullmatch(r"\s*[0-9]{1,9}(\.[0-9]{1,9})?[eE]\+?[0-9]{1,2}\s*", text):
        if float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f"{text[:40]!r} is not a whole number")
