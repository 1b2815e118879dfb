"""One target, compiled: rows to summaries, and those and the rows again to figures."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from ..codegen.driver import numpy_module
from ..codegen.plan import single_function
from ..derivation.driver import plug_in_target
from ..direct.driver import COLLINEAR, Found, Job, Pieces
from ..direct.intervals import interval
from ..direct.programs import Programs
from ..direct.route import Route
from ..direct.runtime import samples_of, through_terms
from ..direct.sizes import Sizes
from ..errors import LowbiasError, TooCostly
from ..language.options import STANDARD_ERRORS, check_choice, check_confidence
from ..language.target import Target
from .figures import Figure, Figures, growth_of


@dataclass(frozen=True)
class Errors:
    """The error bars that are asked for. With no `method`, the series' is if it is cheap."""

    method: str | None = None
    confidence: float | None = None

    def __post_init__(self) -> None:
        check_choice("standard_error", self.method or "series", STANDARD_ERRORS)
        if self.confidence is not None:
            check_confidence(self.confidence)

    @property
    def series(self) -> bool:
        return self.method in (None, "series")

    @property
    def of_rows(self) -> str:
        """The method behind an interval, and behind any other error than the series'."""
        return "delta" if self.method == "delta" else "jackknife"


class Evaluator:
    """A target's module, which has those of its formulas that are worth expanding."""

    def __init__(
        self, target: Target, parameters: Mapping[str, float], errors: Errors
    ) -> None:
        self.target, self._errors = target, errors
        self._route = route = Route(target)
        self._programs = Programs(route, "moments")
        self._no_variance: str | None = None
        self._module = self._compiled()
        self._functions: dict[str, Callable[..., Any]] = {
            name: vars(self._module)[name]
            for name in ("moments", "plug_in", "estimate", "variance")
            if name in vars(self._module)
        }
        self.reader = self._programs.reader(self._module)
        # The parameters are the first keywords, renamed where Python needs it.
        arguments = inspect.signature(self._module.moments).parameters.values()
        names = [each.name for each in arguments if each.kind is each.KEYWORD_ONLY]
        values = [parameters[name] for name in target.options.parameters]
        self._keywords = dict(zip(names, values))

    def _compiled(self) -> ModuleType:
        target, route, errors = self.target, self._route, self._errors
        functions = [self._programs.function]
        if route.formula and not route.needs_rows:
            functions += [
                single_function("estimate", target, route.formula),
                single_function("plug_in", plug_in_target(target), route.plug_in),
            ]
        try:
            if errors.series and (
                formula := route.variance_formula(bool(errors.method))
            ):
                twin = single_function("variance", route.variance_target, formula)
                return numpy_module([*functions, twin])
        except TooCostly:
            self._no_variance = "costs too much as a series"
        except LowbiasError as error:
            self._no_variance = "cannot be derived: " + str(error).partition("\n")[0]
        return numpy_module(functions)

    @property
    def always_needs_rows(self) -> bool:
        """Whether a second pass is certain."""
        summarized = "estimate" in self._functions and "variance" in self._functions
        return not summarized or self._errors.confidence is not None

    def needs_rows(self, figures: Figures) -> bool:
        """Say whether a second pass can add to what a group's summary gave."""
        if "estimate" in self._functions and figures.estimate.value is None:
            return bool(self._programs.plug_in.pivots)  # for the reason
        return self.always_needs_rows or not figures.has_series_error

    def summarize(self, columns: Sequence[np.ndarray], counts: Sequence[Any]) -> Any:
        """Summarize along the last axis the columns of all samples, with their counts."""
        functions, counted = list(self._functions.values()), per_sample(counts)
        return self._module.summarize(
            functions, *columns, axis=-1, counts=counted, **self._keywords
        )

    def nothing(self) -> Any:
        """Return the summary of no rows."""
        samples = self.target.samples
        columns = [np.zeros(0) for sample in samples for _ in sample]
        return self.summarize(columns, [None] * len(samples))

    def accelerate(self) -> None:
        """Take the moments in C from now on, if there is a compiler."""
        from ..native.accelerate import accelerate

        accelerate(vars(self._module), required=False)

    def from_summary(
        self, summary: Any, slices: int, populations: Sequence[float]
    ) -> list[Figures]:
        """Evaluate the formulas in slices that all have the same sizes."""
        keywords: dict[str, Any] = dict(self._keywords)
        if populations:
            keywords["population_size"] = per_sample(populations)

        def of(name: str) -> list[Figure]:
            if name not in self._functions:
                return [Figure(None, self._no_variance)] * slices
            try:
                values = self._functions[name](summary, **keywords)
                return list(map(Figure.of, values.tolist()))
            except ValueError as error:  # all else is checked: the sizes are too small
                return [Figure.of(0, str(error).removeprefix(f"{name} "))] * slices

        found = list(map(Figures, of("plug_in"), of("estimate"), of("variance")))
        if self._may_grow and "estimate" in self._functions:
            with suppress(ValueError):
                self._find_growth(found, summary, keywords)
        return found

    @property
    def _may_grow(self) -> bool:
        route, guarded = self._route, self.target.options.smallest_term
        return (route.order or 0) > 1 and not route.exact and not guarded

    def _find_growth(
        self, found: Sequence[Figures], summary: Any, keywords: Mapping[str, Any]
    ) -> None:
        bounded = self.target.options.bound is not None  # then a term comes before them
        growth = through_terms(
            self._functions["estimate"],
            summary,
            keywords,
            lambda terms: growth_of(terms[bounded:]),
        )
        for figures, own in zip(found, growth.tolist()):
            figures.growth = own
        if growth.any() and "variance" in self._functions:
            first = through_terms(
                self._functions["variance"], summary, keywords, sum, 1
            )
            for figures, own in zip(found, np.sqrt(abs(first)).tolist()):
                figures.scale = own

    def from_rows(
        self, found: Sequence[Figures], summary: Any, sizes: Sizes, pieces: Pieces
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
        new = job.run(samples_of(summary), sizes, wanted)

        def fill(name: str, values: Any, least: Sequence[int]) -> None:
            filled = map(Figure.of, values.tolist(), sizes.shortages(least))
            for figures, figure in zip(found, filled):
                setattr(figures, name, figure)

        if route.needs_rows:
            fill("plug_in", new.plug_in, route.plug_in.min_sizes())
            fill("estimate", new.estimate, route.least)
        if direct:
            fill("variance", new.variance, route.variance_least)
        fill("error", new.spreads[errors.of_rows].error, route.spread_least)
        self._annotate(found, new)

    def _annotate(self, found: Sequence[Figures], new: Found) -> None:
        errors = self._errors
        if errors.confidence is not None:
            spread = new.spreads[errors.of_rows]
            ends = interval(self.target, new.plug_in, spread, errors.confidence)
            for figures, lower, upper in zip(found, *(own.tolist() for own in ends)):
                if figures.error.value is not None:
                    figures.ends = Figure.of(lower), Figure.of(upper)
        growth = growth_of(new.terms) if self._may_grow and new.terms else None
        scale = new.spreads.get("delta", new.spreads[errors.of_rows]).error
        for at, figures in enumerate(found):
            figures.growth = figures.growth if growth is None else growth[at]
            figures.scale = scale[at] if math.isnan(figures.scale) else figures.scale
            undefined = figures.estimate.value is None and not figures.estimate.too_few
            if undefined and new.collinear[at]:
                figures.estimate = Figure(None, f"is undefined, as {COLLINEAR}")


def per_sample(values: Sequence[Any]) -> Any:
    """Return one sample's value bare, and those of several as a tuple."""
    return tuple(values) if len(values) > 1 else values[0]
