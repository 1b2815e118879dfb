"""What the compiler asks of a back end."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Flag, auto
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:  # the command line reads the registry before it needs any of these
    from ..codegen.plan import Function, Progress
    from ..language.spec import Spec


class Offers(Flag):
    """What a back end's functions do beyond taking columns. `verify` tries each."""

    NOTHING = 0
    ARRAYS = auto()  # they reduce along an axis, in float64
    FRACTIONS = auto()  # fractions in the data give an exact result
    FROM_MOMENTS = auto()  # NAME_from_moments is the formula alone
    RUN_TIME = auto()  # counts, summaries, any type or size of number, small censuses
    RAISES = auto()  # bad input is an error, and not nan
    OBJECTS = auto()  # they take Python's objects, numpy's types among them
    STREAMS = auto()  # a struct takes rows in pieces, and merges with another
    JACKKNIFE = auto()  # they can leave out each row in turn, for the J form
    OMITS = auto()  # they can drop the rows that have a missing value
    TABLES = auto()  # they have no arguments, and read a table by `TableOptions`


class Backend(Protocol):
    """Prints kernels. It knows a language, and no mathematics."""

    suffix: str  # of its files
    comment: str  # begins each line of their header
    language: str  # as Markdown names it
    offers: Offers

    def check(self, spec: Spec) -> None:
        """Refuse what the language cannot express, before anything is derived."""

    def source(
        self, spec: Spec, functions: Sequence[Function], progress: Progress
    ) -> str:
        """Return the text of a file, from below its header."""
