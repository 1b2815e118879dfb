"""The first pass over simple random samples."""

from collections.abc import Iterable, Iterator, Sequence

from ..native.choice import repays
from ..readers.reader import Chunk
from ..readers.table import Note
from .design import Populations, check_whole
from .evaluator import Evaluator
from .groups import Part
from .padding import Ends
from .questions import Inquiry
from .reading import Reading
from .summaries import GroupSummaries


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


def _ends(inquiry: Inquiry) -> list[Ends]:
    design, samples = inquiry.design, inquiry.questions[0].target.samples
    if design.samples_by or len(samples) == 1:
        return []
    if len(set(design.counts)) == len(samples):  # its own counts end with a sample
        return [Ends((*names, own)) for names, own in zip(samples, design.counts)]
    return list(map(Ends, samples))
