"""Print a formula."""

import argparse
import json

from ..utilities.collector import collector_paused
from .options import add_target_options, target_options

HELP = "print an estimator, or the expectation of a statistic"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", metavar="TARGET", help="such as 'cumulant(x, 4)'")
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "--expectation",
        action="store_true",
        help="the expectation of the plug-in statistic, which shows its bias",
    )
    what.add_argument(
        "--variance",
        action="store_true",
        help="the estimator of the estimator's variance",
    )
    parser.add_argument("--format", choices=("text", "latex", "json"), default="text")
    add_target_options(parser)


@collector_paused()
def run(args: argparse.Namespace) -> int:
    from ..estimator import Estimator, derive
    from ..expression import expectation

    formula = (expectation if args.expectation else derive)(
        args.target, **target_options(args)
    )
    if isinstance(formula, Estimator) and args.variance:
        formula = formula.variance()
    facts = {"target": args.target, "exact": formula.exact, "order": formula.order}
    if isinstance(formula, Estimator):
        facts |= {"target": formula.target, "min_size": formula.min_size}
        quality = "exactly unbiased" if formula.exact else f"of order {formula.order}"
        title = f"Estimator of {formula.target}, {quality}, for n >= {formula.min_size}"
    else:
        quality = "exactly" if formula.exact else f"to {formula.order} terms in 1/n"
        title = f"Expectation of {args.target}, {quality}"
    if args.format == "json":
        text = " ".join(line.strip() for line in str(formula).split("\n"))
        facts |= {"formula": text, "latex": formula.latex(), "symbols": formula.symbols}
        print(json.dumps(facts, indent=2))
    elif args.format == "latex":
        print(formula.latex())
    else:
        print(" ".join(title.split()), str(formula), sep=":\n\n")
        if formula.legend:
            print("", *formula.legend, sep="\n")
    return 0
