"""One target's results in every group, once the first pass has been made."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..direct.runtime import Piece
from ..direct.sizes import Sizes
from ..errors import LowbiasError
from ..readers.labels import Groups
from ..readers.table import Note, plural, quoted
from .design import Design, Populations
from .evaluator import Evaluator
from .figures import Errors, Figures
from .formulas import Batch
from .questions import Question
from .replay import Replay
from .results import Results, results_of
from .summaries import GroupSummaries

_LOST = "needs the rows again, and too many came through the pipe: ask for it by name"


@dataclass(frozen=True)
class Outcomes:
    """What all targets share."""

    design: Design
    errors: Errors
    labels: Groups
    populations: Populations
    replay: Replay
    show: Note

    def of(
        self, question: Question, evaluator: Evaluator, seen: GroupSummaries
    ) -> Results:
        """Return each group's results."""
        target, count = question.target, len(self.labels)
        n = seen.observed(count)
        batches = list(self._batches(question, n))
        self.show(f"evaluating {quoted(target.title)}")
        figures = evaluator.from_summaries(seen, batches)
        chosen = np.flatnonzero(evaluator.needs_rows(figures))
        if self.replay.lost:
            figures.error.lack(chosen, _LOST)
        elif len(chosen):
            N = np.empty((count, len(question.population_sizes)), object)
            for groups, _, populations in batches:
                N[groups] = populations
            sizes = Sizes([own[chosen].tolist() for own in n], N[chosen].T.tolist())
            self._from_rows(question, evaluator, seen, chosen, figures, sizes)
        dropped = seen.dropped(count)
        return results_of(target, self.design, self.errors, figures, n, dropped)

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

    def _from_rows(
        self,
        question: Question,
        evaluator: Evaluator,
        seen: GroupSummaries,
        chosen: np.ndarray,
        figures: Figures,
        sizes: Sizes,
    ) -> None:
        title = quoted(question.target.title)

        def pieces(slices: np.ndarray) -> Iterator[Piece]:
            places, rows = np.full(len(self.labels), -1), 0
            places[chosen[slices]] = np.arange(len(slices))
            for part in self.replay:
                rows += int(np.count_nonzero(part.filled))
                self.show(f"evaluating {title} on {plural(rows, 'row')}")
                own = places[part.groups]
                if len(lines := np.flatnonzero(own >= 0)):
                    samples = question.rows(part)
                    for at, (columns, counts, _) in enumerate(samples):
                        grid = evaluator.reader.grid(columns, counts)
                        yield Piece(at, grid, lines, own[lines])

        some = figures[chosen]
        evaluator.from_rows(some, seen.summary(chosen), sizes, pieces)
        figures[chosen] = some


def _first(groups: np.ndarray) -> int:
    return int(groups[0])
