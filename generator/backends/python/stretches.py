"""A module's text a definition at a time, as most are the same in every module."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TypeVar

_Result = TypeVar("_Result")

# The end of a line of code, before a gap and a definition. A comment stays with the latter.
_GAP = re.compile(r"^ *[^#\s].*\n(?=\n+(?:def|class) )", re.MULTILINE)


def by_stretches(read: Callable[[str], _Result], source: str) -> Iterator[_Result]:
    """Yield what `read`, which parses its text, makes of each stretch of statements."""
    start = 0
    for gap in _GAP.finditer(source):
        with suppress(SyntaxError):  # the gap is inside a string
            yield read(source[start : gap.end() - 1])
            start = gap.end()
    yield read(source[start:])
