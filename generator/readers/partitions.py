"""The partitions of a Dask DataFrame, of which only a few are ever held here."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..errors import LowbiasError
from .frames import Columns, FrameReader, columns_of, keys_of
from .reader import Chunk
from .table import Layout, Note, Request

_AT_ONCE = 4


class Partitions:
    """The wanted columns of each partition, not yet computed."""

    def __init__(
        self, table: Any, request: Request, layout: Layout, note: Note
    ) -> None:
        self.layout = layout
        self.keys = keys_of(table._meta, request, note)
        wanted = [key for key in table.columns if key in self.keys.values()]
        self.delayed: Sequence[Any] = table[wanted].to_delayed()

    def __len__(self) -> int:
        return len(self.delayed)

    def __iter__(self) -> Iterator[Columns]:
        for start in range(0, len(self), _AT_ONCE):
            for frame in computed(*self.delayed[start : start + _AT_ONCE]):
                yield columns_of(frame, self.keys)


def computed(*delayed: Any) -> Sequence[Any]:
    """Run tasks on the current scheduler. Our own errors arrive as they were raised."""
    import dask

    try:
        return dask.compute(*delayed)
    except LowbiasError as error:  # a pool of processes adds a traceback to the message
        raise getattr(error, "exception", error) from None


def read_partitions(
    table: Any, request: Request, layout: Layout, note: Note
) -> Iterator[Chunk]:
    """Yield the rows of all partitions, in order."""
    partitions = Partitions(table, request, layout, note)
    return FrameReader(request, layout).chunks(partitions, len(partitions))
