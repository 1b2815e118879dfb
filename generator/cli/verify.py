"""``lowbias verify``."""

import argparse
from functools import partial
from pathlib import Path

from .progress import progress_line

HELP = "test generated modules against a fresh derivation and independent oracles"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "modules",
        nargs="+",
        type=Path,
        metavar="MODULE",
        help="a generated .py, .h, .R or .sql file, whose code is run",
    )


def run(args: argparse.Namespace) -> int:
    from ..audit.verify.driver import outcomes

    results = []
    with progress_line() as progress:

        def notice(path: Path, action: str) -> None:
            print(f"{path}: {action}", flush=True)

        for path in args.modules:
            for outcome in outcomes(path, progress, partial(notice, path)):
                print(outcome, flush=True)
                results.append(outcome.passed)
    words = {True: "verified", None: "not fully checked", False: "failed"}
    counts = (f"{results.count(k)} {word}" for k, word in words.items() if k in results)
    print(", ".join(counts))
    return 1 if False in results else 0
