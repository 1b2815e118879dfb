"""The options that go wherever a target does."""

import argparse
from typing import Any


def add_target_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Add --order, --form, --finite, --sample, --parameter and --max-cost."""
    group = parser.add_argument_group("derivation")
    group.add_argument(
        "--order",
        type=int,
        metavar="P",
        help="bias O(n^-P); by default exact for a polynomial, otherwise 3",
    )
    group.add_argument(
        "--form",
        type=str.upper,
        choices="STVJ",
        help="form of the series, or J for the jackknife (default: S)",
    )
    group.add_argument(
        "--finite", action="store_true", help="sampling without replacement"
    )
    group.add_argument(
        "--sample",
        action="append",
        metavar="X,Y",
        help="the variables of one independent sample; give it once per sample",
    )
    group.add_argument(
        "--parameter",
        action="append",
        default=[],
        metavar="NAME",
        help="a name that is a constant and not data; NAME=VALUE where data are read",
    )
    group.add_argument(
        "--max-cost",
        type=float,
        metavar="STEPS",
        help="raise the limit on the estimated cost of a derivation",
    )
    return group


def add_guard_options(group: argparse._ArgumentGroup) -> None:
    """Add --bound, --fallback and --smallest-term."""
    group.add_argument(
        "--bound",
        type=_number_or_name,
        metavar="U",
        help="a number or parameter known to exceed the target's absolute value",
    )
    group.add_argument(
        "--fallback", type=float, metavar="C", help="the result past the bound"
    )
    group.add_argument(
        "--smallest-term",
        action="store_true",
        help="stop the series where its terms stop shrinking",
    )


def guard_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return those options as keywords of `lowbias.derive`."""
    return {
        name: getattr(args, name) for name in ("bound", "fallback", "smallest_term")
    }


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def target_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return those options as keywords of `lowbias.derive`."""
    return {
        "order": args.order,
        "form": args.form or "S",
        "finite": args.finite,
        "samples": args.sample and [_names(text) for text in args.sample],
        "parameters": [name for text in args.parameter for name in _names(text)],
        "max_cost": args.max_cost,
    }


def _names(text: str) -> list[str]:
    return [name.strip().strip("`") for name in text.split(",")]
