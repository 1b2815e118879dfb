"""Match the names that are asked for with those of a table's columns."""

import re
import unicodedata
from collections.abc import Sequence

from ..errors import LowbiasError, suggestion
from .table import ENCODING_HINT, PADDING, UNDECODED, Note, Request, listing, quoted

_TEXT_HINT = (
    " To compare with text, put it in quotes; a shell drops quotes that are not inside "
    "other quotes."
)


def is_numbered(name: str) -> bool:
    """Is this a name that a column gets where there is no header?"""
    return bool(re.fullmatch("[xX][0-9]+", name))


def numbered_names(width: int) -> list[str]:
    """Return x1, x2 and so on."""
    return [f"x{i + 1}" for i in range(width)]


def fold(name: str) -> str:
    """Return a name without its case, spacing and Unicode form."""
    name = unicodedata.normalize("NFKC", name).strip(PADDING)
    return " ".join(name.casefold().split())


def locate(
    names: Sequence[str],
    request: Request,
    note: Note,
    titled: bool = True,
    lookup: Sequence[Sequence[str]] = (),
) -> dict[str, int]:
    """Return the position of each wanted column, or say why there is none.

    If the table may be `titled`, a lone name may be its title. Where the columns have
    several rows of names, `lookup` has them all, in the order of their precedence.
    """
    for name in request.reserved:
        if _matches(name, names):
            note(f"{name} in a target is a size; for the column, write `{name}`")
    positions = {}
    for wanted in request.names:
        found = ((row, _matches(wanted, row)) for row in lookup or [names])
        row, matches = next((pair for pair in found if pair[1]), (names, []))
        if not matches:
            message = _unknown(wanted, names, titled)
            raise LowbiasError(message + _TEXT_HINT * (wanted in request.compared))
        if len(matches) > 1:
            both = " and ".join(
                f"{i + 1} ({quoted(names[i] or row[i])})" for i in matches[:2]
            )
            raise LowbiasError(
                f"{quoted(wanted)} is ambiguous: it matches columns {both}. "
                "Spell it as the table does, or rename one of them."
            )
        positions[wanted] = matches[0]
    return positions


def positions_of(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """Return the positions of all the columns that have one of the wanted names."""
    return [i for name in wanted for i in _matches(name, names)]


def _matches(wanted: str, names: Sequence[str]) -> list[int]:
    """Return the columns that match most strictly."""
    for key in (
        str,
        lambda name: unicodedata.normalize("NFC", name).strip(PADDING),
        fold,
        lambda name: fold(name.removeprefix("#")),  # as numpy.savetxt writes it
    ):
        goal = key(wanted)
        if matches := [i for i, name in enumerate(names) if goal and key(name) == goal]:
            return matches
    return []


def count_found(request: Request, *rows: Sequence[str]) -> int:
    """Count the wanted columns that these rows name."""
    # One search of the whole row spares most rows of a wide file the full match.
    text = fold(" ".join(map(" ".join, rows)))
    wanted = (name for name in request.names if fold(name) in text)
    return sum(any(_matches(name, row) for row in rows) for name in wanted)


def _unknown(wanted: str, names: Sequence[str], titled: bool) -> str:
    message = f"there is no column {quoted(wanted)}. The columns are {listing(names)}."
    if titled and any(UNDECODED in name for name in names):
        return f"{message} {ENCODING_HINT}"
    names = [name.strip(PADDING) for name in names]
    for name in names:
        if fold(name).startswith(fold(wanted)) and not name.isidentifier():
            return f"{message} In a target, write {quoted(f'`{name}`')}, in backticks."
    if titled and len(names) == 1 and not names[0].isidentifier():
        return f"{message} If that is a title, leave it out with --skip-rows."
    return message + suggestion(wanted, [n.lower() for n in names if n.isprintable()])
