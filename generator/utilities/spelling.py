"""Options for reading a data file, from the ways in which people write them."""

import re

from ..errors import LowbiasError

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def separator(text: str) -> str:
    """Return the character between cells."""
    character = _SEPARATORS.get(text.lower(), text)
    if len(character) != 1 or character in '"\r\n\0':
        raise LowbiasError("give one character, tab or space")
    return character


def decimal_mark(text: str) -> str:
    """Return a point or a comma."""
    if text.lower() not in _MARKS:
        raise LowbiasError("give point or comma")
    return _MARKS[text.lower()]


def row_spans(text: str) -> list[range]:
    """Return the rows of a list like 2,40-45,90-."""
    spans = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*([1-9]\d{0,14})(-(\d{0,15}))?\s*", item)
        if match:
            last = int(match[3] or (10**15 if match[2] else match[1]))
            spans.append(range(int(match[1]), last + 1))
        if not (match and spans[-1]):
            raise LowbiasError(f"{item!r} is not like 2, 40-45 or 90-")
    return spans
