"""The transcribed formulas, as the files under sources/ hold them."""

import re
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from ...derivation.brackets import Shapes

_REMAINDER = re.compile(r"(.*?)(?: \+ O\(n\^-(\d+)\))?")
_NAMED = re.compile(r"([STCV]|Psi)_(\d+)(?:/(.+))?")
_INDEXED = re.compile(r"(T|A|lambda)\[([\d,;]+)\](?:/(.+))?")


@dataclass(frozen=True)
class Group:
    """What some formulas share. With no `target`, they hold for any smooth one.

    `let` has the text's abbreviations, and `centred` says that the mean is zero.
    """

    target: str | None = None
    samples: tuple[tuple[str, ...], ...] = (("x",),)
    parameters: tuple[str, ...] = ()
    let: tuple[tuple[str, str], ...] = ()
    finite: bool = False
    centred: bool = False
    note: str = ""


@dataclass(frozen=True)
class Quantity:
    """The left side of a formula, which is divided by `divisor`.

    The kinds are "S", "T", "C", "V" and "Psi" with an `index`; "bracket", "A" and
    "lambda" with `shapes`; "terms" of the form in `text`; and the "estimate" or the
    "value" of the target in `text`.
    """

    kind: str
    index: int = 0
    shapes: Shapes = ()
    text: str = ""
    divisor: str = "1"


@dataclass(frozen=True)
class Entry:
    """The statement at `place` in a source that `left` equals `printed`."""

    group: Group
    place: str
    left: str
    printed: str

    @property
    def formula(self) -> str:
        """The printed formula without its remainder."""
        return _REMAINDER.fullmatch(self.printed)[1]  # type: ignore[index]

    @property
    def remainder(self) -> int | None:
        """The p of a final O(n^-p), or None if the formula is said to be exact."""
        power = _REMAINDER.fullmatch(self.printed)[2]  # type: ignore[index]
        return int(power) if power else None

    @property
    def quantity(self) -> Quantity:
        if match := _NAMED.fullmatch(self.left):
            return Quantity(match[1], int(match[2]), divisor=match[3] or "1")
        if match := _INDEXED.fullmatch(self.left):
            kind = "bracket" if match[1] == "T" else match[1]
            return Quantity(kind, shapes=read_shapes(match[2]), divisor=match[3] or "1")
        if match := re.fullmatch(r"(terms) of (.)|(estimate)\((.+)\)", self.left):
            return Quantity(match[1] or match[3], text=match[2] or match[4])
        return Quantity("value", text=self.left)


@dataclass(frozen=True)
class Source:
    """One publication. The `remarks` say which results have no entry, and why."""

    citation: str
    title: str
    remarks: str
    entries: tuple[Entry, ...]


def read_shapes(text: str) -> Shapes:
    """Read "3,2;2" as one partition for each sample."""
    return tuple(
        tuple(sorted(int(part) for part in own.split(",") if part))
        for own in text.split(";")
    )


def read_sources() -> list[Source]:
    """Read every source that ships with the package."""
    paths = (files(__package__) / "sources").iterdir()
    return [
        _source(tomllib.loads(path.read_text("utf-8")))
        for path in sorted(paths, key=lambda path: path.name)
        if path.name.endswith(".toml")
    ]


def _source(tables: dict[str, Any]) -> Source:
    entries = []
    for table in tables["groups"]:
        formulas = table.pop("formulas")
        group = Group(**{key: _frozen(value) for key, value in table.items()})
        entries += [Entry(group, *formula) for formula in formulas]
    return Source(tables["source"], tables["title"], tables["remarks"], tuple(entries))


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return tuple(value.items())
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
