"""Families: many targets behind one function, chosen by an argument."""

import re
from dataclasses import dataclass
from itertools import groupby
from math import comb
from typing import Any

from ..combinatorics.partitions import count_partitions, partitions
from ..errors import LowbiasError
from ..utilities import limits
from .options import brief, check_keys
from .tree import Node, Variable, apply, number

Choice = int | tuple[int, ...]

_KINDS = ("range", "partitions", "vectors")


@dataclass(frozen=True)
class Family:
    """The values that `name` takes in a target.

    For vectors, `data` names the list of variables that has one entry for each.
    """

    name: str
    kind: str
    members: tuple[Choice, ...]
    description: str
    data: str | None = None

    def bindings(self, member: Choice) -> dict[str, Node]:
        """Return what the family's names stand for in one member."""
        if isinstance(member, int):
            return {self.name: number(member)}
        bound = {self.name: apply("list", *map(number, member))}
        if self.data:
            columns = (Variable(f"x{i + 1}") for i in range(len(member)))
            bound[self.data] = apply("list", *columns)
        return bound


def read_family(table: Any) -> Family:
    """Check the `family` table of an entry and list its members."""
    check_keys("a family", table, ["name", "data", *_KINDS])
    kinds = [kind for kind in _KINDS if kind in table]
    if len(kinds) != 1 or ("data" in table) != (kinds == ["vectors"]):
        raise LowbiasError(
            "a family has a name and one of range, partitions, or vectors with data"
        )
    [kind], name, data = kinds, table.get("name"), table.get("data")
    for given in (name, data) if "data" in table else (name,):
        if not isinstance(given, str) or not re.fullmatch(
            "[A-Za-z][A-Za-z0-9_]*", given
        ):
            raise LowbiasError(f"a family needs a plain name, not {brief(given)}")
    if name == data:
        raise LowbiasError("a family's name and data must differ")
    listing = {"range": _range, "partitions": _partitions, "vectors": _vectors}[kind]
    return Family(name, kind, *listing(table[kind]), data)


def _whole(values: Any, least: int, example: str) -> list[int]:
    most = limits.MOMENT_ORDER
    listed = isinstance(values, list) and values
    if not listed or not all(type(v) is int and least <= v <= most for v in values):
        raise LowbiasError(
            f"expected whole numbers from {least} to {most}, as in {example}"
        )
    return list(values)


def _check_size(count: int) -> None:
    if count > limits.FAMILY_SIZE:
        raise LowbiasError(
            f"a family is past the limit of {limits.FAMILY_SIZE:,} members"
        )


def _range(ends: Any) -> tuple[tuple[Choice, ...], str]:
    [first, *rest] = _whole(ends, -limits.MOMENT_ORDER, "range = [1, 12]")
    if len(rest) != 1 or rest[0] < first:
        raise LowbiasError("a range is its first and last value, as in range = [1, 12]")
    return tuple(range(first, rest[0] + 1)), f"a whole number from {first} to {rest[0]}"


def _partitions(most: Any) -> tuple[tuple[Choice, ...], str]:
    weights = range(1, _whole([most], 1, "partitions = 8")[0] + 1)
    _check_size(sum(map(count_partitions, weights)))
    members = tuple(pi[::-1] for weight in weights for pi in partitions(weight))
    return members, f"positive whole numbers that add up to at most {most}"


def _vectors(given: Any) -> tuple[tuple[Choice, ...], str]:
    totals = dict(enumerate(_whole(given, 1, "vectors = [6, 6, 4]"), 1))
    if len(totals) > 9:
        raise LowbiasError("a family of vectors takes at most 9 variables")
    _check_size(sum(comb(total + length, length) for length, total in totals.items()))
    members = [
        vector for length, total in totals.items() for vector in _up_to(length, total)
    ]
    most = " or ".join(
        f"{total} (with up to {max(run)[0]} variables)"
        for total, run in groupby(totals.items(), key=lambda pair: pair[1])
    )
    return tuple(filter(any, members)), (
        f"a whole number for each variable, adding up to at most {most}"
    )


def _up_to(length: int, total: int) -> list[tuple[int, ...]]:
    if not length:
        return [()]
    return [
        (*v, last)
        for last in range(total + 1)
        for v in _up_to(length - 1, total - last)
    ]
