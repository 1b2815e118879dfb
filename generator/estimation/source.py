"""Where the rows come from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ..readers.reader import Chunk
from ..readers.table import Request
from .groups import Part, parts
from .questions import Inquiry

Read = Callable[[Request], Iterator[Chunk]]


@dataclass(frozen=True)
class Source:
    """`again` reads the same rows in the same order, if that can be done.

    The rows are `held` if they are all in memory.
    """

    read: Read
    again: Read | None
    held: bool = False

    def parts_again(self, inquiry: Inquiry) -> Callable[[], Iterable[Part]] | None:
        """Return what makes a further pass, if anything can."""
        again = self.again
        return again and (lambda: parts(map(inquiry.derived, again(inquiry.request))))
