"""The flags that say where generated SQL finds its inputs."""

import argparse
from typing import Any

from .values import column, listed, number, population_size, set_once


def add_table_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add --dialect, --table, --by, --samples-by and --population-size."""
    group = parser.add_argument_group("for SQL, in place of a spec's own")
    group.add_argument(
        "--dialect", help="duckdb, postgres, sqlite or spark (default: duckdb)"
    )
    group.add_argument("--table", metavar="NAME", help="what to read (default: data)")
    group.add_argument(
        "--by",
        action="append",
        metavar="COLUMN",
        help="a row of results for each of its values; may be repeated",
    )
    group.add_argument(
        "--samples-by",
        metavar="COLUMN",
        help='labels independent samples, which a target names as y["B"]',
    )
    group.add_argument(
        "--population-size",
        metavar="N",
        help="a column that holds each group's, or a number; N1,N2 for two samples",
    )
    return group


def table_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return those that were given, with any --parameter NAME=VALUE, as a spec's keys."""
    sizes = [population_size(text) for text in listed(args.population_size)]
    keys = {
        "dialect": args.dialect,
        "table": args.table,
        "by": args.by and list(map(column, args.by)),
        "samples_by": args.samples_by and column(args.samples_by),
        "population_size": sizes[0] if len(sizes) == 1 else sizes or None,
        "parameters": _values(args.parameter) or None,
    }
    return {key: value for key, value in keys.items() if value is not None}


def _values(texts: list[str]) -> dict[str, float | str]:
    values: dict[str, float | str] = {}
    for item in (item for text in texts for item in listed(text) if "=" in item):
        name, _, text = item.partition("=")
        value = column(text) if (found := number(text)) is None else found
        set_once(values, name, value)
    return values
