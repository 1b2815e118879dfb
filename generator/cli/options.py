"""The options that go wherever a target does."""

import argparse
from typing import Any


def add_target_options(parser: argparse.ArgumentParser) -> None:
    """Add --order, --form, --finite, --sample, --parameter and --max-cost."""
    group = parser.add_argument_group("derivation")
    group.add_argument(
        "--order",
        type=int,
        metavar="P",
        help="bias O(n^-P); by default exact for a polynomial, otherwise 3",
    )
    group.add_argument(
        "--form", type=str.upper, choices="STV", help="form of the series (default: S)"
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
