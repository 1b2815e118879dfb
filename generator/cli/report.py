"""``lowbias report``."""

import argparse

from ..backends import NAMES
from .options import add_target_options, target_options
from .progress import progress_line

HELP = "write a derivation step by step, with its checks and its code"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "target", metavar="TARGET_OR_SPEC", help="such as 'sd(x)', or a .toml file"
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="the report; its suffix is .html, .md or .tex",
    )
    parser.add_argument("--backend", choices=NAMES, help="default: numpy")
    add_target_options(parser)


def run(args: argparse.Namespace) -> int:
    from ..audit.reports.driver import write_report
    from ..language.options import Options

    options = Options.of(**target_options(args))
    with progress_line() as progress:
        result = write_report(args.target, args.output, options, args.backend, progress)
    for outcome in result.functions:
        if not outcome.passed:
            print(outcome)
    print(f"wrote {args.output}")
    return 0 if result.passed else 1
