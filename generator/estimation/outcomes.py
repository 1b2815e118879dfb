"""One target's results in every group, once the first pass has been made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..direct.driver import Pieces
from ..direct.runtime import Piece, Reader
from ..direct.sizes import Sizes
from ..errors import LowbiasError
from ..readers.labels import Groups
from ..readers.table import Note, plural, quoted
from .design import Design, Populations
from .evaluator import Evaluator
from .figures import Errors
from .formulas import Batch
from .questions import Question
from .replay import Replay
from .results import Results, results_of
from .rounding import Rounding
from .summaries import GroupSummaries

_LOST = "needs the rows again, and too many came through the pipe: ask for it by name"
_LOWERED = "the estimate has order 2, as order 3 is slow in so many groups, and needs a higher --max-cost"


@dataclass(frozen=True)
class Outcomes:
    """What all targets share."""

    design: Design
    errors: Errors
    labels: Groups
    populations: Populations
    replay: Replay
    show: Note
    rounding: Rounding

    def of(
        self, question: Question, evaluator: Evaluator, seen: GroupSummaries
    ) -> Results:
        """Return each group's results."""
        target, count = question.target, len(self.labels)
        n = seen.observed(count)
        batches = list(self._batches(question, n))
        title, asked = quoted(target.title), evaluator
        evaluator = evaluator.within_reach(n)
        self.show(f"evaluating {title}")
        figures = evaluator.from_summaries(seen, batches)
        N = np.empty((count, len(question.population_sizes)), object)
        for groups, _, populations in batches if N.size else ():
            N[groups] = populations

        def again(chosen: np.ndarray) -> tuple[Sizes, Pieces]:
            sizes = Sizes([rows[chosen].tolist() for rows in n], N[chosen].T.tolist())
            return sizes, partial(self._pieces, question, evaluator.reader, chosen)

        if figures.unsure.any() and not self.replay.lost:
            some = figures[chosen := np.flatnonzero(figures.unsure)]
            evaluator.refine(some, *again(chosen))
            figures[chosen] = some
        chosen = np.flatnonzero(evaluator.needs_rows(figures, n))
        if self.replay.lost:
            figures.error.lack(chosen, _LOST)
        elif len(chosen):

            def progress(share: float) -> None:
                self.show(f"evaluating {title}: pairs of moments ({share:.0%})")

            some = figures[chosen]
            evaluator.from_rows(some, seen.summary(chosen), *again(chosen), progress)
            figures[chosen] = some
        census = (N == np.transpose(n)).all(axis=1) if N.size else np.zeros(count, bool)
        lowered = np.full(count, evaluator.target != asked.target), _LOWERED
        remarks = [lowered, *self.rounding.remarks(question, n)]
        given = figures, n, seen.dropped(count), census, remarks
        return results_of(target, self.design, self.errors, *given)

    def _batches(self, question: Question, n: Sequence[np.ndarray]) -> Iterator[Batch]:
        """Yield the groups that have the same sizes, which can share a call."""
        given, found = question.population_sizes, self.populations.found
        keys = [*n, *(found[size] for size in given if isinstance(size, str))]
        order = np.lexsort(keys)
        changes = np.logical_or.reduce([np.diff(own[order]) != 0 for own in keys])
        for groups in sorted(np.split(order, np.flatnonzero(changes) + 1), key=_first):
            group = _first(groups)
            observed = [int(own[group]) for own in n]
            try:
                sizes = self.populations.of(given, group, observed)
            except LowbiasError as error:
                raise self.labels.blamed(group, error) from error
            yield Batch(groups, observed, sizes)

    def _pieces(
        self, question: Question, reader: Reader, chosen: np.ndarray, slices: np.ndarray
    ) -> Iterator[Piece]:
        """Make one pass over some of the chosen groups."""
        title = quoted(question.target.title)
        places, rows = np.full(len(self.labels), -1), 0
        places[chosen[slices]] = np.arange(len(slices))
        for part in self.replay:
            rows += int(np.count_nonzero(part.filled))
            self.show(f"evaluating {title} on {plural(rows, 'row')}")
            found = places[part.groups]
            if len(lines := np.flatnonzero(found >= 0)):
                for at, (columns, counts, _) in enumerate(question.rows(part)):
                    yield Piece(at, reader.grid(columns, counts), lines, found[lines])


def _first(groups: np.ndarray) -> int:
    return int(groups[0])
