"""The first pass over simple random samples."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import LowbiasError
from ..language.tables import Column
from ..native.choice import repays
from ..readers.labels import Groups
from ..readers.reader import Chunk
from ..readers.table import Note, quoted
from .design import Populations, check_whole
from .evaluator import Evaluator
from .groups import Part
from .padding import Ends
from .questions import Inquiry
from .reading import Reading
from .summaries import Arrays, GroupSummaries


@dataclass(frozen=True)
class Share:
    """A tally without its labels and its modules, fit to be sent to another process."""

    reading: Reading
    sizes: Mapping[str, np.ndarray]
    ends: Sequence[Ends]
    summaries: Sequence[tuple[Any, Arrays]]  # what moments are held, and their values


class Tally:
    """All that is kept of some rows. Give `add` the parts of the `watched` chunks."""

    def __init__(self, inquiry: Inquiry, evaluators: Sequence[Evaluator]) -> None:
        self._inquiry, self._evaluators = inquiry, evaluators
        self.reading = Reading()
        self.populations = Populations(inquiry.size_columns)
        self.ends = _ends(inquiry)  # of each sample, if several lie side by side
        self.summaries = [GroupSummaries(own.nothing()) for own in evaluators]

    def watched(self, chunks: Iterable[Chunk], show: Note) -> Iterator[Chunk]:
        """Derive, check and count the rows while they still have their numbers."""
        inquiry = self._inquiry
        for chunk in self.reading.watched(map(inquiry.derived, chunks), inquiry, show):
            for name in inquiry.design.counts:
                check_whole(chunk, name, 0, "a count")
            self.populations.read(chunk)
            for ends in self.ends:
                ends.read(chunk.columns, chunk.groups, len(chunk.labels))
            yield chunk

    def add(self, parts: Iterable[Part], held: bool = False) -> None:
        """Summarize some rows for every question. `held` is as for a `Source`."""
        each = list(zip(self._inquiry.questions, self._evaluators, self.summaries))
        for part in parts:
            for question, evaluator, seen in each:
                columns, counts, dropped = zip(*question.rows(part))
                native = repays(self.reading.expected, seen.stored, held)
                summary = evaluator.summarize(sum(columns, []), counts, native)
                seen.add(part.groups, summary, dropped)

    def share(self) -> Share:
        """Return what another tally can `absorb`."""
        count, reading = len(self.reading.labels), replace(
            self.reading, labels=Groups()
        )
        summaries = [(seen.stored, seen.arrays(count)) for seen in self.summaries]
        return Share(reading, self.populations.found, self.ends, summaries)

    def absorb(self, groups: np.ndarray, share: Share) -> None:
        """Add a share of later rows, whose groups are these among our labels."""
        self.reading.absorb(groups, share.reading)
        for name, sizes in share.sizes.items():
            self._absorb_sizes(name, groups, sizes)
        for ends, later in zip(self.ends, share.ends):
            ends.extend(groups, later.empty, later.begun, len(self.reading.labels))
        for seen, (stored, arrays) in zip(self.summaries, share.summaries):
            if stored != seen.stored:
                raise LowbiasError("a worker has another version of lowbias")
            if len(groups):
                seen.absorb(groups, arrays)

    def _absorb_sizes(self, name: str, groups: np.ndarray, sizes: np.ndarray) -> None:
        labels, found = self.reading.labels, self.populations.found
        known = found[name] = np.pad(found[name], (0, len(labels) - len(found[name])))
        earlier = known[groups]
        for at in np.flatnonzero((earlier != sizes) & (earlier > 0) & (sizes > 0))[:1]:
            error = LowbiasError(
                f"column {quoted(Column.behind(name))} has the population sizes "
                f"{earlier[at]} and {sizes[at]}. A group has one; --by sets the groups."
            )
            raise labels.blamed(groups[at], error)
        known[groups] = np.maximum(earlier, sizes)


def _ends(inquiry: Inquiry) -> list[Ends]:
    design, samples = inquiry.design, inquiry.questions[0].target.samples
    if design.samples_by or len(samples) == 1:
        return []
    if len(set(design.counts)) == len(samples):  # its own counts end with a sample
        return [Ends((*names, own)) for names, own in zip(samples, design.counts)]
    return list(map(Ends, samples))
