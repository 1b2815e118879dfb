"""``lowbias verify``."""

import argparse
from functools import partial
from pathlib import Path

from .progress import progress_line
from .table_options import add_table_options, table_options

HELP = "test generated modules against a fresh derivation and independent oracles"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "modules",
        nargs="+",
        type=Path,
        metavar="MODULE_OR_SPEC",
        help="a generated .py, .h, .R or .sql file, whose code is run; or NAME.toml, or "
        "a folder of specs, whose modules must behave as they say now",
    )
    parser.add_argument(
        "--postgres",
        metavar="CONNECTION",
        help="a server to run PostgreSQL queries on, such as 'host=localhost dbname=test'",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="the module of one spec, if `generate -o` put it elsewhere",
    )
    add_table_options(parser).add_argument(
        "--parameter",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a number or a column for a parameter",
    )


def run(args: argparse.Namespace) -> int:
    from ..audit.verify.driver import modules_of, outcomes

    results = []
    with progress_line() as progress:

        def notice(path: Path, action: str) -> None:
            print(f"{path}: {action}", flush=True)

        for path, spec in modules_of(args.modules, table_options(args), args.output):
            importing = partial(notice, path)
            for outcome in outcomes(path, spec, args.postgres, progress, importing):
                print(outcome, flush=True)
                results.append(outcome.passed)
    words = {True: "verified", None: "not fully checked", False: "failed"}
    counts = (f"{results.count(k)} {word}" for k, word in words.items() if k in results)
    print(", ".join(counts))
    return 1 if False in results else 0
