"""What each difference is said to be, as the files under corrections/ hold it.

Nothing here is trusted: `claims` checks each against the derivation.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Origin:
    """An entry whose own error, `times` a weight, is inherited by another entry.

    `source` is the year of the publication, if it is another one. `case` has the
    replacements that turn the formula of `entry` into a case of the other.
    """

    entry: str
    source: str = ""
    times: str = "1"
    case: Pairs = ()


@dataclass(frozen=True)
class Correction:
    """Pieces of a printed formula with what to `read` for them, and terms to `add`.

    It mends what `follows` from other entries, or damage in the `scan`, or else a slip.
    """

    read: Pairs = ()
    add: str = ""
    follows: tuple[Origin, ...] = ()
    scan: bool = False
    note: str = ""

    @property
    def is_slip(self) -> bool:
        return not (self.follows or self.scan)


def corrected(formula: str, corrections: Iterable[Correction]) -> str:
    """Return a formula as the corrections say to read it."""
    added = []
    for correction in corrections:
        for piece, reading in correction.read:
            formula = replaced(formula, piece, reading)
        added += [correction.add] if correction.add else []
    return " + ".join([formula, *(f"({terms})" for terms in added)])


def replaced(formula: str, piece: str, reading: str) -> str:
    """Replace each occurrence of `piece` that cuts no name or number in two."""
    return _pattern(piece).sub(lambda _: reading, formula)


def occurrences(formula: str, piece: str) -> int:
    """Count the places at which `replaced` would act."""
    return len(_pattern(piece).findall(formula))


def _pattern(piece: str) -> re.Pattern[str]:
    return re.compile(rf"(?!(?<=\w)\w){re.escape(piece)}(?!(?<=\w)\w)")
