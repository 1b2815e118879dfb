"""Estimates and their errors from data in memory, with the numpy back end's arguments."""

import inspect
import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..codegen.driver import numpy_module
from ..codegen.plan import single_function
from ..errors import LowbiasError
from ..language.tree import Node, Variable
from .calls import Data, Options, Slices, repeatable, warn
from .driver import COLLINEAR, Job
from .found import Found
from .intervals import interval
from .precise import UNSURE
from .programs import Programs
from .refinement import Refinement
from .route import Route
from .short import short_jackknife
from .sizes import Sizes
from .spread import LEAST_VARIANCE, NO_SPREAD, has_nearly_cancelled


class Interval(NamedTuple):
    """The ends of a confidence interval: numbers, or arrays with one for each slice."""

    lower: Any
    upper: Any


class OnArrays:
    """One target. Calling it gives the estimate, as a generated function would."""

    def __init__(self, route: Route) -> None:
        self._route, self._programs = route, Programs(route, "estimate")
        module = numpy_module([self._programs.function])
        self._reader = self._programs.reader(module)
        self._twins: dict[bool, Callable[..., Any] | None] = {}
        [columns, *others], options = route.target.samples, route.target.options
        features, self._columns = self._programs.features[0], len(columns)
        plain = not (others or options.finite or options.parameters)
        plain &= set(features) == set(map(Variable, columns))
        classical = plain and route.jackknifed and route.order == 2
        places: dict[Node, int] = {
            Variable(name): at for at, name in enumerate(columns)
        }
        self._short = [
            places[own] for own in features if classical
        ]  # features' columns
        self.__signature__ = inspect.signature(module.estimate)
        self.__doc__ = f"Estimate {route.target.title}, from the rows themselves."

    def __call__(self, /, *data: Any, **options: Any) -> Any:
        if self._short and not options and len(data) == self._columns:
            features = [data[at] for at in self._short]
            if (value := short_jackknife(self._programs.plug_in, features)) is not None:
                return value
        call = self._call(data, options, self._route.least)
        return call.shaped(call.found(["estimate"]).estimate)

    def standard_error(self, data: Data, options: Options, method: str | None) -> Any:
        """Return it by one method. The jackknife's stands in where the series has none."""
        method = method or ("jackknife" if self._route.target.options.guarded else None)
        data, options = repeatable(data, options)
        call = self._call(data, options)
        if method and method != "series":
            error = call.found([method]).spreads[method].error
        else:
            error = self._series_error(call, data, options, insist=bool(method))
        call.warn_of_zeros(error == 0)
        return call.shaped(error)

    def _series_error(
        self, call: "_Call", data: Data, options: Options, insist: bool
    ) -> Any:
        twin = self._variance(insist)
        direct = not twin and self._route.variance_weights
        variance: Any = math.nan
        if twin:
            with suppress(ValueError):  # too few rows: all else has been checked
                variance = np.ravel(twin(data, options))

        def chosen(found: Found) -> tuple[Any, Any]:
            """Return the standard errors, and which of them come of the rows."""
            jackknife, series = found.spreads["jackknife"].error, variance
            if direct:
                short = list(
                    map(bool, call.sizes.shortages(self._route.variance_least))
                )
                series = np.where(short, np.nan, found.variance)
            delta = found.spreads["delta"].error if "delta" in found.spreads else None
            sound = (series == 0) | (series > LEAST_VARIANCE)
            sound &= ~has_nearly_cancelled(series, jackknife, delta)
            return np.where(sound, np.sqrt(abs(series)), jackknife), ~sound | bool(
                direct
            )

        wanted = ["jackknife", *["series"] * bool(direct)]
        wanted += ["delta"] * bool((twin or direct) and self._route.variance_may_cancel)
        return chosen(call.found(wanted, lambda found: chosen(found)[1]))[0]

    def interval(
        self, data: Data, options: Options, method: str, level: float
    ) -> Interval:
        """Return the confidence interval from the jackknife or from the delta method."""
        call = self._call(data, options, confidence=level)
        found = call.found([method], lambda found: np.isnan(found.score[0]))
        call.warn_of_zeros(
            (found.spreads[method].error == 0) & np.isnan(found.score[0])
        )
        return Interval(
            *map(call.shaped, interval(self._route.target, found, method, level))
        )

    def _variance(self, insist: bool) -> Callable[..., Any] | None:
        if insist not in self._twins:
            self._twins[insist], target = None, self._route.variance_target
            with suppress(LowbiasError):
                if formula := self._route.variance_formula(insist):
                    module = numpy_module([single_function("twin", target, formula)])
                    self._twins[insist] = partial(
                        Refinement(target, formula).call, module.twin
                    )
        return self._twins[insist]

    def _call(
        self,
        data: Data,
        options: Options,
        least: Sequence[int] = (),
        confidence: float | None = None,
    ) -> "_Call":
        """Check the arguments and measure the rows, of which `least` must be there."""
        reader = self._reader
        slices = Slices(reader, self.__signature__.bind(*data, **options))
        given = slices.keywords, slices.pieces, slices.nan_policy, confidence
        job = Job(self._programs, reader, *given)
        with np.errstate(all="ignore"):
            rows = job.rows(np.arange(slices.count))
            samples = reader.measure(rows, slices.count, slices.keywords)
        sizes = slices.sizes([sample.n for sample in samples])
        short = sizes.shortages(least or self._route.spread_least)
        if short and all(short):
            raise ValueError(
                f"{'estimate' if least else 'a standard error'} {short[0]}"
            )
        return _Call(job, samples, sizes, np.array(short, bool), slices.shape)


@dataclass(frozen=True)
class _Call:
    """The measured slices of one call. Those that are `short` have too few rows."""

    job: Job
    samples: Sequence[Any]
    sizes: Sizes
    short: np.ndarray
    shape: tuple[int, ...]

    def shaped(self, values: Any) -> Any:
        return np.where(self.short, np.nan, values).reshape(self.shape)[()]

    def found(
        self,
        wanted: Collection[str],
        matters: Callable[[Found], Any] = lambda found: True,
    ) -> Found:
        """Return what is wanted: right to six digits, in the slices where that `matters`."""
        found = self.job.run(self.samples, self.sizes, wanted)
        found.unsure &= ~self.short & matters(found)
        self.job.refine(found, self.sizes, wanted)
        if (found.collinear & np.isnan(found.plug_in) & ~self.short).any():
            warn(f"the result is nan, as {COLLINEAR}")
        if found.unsure.any():
            warn(f"the result {UNSURE}: a higher max_cost gives it more")
        return found

    def warn_of_zeros(self, zero: Any) -> None:
        if (zero & ~self.short & ~self.sizes.census()).any():
            warn(NO_SPREAD)
