"""The partitions of a Dask DataFrame, of which only a few are ever held here."""

import pickle
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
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
        for frame in _frames(self.delayed):
            yield columns_of(frame, self.keys)


def _frames(delayed: Sequence[Any]) -> Iterator[Any]:
    """Yield the partitions in order, and run no task twice.

    A shuffle that was run for each few would be slow, and might deal its rows otherwise.
    """
    import dask

    if _share_tasks(delayed):
        if not _on_cluster():
            yield from _through_files(delayed)
            return
        delayed = dask.persist(*delayed)
    for few in _batches(delayed):
        yield from computed(*few)


def _batches(delayed: Sequence[Any]) -> list[Sequence[Any]]:
    return [delayed[at : at + _AT_ONCE] for at in range(0, len(delayed), _AT_ONCE)]


def _share_tasks(delayed: Sequence[Any]) -> bool:
    """Say whether two batches need the same task."""
    from dask.optimization import cull

    graph, needed = dict(delayed[0].__dask_graph__()), set[Any]()
    for few in _batches(delayed):
        own, _ = cull(graph, [each.key for each in few])
        if not needed.isdisjoint(own):
            return True
        needed.update(own)
    return False


def _on_cluster() -> bool:
    from dask.base import get_scheduler

    return hasattr(getattr(get_scheduler(), "__self__", None), "scheduler_info")


def _through_files(delayed: Sequence[Any]) -> Iterator[Any]:
    import dask

    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, str(at)) for at in range(len(delayed))]
        computed(*map(dask.delayed(_set_down), delayed, paths))
        for path in paths:
            yield pickle.loads(path.read_bytes())  # our own, from a private folder


def _set_down(frame: Any, path: Path) -> None:
    try:
        path.write_bytes(pickle.dumps(frame))
    except OSError as error:
        raise LowbiasError(
            f"cannot keep the partitions on disk: {error.strerror}. Call the Dask "
            "DataFrame's persist(), or set TMPDIR"
        ) from error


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
