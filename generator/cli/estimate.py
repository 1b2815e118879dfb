"""Estimate targets from a data file."""

import argparse
import io
import re
import sys
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from ..errors import LowbiasError
from ..utilities.spelling import decimal_mark, row_spans, separator
from .options import (
    add_guard_options,
    add_target_options,
    guard_options,
    target_options,
)
from .progress import progress_line
from .values import column, listed, parameter_values, population_size

if TYPE_CHECKING:
    from ..readers.table import Layout

HELP = "estimate targets, with standard errors, from a CSV, xlsx or Parquet file"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the data; - is standard input")
    parser.add_argument(
        "targets",
        nargs="+",
        metavar="TARGET",
        help="such as 'sd(x)' or 'sd(`Weight (kg)`)'; its variables are column names",
    )
    parser.add_argument(
        "--by",
        action="append",
        default=[],
        metavar="COLUMN",
        help="estimate for each group; repeat it to group by several columns",
    )
    parser.add_argument(
        "--counts",
        action="append",
        default=[],
        metavar="COLUMN",
        help="how often each row was observed; once, or once per sample",
    )
    parser.add_argument(
        "--population-size",
        metavar="N",
        help="a number, or a column that holds each group's or stratum's; N1,N2 for "
        "two samples",
    )
    parser.add_argument(
        "--standard-error",
        choices=("series", "jackknife", "delta"),
        help="by default the series', or the jackknife's where that fails or is slow",
    )
    parser.add_argument(
        "--confidence",
        type=float,
        metavar="LEVEL",
        help="add the ends of an interval with this coverage, such as 0.95",
    )
    parser.add_argument("--format", choices=("text", "json", "csv"), default="text")
    _add_design_options(parser)
    add_guard_options(add_target_options(parser))
    add_file_options(parser)


def _add_design_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("experiments, surveys and chains")
    for flag, meaning in [
        ("--samples-by", 'labels independent samples, which a target names as y["B"]'),
        ("--weights", "how many members of the population each row stands for"),
        ("--strata", "labels the parts of the population that were sampled apart"),
        ("--clusters", "labels the sets of rows that were drawn together"),
    ]:
        group.add_argument(flag, type=column, metavar="COLUMN", help=meaning)
    group.add_argument(
        "--block",
        type=lambda text: int(text) if re.fullmatch("[0-9]{1,19}", text) else text,
        metavar="LENGTH",
        help="for a time series or a chain: take runs of so many rows for clusters; "
        "auto chooses the length",
    )


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that settle what a data file leaves open."""
    group = parser.add_argument_group("reading the file")
    group.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1252")
    group.add_argument(
        "--separator",
        type=_checked(separator),
        metavar="C",
        help="a character, tab or space",
    )
    group.add_argument(
        "--decimal",
        type=_checked(decimal_mark),
        metavar="{point,comma}",
        help="the decimal mark",
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument(
        "--missing",
        action="append",
        default=[],
        metavar="TEXT",
        help="one more way to write a missing value, such as -999",
    )
    group.add_argument(
        "--skip-rows",
        action="extend",
        default=[],
        type=_checked(row_spans),
        metavar="ROWS",
        help="rows to leave out, numbered as in a spreadsheet: 2,40-45,90-",
    )
    group.add_argument(
        "--keep-rows",
        action="extend",
        default=[],
        type=_checked(row_spans),
        metavar="ROWS",
        help="rows that are data, though they look like part of a header",
    )
    group.add_argument(
        "--keep-totals",
        action="store_true",
        help="take rows that look like totals for observations",
    )


def file_layout(args: argparse.Namespace) -> "Layout":
    """Return those options as the reader takes them."""
    from ..readers.table import Layout

    return Layout(
        args.encoding,
        args.separator,
        args.decimal,
        args.sheet,
        tuple(args.missing),
        tuple(args.skip_rows),
        args.keep_totals,
        keep_rows=tuple(args.keep_rows),
    )


def run(args: argparse.Namespace) -> int:
    from ..estimation.design import Design
    from ..estimation.estimates import estimate_chunks
    from ..estimation.evaluator import Errors
    from ..estimation.source import Source
    from ..readers.reader import read_chunks, rereader
    from .output import FORMATS

    parameters = parameter_values(args.parameter)
    sizes = [population_size(text) for text in listed(args.population_size)]
    if args.finite and not sizes:
        raise LowbiasError("--finite needs --population-size")
    options = target_options(args) | guard_options(args) | {"finite": bool(sizes)}
    design = Design(
        by=tuple(dict.fromkeys(map(column, args.by))),
        counts=tuple(map(column, args.counts)),
        population_sizes=tuple(sizes),
        parameters=parameters,
        samples_by=args.samples_by,
        weights=args.weights,
        strata=args.strata,
        clusters=args.clusters,
        block=args.block,
    )
    errors, layout = Errors(args.standard_error, args.confidence), file_layout(args)
    with progress_line() as show:

        def note(message: str) -> None:
            show("")
            print(f"lowbias: {message}", file=sys.stderr)

        read = partial(read_chunks, args.file, layout=layout, note=note)
        given = args.targets, options, design, errors
        results = estimate_chunks(
            Source(read, rereader(args.file, layout)), *given, note, show
        )
    if args.format == "csv" and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.stdout.write(FORMATS[args.format](results))
    return 0


def _checked(read: Callable[[str], object]) -> Callable[[str], object]:
    """Return an argument's type, whose errors argparse shows with the flag's name."""

    def checked(text: str) -> object:
        try:
            return read(text)
        except LowbiasError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked
