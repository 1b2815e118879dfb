"""C as lines of text."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...utilities.text import printable

LINE = 96
_INDENT = " " * 4


@dataclass(frozen=True)
class Definition:
    """A function: its `head` up to the closing bracket, and the lines of its body."""

    head: str
    body: Sequence[str]
    comment: str = ""

    @classmethod
    def of(
        cls,
        start: str,
        arguments: Iterable[object],
        body: Iterable[str],
        comment: str = "",
    ) -> "Definition":
        listed = ", ".join(str(own).replace(" ", "\0") for own in arguments)
        head = f"{start}({listed})"
        if len(head) >= LINE:
            head = "\n".join([f"{start}(", *_lines(f"{_INDENT}{listed})", LINE, "")])
        lines = [piece for line in body for piece in _lines(line, LINE - 4)]
        return cls(head.replace("\0", " "), lines, comment)


def _lines(code: str, width: int, deeper: str = _INDENT) -> list[str]:
    """Break a line of code, which has no comment, at its spaces."""
    indent = code[: len(code) - len(code.lstrip())] + deeper
    return textwrap.wrap(
        code,
        width,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    ) or [""]


def broken(code: str, depth: int) -> list[str]:
    """Return a statement as lines that fit so many levels in."""
    return _lines(code, LINE - depth * len(_INDENT))


def indented(lines: Iterable[str]) -> list[str]:
    """Return lines one level further in."""
    return [line and _INDENT + line for line in lines]


def initialiser(items: Iterable[object]) -> str:
    """Return a list in braces, on lines of its own if it is long."""
    text = ", ".join(map(str, items))
    if len(text) < 32:
        return f"{{{text}}}"
    return "\n".join(["{", *_lines(f"{_INDENT}{text}}}", LINE - 1, "")])


def comment(paragraphs: Iterable[str], between: str = "\n//\n") -> str:
    """Return any text as a comment that nothing in it can end or prolong."""

    def safe(line: str) -> str:
        line = re.sub(r"\?(?=\?)", "? ", printable(line))  # ??/ is a backslash
        return f"// {line}".rstrip() + " //" * line.rstrip().endswith("\\")

    return between.join(
        "\n".join(map(safe, _lines(text.replace("``", "`"), LINE - 6, "")))
        for text in paragraphs
    )
