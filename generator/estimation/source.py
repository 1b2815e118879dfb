"""Where the rows come from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..readers.reader import Chunk
from ..readers.table import Request
from .groups import Part, parts
from .questions import Inquiry

if TYPE_CHECKING:
    from ..readers.partitions import Partitions

Read = Callable[[Request], Iterator[Chunk]]


@dataclass(frozen=True)
class Source:
    """`again` reads the same rows in the same order, if that can be done.

    The rows are `held` if they are all in memory. Those of a Dask DataFrame can also be
    left on its workers, as `partitions`.
    """

    read: Read
    again: Read | None
    held: bool = False
    partitions: Callable[[Request], "Partitions"] | None = None

    def parts_again(self, inquiry: Inquiry) -> Callable[[], Iterable[Part]] | None:
        """Return what makes a further pass, if anything can."""
        again = self.again
        return again and (lambda: parts(map(inquiry.derived, again(inquiry.request))))
