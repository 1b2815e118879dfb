"""The first pass over a Dask DataFrame: its workers tally the partitions, and merge them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import LowbiasError
from ..language.spec import located
from ..parallel.reduction import merged_in_tree
from ..readers.frames import FrameReader, columns_of
from ..readers.partitions import Partitions, computed
from ..readers.reader import Chunk
from ..readers.series import PandasSeries
from ..readers.table import Layout
from .evaluator import Evaluator
from .figures import Errors
from .groups import Part, parts
from .questions import Inquiry
from .replay import Replay
from .tally import Share, Tally

_ODD = np.uint64(0x9E3779B97F4A7C15)  # a product's top bits depend on all of a value's
_CHANGED = (
    "the Dask DataFrame has other rows each time that it is computed, and they are "
    "needed twice: call its persist() first"
)


@dataclass(frozen=True)
class _Job:
    """What a worker needs. It compiles the targets for itself."""

    inquiry: Inquiry
    errors: Errors
    keys: Mapping[str, Any]
    layout: Layout
    partitions: int

    def tally(self) -> Tally:
        parameters, questions = self.inquiry.design.parameters, self.inquiry.questions
        evaluators = [Evaluator(q.target, parameters, self.errors) for q in questions]
        return Tally(self.inquiry, evaluators)


@dataclass(frozen=True)
class _Sent:
    """Some partitions, with a row for each of their groups in `labels` and `prints`."""

    share: Share
    labels: Sequence[Any]
    prints: np.ndarray


class _Prints:
    """A checksum of each group's rows, whatever their order."""

    def __init__(self) -> None:
        self.sums = np.zeros(0)

    def watched(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        for chunk in chunks:
            bits = np.ones(len(chunk.rows), np.uint64)
            for own in chunk.columns.values():
                values = np.where(own.missing, np.inf, own.values).astype(float)
                bits = (bits + values.view(np.uint64)) * _ODD
                bits ^= bits >> np.uint64(32)
            count = len(chunk.labels)
            sums = np.bincount(chunk.groups + 1, bits >> np.uint64(48), count + 1)
            self.add(np.arange(count), sums[1:], count)
            yield chunk

    def add(self, groups: np.ndarray, sums: np.ndarray, count: int) -> None:
        self.sums = np.pad(self.sums, (0, count - len(self.sums)))
        self.sums[groups] += sums


class _Gathering:
    """A tally, and the reader that numbers its groups."""

    def __init__(self, job: _Job, tally: Tally) -> None:
        self.job, self.tally, self.prints = job, tally, _Prints()
        self.reader = FrameReader(job.inquiry.request, job.layout)
        tally.reading.labels = self.reader.labels

    def absorb(self, sent: _Sent) -> None:
        count, groups = len(sent.prints), np.zeros(0, np.intp)
        if count:
            groups = self.reader.groups(list(map(PandasSeries, sent.labels)), count)
        self.tally.absorb(groups, sent.share)
        self.prints.add(groups, sent.prints, len(self.reader.labels))

    def sent(self) -> _Sent | None:
        if not self.tally.reading.rows:
            return None
        groups = np.arange(len(self.reader.labels))
        labels = self.reader.labels.values(groups) if len(groups) else []
        return _Sent(self.tally.share(), labels, self.prints.sums)

    def again(self, partitions: Partitions) -> Iterator[Chunk]:
        """Bring the rows here, and see that they are those that were tallied."""
        prints, count = _Prints(), len(self.reader.labels)
        chunks = self.reader.chunks(partitions, len(partitions))
        for chunk in prints.watched(map(self.job.inquiry.derived, chunks)):
            if len(chunk.labels) > count:
                raise LowbiasError(_CHANGED)
            yield chunk
        if not np.array_equal(prints.sums, self.prints.sums):
            raise LowbiasError(_CHANGED)


class _Deferred(Replay):
    """A replay of rows that have not yet been here."""

    def __init__(self, again: Callable[[], Iterable[Part]]) -> None:
        super().__init__(again, required=False)
        self._first: Iterator[Part] | None = self.recorded(again())

    def __iter__(self) -> Iterator[Part]:
        first, self._first = self._first, None
        return first or super().__iter__()


def tally_on_workers(
    partitions: Partitions, tally: Tally, inquiry: Inquiry, errors: Errors
) -> Replay:
    """Make the first pass, and return the rows for any other."""
    import dask

    job = _Job(inquiry, errors, partitions.keys, partitions.layout, len(partitions))
    shared = dask.delayed(job, traverse=False)  # one copy for each worker
    leaves = [
        dask.delayed(_tallied)(shared, at, frame)
        for at, frame in enumerate(partitions.delayed)
    ]
    [sent] = computed(merged_in_tree(dask.delayed(_merged), shared, leaves))
    if sent is None:
        raise LowbiasError("the table has no rows")
    whole = _Gathering(job, tally)
    whole.absorb(sent)
    return _Deferred(lambda: parts(whole.again(partitions)))


def _tallied(job: _Job, at: int, frame: Any) -> _Sent | None:
    own = _Gathering(job, job.tally())
    with located(f"partition {at}"):
        columns = [columns_of(frame, job.keys)]
        chunks = own.reader.chunks(columns, job.partitions, required=False)
        own.tally.add(parts(own.prints.watched(own.tally.watched(chunks, _silent))))
    return own.sent()


def _merged(job: _Job, *several: _Sent | None) -> _Sent | None:
    own = _Gathering(job, job.tally())
    for sent in filter(None, several):
        own.absorb(sent)
    return own.sent()


def _silent(message: str) -> None:
    """A worker shows no progress."""
