"""The parts of a report, which know nothing of any format."""

import re
from dataclasses import dataclass

from ...language.tree import Node
from ...utilities.text import printable


@dataclass(frozen=True)
class Span:
    """A run of "text", of "code", or of "math" in LaTeX."""

    kind: str
    text: str


Prose = tuple[Span, ...]


@dataclass(frozen=True)
class Heading:
    level: int
    title: Prose


@dataclass(frozen=True)
class Paragraph:
    prose: Prose


@dataclass(frozen=True)
class Bullets:
    items: tuple[Prose, ...]


@dataclass(frozen=True)
class Equation:
    """`left`, in LaTeX, equals a formula."""

    left: str
    right: Node


@dataclass(frozen=True)
class Listing:
    source: str
    language: str


Block = Heading | Paragraph | Bullets | Equation | Listing


def prose(own: str, *inserts: Span) -> Prose:
    """Read our own words, with $math$ and an @ for each insert.

    Whatever a user wrote comes as an insert, and so is never read as markup.
    """
    spans, rest = [], iter(inserts)
    for piece in filter(None, re.split(r"(\$[^$]*\$|@)", own)):
        if piece == "@":
            spans.append(next(rest))
        elif piece.startswith("$"):
            spans.append(Span("math", piece[1:-1]))
        else:
            spans.append(Span("text", piece))
    return tuple(spans)


def paragraph(own: str, *inserts: Span) -> Paragraph:
    """Return a paragraph of `prose`."""
    return Paragraph(prose(own, *inserts))


def text(words: str) -> Span:
    """Return anyone's words, on one line."""
    return Span("text", _printable(words))


def code(words: str) -> Span:
    """Return a target or a name, on one line."""
    return Span("code", _printable(words))


def _printable(words: str) -> str:
    return printable(" ".join(words.split()))
