"""``lowbias check``."""

import argparse

from .options import add_target_options, target_options

HELP = "find the bias of a formula, and compare it with the derived estimator"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", help="the population quantity, such as 'var(x)'")
    parser.add_argument(
        "--formula",
        required=True,
        metavar="F",
        help="a statistic, such as 'var(x)*n/(n-1)'; its moments have divisor n",
    )
    add_target_options(parser)
    parser.epilog = (
        "Exit status: 0 if the formula is unbiased or, with --order P, if its bias is "
        "O(n^-P); otherwise 1."
    )


def run(args: argparse.Namespace) -> int:
    from ..audit.check.driver import check

    result = check(args.target, args.formula, **target_options(args))
    print(result)
    return 0 if result.passed else 1
