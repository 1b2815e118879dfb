"""The transcribed formulas, as the files under sources/ hold them."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any

from ...derivation.brackets import Shapes
from .readings import Correction, Origin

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
    """The statement at `place` in a source that `left` equals `printed`.

    If it is false, `corrections` mend it. `origins` has the entries that they name.
    """

    group: Group
    place: str
    left: str
    printed: str
    corrections: tuple[Correction, ...] = ()
    origins: tuple[tuple[Origin, "Entry"], ...] = ()

    @property
    def name(self) -> str:
        return f"{self.place}, {self.left}"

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
    """Read every source that ships with the package, with its corrections."""
    names = sorted(path.name for path in (files(__package__) / "sources").iterdir())
    sources = [_source(name) for name in names if name.endswith(".toml")]

    def linked(entry: Entry, home: Source) -> Entry:
        origins = []
        for origin in (o for c in entry.corrections for o in c.follows):
            year = origin.source
            [source] = [s for s in sources if year in s.citation] if year else [home]
            origins.append(
                (origin, source.entries[_index(source.entries, origin.entry)])
            )
        return replace(entry, origins=tuple(origins))

    return [replace(s, entries=tuple(linked(e, s) for e in s.entries)) for s in sources]


def _source(name: str) -> Source:
    tables, entries = _tables("sources", name), []
    for table in tables["groups"]:
        formulas = table.pop("formulas")
        group = Group(**_fields(table))
        entries += [Entry(group, *formula) for formula in formulas]
    for table in _tables("corrections", name).get("corrections", []):
        i = _index(entries, table.pop("entry"))
        follows = tuple(Origin(**_fields(own)) for own in table.pop("follows", []))
        correction = Correction(**_fields(table), follows=follows)
        corrections = *entries[i].corrections, correction
        entries[i] = replace(entries[i], corrections=corrections)
    return Source(tables["source"], tables["title"], tables["remarks"], tuple(entries))


def _tables(folder: str, name: str) -> dict[str, Any]:
    path = files(__package__) / folder / name
    return tomllib.loads(path.read_text("utf-8")) if path.is_file() else {}


def _index(entries: Sequence[Entry], name: str) -> int:
    """Find "place, left", which "for target" may follow to tell two entries apart."""
    names = ((e.name, f"{e.name} for {e.group.target}") for e in entries)
    found = [i for i, own in enumerate(names) if name in own]
    if len(found) != 1:
        raise ValueError(f"{len(found)} entries of the ledger are named {name!r}")
    return found[0]


def _fields(table: dict[str, Any]) -> dict[str, Any]:
    return {key: _frozen(value) for key, value in table.items()}


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return tuple(value.items())
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
