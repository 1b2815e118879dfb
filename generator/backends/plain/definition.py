"""A Python function as lines of text."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

LINE = 88
_PIECE = 68  # of a message, on one line
_INDENT = " " * 4


@dataclass(frozen=True)
class Definition:
    """A function, with the paragraphs of its docstring and the lines of its body."""

    name: str
    arguments: list[str]
    doc: list[str]
    body: list[str]


def under(condition: str, lines: Iterable[str]) -> list[str]:
    """Return an `if` statement."""
    return [f"if {condition}:", *(line and _INDENT + line for line in lines)]


def refusal(condition: str, message: str) -> list[str]:
    """Return a check. Its message may have fields, but none of a user's own text."""
    return under(condition, [raising(message)])


def raising(message: str) -> str:
    """Return the statement that refuses a value."""
    pieces = textwrap.wrap(
        message, _PIECE, break_long_words=False, drop_whitespace=False
    )
    literals = (f'{"f" * ("{" in piece)}"{piece}"' for piece in pieces)
    return f"raise ValueError({' '.join(literals)})"


def commented(code: str, comment: str) -> list[str]:
    """Put a comment beside a statement, or above it if an `if` would leave no room."""
    beside = f"{code}  # {comment}"
    return (
        [beside] if len(beside) + 2 * len(_INDENT) <= LINE else [f"# {comment}", code]
    )
