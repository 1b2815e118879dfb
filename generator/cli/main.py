"""Dispatch to a command, and turn its errors into a message and an exit status.

A command is a module with `HELP`, `add_arguments(parser)` and `run(args)`. It imports
the library inside `run`, so that ``lowbias --help`` answers at once.
"""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from ..errors import LowbiasError
from ..utilities.version import __version__
from .parser import Parser

COMMANDS = (
    "generate",
    "show",
    "table",
    "estimate",
    "study",
    "verify",
    "check",
    "report",
    "edgeworth",
    "ledger",
)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of the whole command line."""
    parser = Parser(
        prog="lowbias",
        description="Derive unbiased and low-bias estimators, and compile them.",
        epilog="Exit status: 0 success, 1 a check found a difference, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"lowbias {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f".{name}", __package__)
        command = commands.add_parser(name, help=module.HELP, description=module.HELP)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    args = build_parser().parse_args(argv)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has gone; keep Python's last flush from complaining too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (LowbiasError, OSError) as error:
        print(f"lowbias: error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("lowbias: error: out of memory; ask for less", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("lowbias: interrupted", file=sys.stderr)
        return 130
    return status
