"""Long statements and any text, as lines that fit."""

import textwrap
from collections.abc import Iterable, Mapping

from ..utilities.text import printable

_DEEPEST = 6  # of the levels that indent a line

Breaks = Mapping[int, tuple[int, int]]  # a space's depth in brackets, and its rank


def broken(code: str, breaks: Breaks, width: int, indent: str = "  ") -> list[str]:
    """Break code at some of these spaces: the least deep, and then the lowest in rank."""
    lines, start, margin = [], 0, ""
    places = sorted(breaks)
    while len(margin) + len(code) - start > width and places:
        room = width - len(margin)
        near = [at for at in places[:width] if at - start <= room]
        full = [at for at in near if at - start > room // 4]
        end = min(full or near[-1:] or places[:1], key=lambda at: (breaks[at], -at))
        lines.append(margin + code[start:end])
        margin = indent + "  " * min(breaks[end][0], _DEEPEST)
        start, places = end + 1, places[places.index(end) + 1 :]
    return [*lines, margin + code[start:]]


def filled(paragraphs: Iterable[str], width: int) -> list[str]:
    """Return printable lines, with an empty one between paragraphs."""
    lines = []
    for text in paragraphs:
        own = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
        lines += ["", *map(printable, own)]
    return lines[1:]
