"""lowbias ledger: published formulas against the generator."""

import argparse
import sys
from pathlib import Path

from ..utilities import limits
from ..utilities.files import read_text, write_atomically

HELP = "check published formulas against the generator and the oracles"

_PAGE = Path("docs/ledger.md")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="write the page, in Markdown"
    )
    parser.add_argument(
        "--check",
        action="store_true",
        help=f"write nothing, and exit 1 if FILE (default: {_PAGE}) is stale",
    )


def run(args: argparse.Namespace) -> int:
    from ..audit.ledger import judge, ledger_page, read_sources, summary

    path = args.output or _PAGE
    present = read_text(path, limits.SPEC_BYTES) if args.check else None
    ledger = {source: list(judge(source.entries)) for source in read_sources()}
    print(summary(ledger))
    verdicts = [verdict for own in ledger.values() for verdict in own]
    if not all(verdict.settled for verdict in verdicts):
        print("lowbias: the oracles do not bear out every entry", file=sys.stderr)
        return 1
    if any(verdict.objection for verdict in verdicts):
        print("lowbias: the corrections do not explain every entry", file=sys.stderr)
        return 1
    if args.check and present != ledger_page(ledger):
        print(f"{path} is stale: run lowbias ledger -o {path}", file=sys.stderr)
        return 1
    if args.output and not args.check:
        write_atomically(path, ledger_page(ledger))
    return 0
