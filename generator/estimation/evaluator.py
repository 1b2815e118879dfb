"""One target, compiled: rows to summaries, and those and the rows again to figures."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..direct.driver import Job, Pieces
from ..direct.runtime import samples_of, through_terms
from ..direct.sizes import Sizes
from ..language.target import Target
from .compiled import compiled
from .figures import Errors, Figure, Figures, growth_of
from .summaries import GroupSummaries

Batch = tuple[
    np.ndarray, Sequence[float]
]  # groups of equal sizes, and their populations


class Evaluator:
    """A compiled target, with the values of its parameters."""

    def __init__(
        self, target: Target, parameters: Mapping[str, float], errors: Errors
    ) -> None:
        self.target, self._errors = target, errors
        self._compiled = own = compiled(target, errors.method)
        self._route, self._programs, self.reader = own.route, own.programs, own.reader
        self._functions, self._no_variance = own.functions, own.no_variance
        values = [parameters[name] for name in target.options.parameters]
        self._keywords = dict(zip(own.keywords, values))

    @property
    def always_needs_rows(self) -> bool:
        """Whether a second pass is certain."""
        summarized = "estimate" in self._functions and "variance" in self._functions
        return not summarized or self._errors.confidence is not None

    def needs_rows(self, figures: Figures) -> np.ndarray:
        """Say in which groups a second pass can add to what the summary gave."""
        needs = self.always_needs_rows | ~figures.has_series_error
        if "estimate" in self._functions:  # where there is none, only for the reason
            needs[~figures.estimate.known] = bool(self._programs.plug_in.pivots)
        return needs

    def summarize(
        self, columns: Sequence[np.ndarray], counts: Sequence[Any], native: bool = False
    ) -> Any:
        """Summarize along the last axis the columns of all samples, with their counts."""
        own, counted = self._compiled, per_sample(counts)
        module = own.native if native else own.module
        functions = list(own.functions_of(module).values())
        return module.summarize(
            functions, *columns, axis=-1, counts=counted, **self._keywords
        )

    def nothing(self) -> Any:
        """Return the summary of no rows."""
        samples = self.target.samples
        columns = [np.zeros(0) for sample in samples for _ in sample]
        return self.summarize(columns, [None] * len(samples))

    def from_summaries(
        self, seen: GroupSummaries, batches: Iterable[Batch], count: int
    ) -> Figures:
        """Evaluate the formulas in so many groups."""
        names = [n for n in ("plug_in", "estimate", "variance") if n in self._functions]
        values = {name: np.zeros(count) for name in names}
        shortages = []
        figures = Figures.blank(count)
        figures.variance = Figure.blank(count, self._no_variance)
        for groups, populations in batches:
            summary, keywords = seen.summary(groups), dict[str, Any](self._keywords)
            if populations:
                keywords["population_size"] = per_sample(populations)
            for name in names:
                try:
                    values[name][groups] = self._functions[name](summary, **keywords)
                except ValueError as error:  # all else is checked: too few rows
                    shortages.append((name, groups, str(error)))
            if self._may_grow and "estimate" in self._functions:
                with suppress(ValueError):
                    self._find_growth(figures, groups, summary, keywords)
        for name in names:
            setattr(figures, name, Figure.of(values[name]))
        for name, groups, reason in shortages:
            getattr(figures, name).lack(groups, reason.removeprefix(f"{name} "), True)
        return figures

    @property
    def _may_grow(self) -> bool:
        route, guarded = self._route, self.target.options.smallest_term
        return (route.order or 0) > 1 and not route.exact and not guarded

    def _find_growth(
        self,
        figures: Figures,
        groups: np.ndarray,
        summary: Any,
        keywords: Mapping[str, Any],
    ) -> None:
        bounded = self.target.options.bound is not None  # then a term comes before them
        growth = through_terms(
            self._functions["estimate"],
            summary,
            keywords,
            lambda terms: growth_of(terms[bounded:]),
        )
        figures.growth[groups] = growth
        if growth.any() and "variance" in self._functions:
            first = through_terms(
                self._functions["variance"], summary, keywords, sum, 1
            )
            figures.scale[groups] = np.sqrt(abs(first))

    def from_rows(
        self, figures: Figures, summary: Any, sizes: Sizes, pieces: Pieces
    ) -> None:
        """Complete the figures of a summary's slices, from their rows."""
        route, errors = self._route, self._errors
        wanted = {"estimate"} if route.needs_rows else set()
        direct = (
            errors.series
            and "variance" not in self._functions
            and not self._no_variance
        )
        wanted |= {"series"} if direct else set()
        wanted |= {errors.of_rows}
        if self._may_grow and "variance" not in self._functions or route.needs_rows:
            wanted.add("delta")
        job = Job(self._programs, self.reader, self._keywords, pieces)
        found, short = job.run(samples_of(summary), sizes, wanted), sizes.shortages
        if route.needs_rows:
            figures.plug_in = Figure.of(found.plug_in, short(route.plug_in.min_sizes()))
            figures.estimate = Figure.of(found.estimate, short(route.least))
        if direct:
            figures.variance = Figure.of(found.variance, short(route.variance_least))
        shortages = short(route.spread_least)
        figures.complete(self.target, errors, found, shortages, self._may_grow)


def per_sample(values: Sequence[Any]) -> Any:
    """Return one sample's value bare, and those of several as a tuple."""
    return tuple(values) if len(values) > 1 else values[0]
