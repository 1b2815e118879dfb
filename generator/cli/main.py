"""Dispatch to a command, and turn its errors into a message and an exit status.

A command is a module with `HELP`, `add_arguments(parser)` and `run(args)`. It imports
the library inside `run`, so that ``lowbias --help`` answers at once. This file
imports next to nothing until `main` is ready for Ctrl-C.
"""

import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..errors import LowbiasError
from ..utilities.version import __version__

if TYPE_CHECKING:
    import argparse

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


def build_parser() -> "argparse.ArgumentParser":
    """Return the parser of the whole command line."""
    from .parser import Parser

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
        command.set_defaults(run=module.run, prog=command.prog)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without `argv`, it is the process."""
    try:
        from .interrupt import interruptible

        with interruptible(last=argv is None):
            return _run(argv)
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
    finally:
        if argv is None:
            gc.freeze()  # or Python walks every term of a formula on its way out


def _run(argv: Sequence[str] | None) -> int:
    from .progress import progress_line

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    args = build_parser().parse_args(argv)
    with progress_line(args.prog):
        status: int = args.run(args)
    sys.stdout.flush()
    return status
