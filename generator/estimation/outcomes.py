"""One target's results in every group, once the first pass has been made."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..direct.runtime import Piece
from ..direct.sizes import Sizes
from ..errors import LowbiasError
from ..language.ranges import range_of
from ..language.spec import located
from ..readers.table import Note, plural, quoted
from .design import Design, Populations
from .evaluator import Errors, Evaluator, per_sample
from .figures import Figure, Figures, remarks_on_errors, remarks_on_estimate
from .questions import Question
from .replay import Replay
from .results import Result
from .summaries import GroupSummaries

_LOST = "needs the rows again, and too many came through the pipe: ask for it by name"


@dataclass(frozen=True)
class Outcomes:
    """What all targets share."""

    design: Design
    errors: Errors
    labels: Sequence[dict[str, str]]
    populations: Populations
    replay: Replay
    show: Note

    def of(
        self, question: Question, evaluator: Evaluator, seen: GroupSummaries
    ) -> list[Result]:
        """Return each group's result."""
        target, sizes = evaluator.target, []
        for group, label in enumerate(self.labels):
            with located(label and f"group {', '.join(map(quoted, label.values()))}"):
                observed = seen.observed(group)
                sizes.append(
                    (
                        observed,
                        self.populations.of(question.population_sizes, group, observed),
                    )
                )
        found = self._from_summaries(evaluator, seen, sizes)
        if groups := [g for g, own in enumerate(found) if evaluator.needs_rows(own)]:
            self._from_rows(question, evaluator, seen, groups, found, sizes)
        title, possible, bound = (
            target.title,
            range_of(target.tree),
            target.options.bound,
        )
        bound = self.design.parameters[bound] if isinstance(bound, str) else bound
        method, interval = self.errors.method or "series", bool(self.errors.confidence)
        results = []
        for group, (label, figures) in enumerate(zip(self.labels, found)):
            if figures.estimate.too_few and not label:  # among groups, the others go on
                raise LowbiasError(
                    f"the estimate of {quoted(title)} {figures.estimate.reason}"
                )
            notes = list(remarks_on_estimate(figures, target.options, bound, possible))
            if figures.estimate.value is None:
                figures = Figures(figures.plug_in)
            else:
                notes += remarks_on_errors(figures, method, interval)
            counts = map(per_sample, (sizes[group][0], seen.dropped(group)))
            results.append(_result(label, title, figures, interval, notes, *counts))
        return results

    def _from_summaries(
        self, evaluator: Evaluator, seen: GroupSummaries, sizes: Sequence[Any]
    ) -> list[Figures]:
        """Groups of the same sizes share a call."""
        alike, found = defaultdict(list), dict[int, Figures]()
        for group, own in enumerate(sizes):
            alike[own].append(group)
        title = quoted(evaluator.target.title)
        for done, ((_, populations), groups) in enumerate(alike.items()):
            self.show(f"evaluating {title} ({done / len(alike):.0%})")
            summary = seen.summary(np.array(groups))
            found |= zip(
                groups, evaluator.from_summary(summary, len(groups), populations)
            )
        return [found[group] for group in range(len(sizes))]

    def _from_rows(
        self,
        question: Question,
        evaluator: Evaluator,
        seen: GroupSummaries,
        groups: list[int],
        found: Sequence[Figures],
        sizes: Sequence[Any],
    ) -> None:
        chosen, target = np.array(groups), evaluator.target
        if self.replay.lost:
            for group in groups:
                found[group].error = Figure(None, _LOST)
            return

        def pieces(slices: np.ndarray) -> Iterator[Piece]:
            places, rows = np.full(len(self.labels), -1), 0
            places[chosen[slices]] = np.arange(len(slices))
            for part in self.replay:
                rows += int(part.filled.sum())
                self.show(f"evaluating {quoted(target.title)} on {plural(rows, 'row')}")
                own = places[part.groups]
                if len(lines := np.flatnonzero(own >= 0)):
                    samples = question.rows(part)
                    for at, (columns, counts, _) in enumerate(samples):
                        grid = evaluator.reader.grid(columns, counts)
                        yield Piece(at, grid, lines, own[lines])

        n, N = (list(map(list, zip(*own))) for own in zip(*(sizes[g] for g in groups)))
        figures = [found[group] for group in groups]
        evaluator.from_rows(figures, seen.summary(chosen), Sizes(n, N), pieces)


def _result(
    label: dict[str, str],
    title: str,
    figures: Figures,
    interval: bool,
    notes: Sequence[str],
    n: Any,
    dropped: Any,
) -> Result:
    variance, error = figures.variance.value, figures.error.value
    if variance is not None and variance >= 0:
        error = math.sqrt(abs(variance))
    elif variance is None and error is not None:
        variance = Figure.of(error * error).value
    return Result(
        group=label,
        target=title,
        n=n,
        plug_in=figures.plug_in.value,
        estimate=figures.estimate.value,
        standard_error=error,
        interval=tuple(end.value for end in figures.ends) if interval else (),
        variance=variance,
        dropped=dropped,
        note="; ".join(notes) or None,
    )
