"""Estimates and their errors from data in memory, with the numpy back end's arguments."""

import inspect
import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..codegen.driver import numpy_module
from ..codegen.plan import single_function
from ..errors import LowbiasError
from ..language.tree import Node, Variable
from ..utilities.calling import is_summary
from .driver import COLLINEAR, Found, Job
from .intervals import interval
from .programs import Programs
from .route import Route
from .runtime import Piece
from .short import short_jackknife
from .sizes import Sizes

Data = Sequence[Any]
Options = Mapping[str, Any]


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
        found, _, shaped = self._run(data, options, ["estimate"], self._route.least)
        return shaped(found.estimate)

    def standard_error(self, data: Data, options: Options, method: str | None) -> Any:
        """Return it by one method. The jackknife's stands in where the series has none."""
        method = method or ("jackknife" if self._route.target.options.guarded else None)
        if method and method != "series":
            found, _, shaped = self._run(data, options, [method])
            return shaped(found.spreads[method].error)
        data = [list(own) if isinstance(own, Iterator) else own for own in data]
        twin = self._variance(insist=bool(method))
        direct = not twin and self._route.variance_weights
        wanted = ["jackknife", "series"] if direct else ["jackknife"]
        found, sizes, shaped = self._run(data, options, wanted)
        variance: Any = math.nan
        if direct:
            short = list(map(bool, sizes.shortages(self._route.variance_least)))
            variance = np.where(short, np.nan, found.variance)
        elif twin:
            with suppress(ValueError):  # too few rows: all else has been checked
                variance = np.ravel(twin(*data, **options))
        jackknife = found.spreads["jackknife"].error
        return shaped(np.where(variance >= 0, np.sqrt(abs(variance)), jackknife))

    def interval(
        self, data: Data, options: Options, method: str, level: float
    ) -> Interval:
        """Return the confidence interval from the jackknife or from the delta method."""
        found, _, shaped = self._run(data, options, [method])
        ends = interval(self._route.target, found.plug_in, found.spreads[method], level)
        return Interval(*map(shaped, ends))

    def _variance(self, insist: bool) -> Callable[..., Any] | None:
        if insist not in self._twins:
            self._twins[insist] = None
            with suppress(LowbiasError):
                if formula := self._route.variance_formula(insist):
                    twin = single_function("twin", self._route.variance_target, formula)
                    self._twins[insist] = numpy_module([twin]).twin
        return self._twins[insist]

    def _run(
        self,
        data: Data,
        options: Options,
        wanted: Collection[str],
        least: Sequence[int] = (),
    ) -> tuple[Found, Sizes, Callable[[Any], Any]]:
        """Return what is wanted, the sizes, and what gives values the result's shape."""
        reader, bound = self._reader, self.__signature__.bind(*data, **options)
        bound.apply_defaults()
        if any(map(is_summary, bound.args)):
            raise TypeError("this needs the rows themselves, and not their summary")
        grids = reader.grids(bound.args, bound.kwargs)
        shape = np.broadcast_shapes(*(grid.shape for grid in grids))
        lines = [
            np.broadcast_to(
                np.arange(math.prod(g.shape)).reshape(g.shape), shape
            ).ravel()
            for g in grids
        ]

        def pieces(slices: np.ndarray) -> Iterator[Piece]:
            for sample, (grid, own) in enumerate(zip(grids, lines)):
                yield Piece(sample, grid, own[slices], np.arange(len(slices)))

        keywords, slices = reader.parameters(bound.kwargs), np.arange(math.prod(shape))
        job = Job(self._programs, reader, keywords, pieces, bound.kwargs["nan_policy"])
        with np.errstate(all="ignore"):
            samples = reader.measure(job.rows(slices), len(slices), keywords)
        n, N = [list(map(int, own.n)) for own in samples], []
        if self._route.target.options.finite:
            given = bound.kwargs["population_size"]
            known = {own: reader.populations(given, own) for own in set(zip(*n))}
            N = [list(own) for own in zip(*map(known.__getitem__, zip(*n)))]
        sizes = Sizes(n, N)
        short = sizes.shortages(least or self._route.spread_least)
        if short and all(short):
            raise ValueError(
                f"{'estimate' if least else 'a standard error'} {short[0]}"
            )

        def shaped(values: Any) -> Any:
            return np.where(list(map(bool, short)), np.nan, values).reshape(shape)[()]

        found = job.run(samples, sizes, wanted)
        if (found.collinear & np.isnan(found.plug_in) & ~np.array(short, bool)).any():
            warnings.warn(
                f"the result is nan, as {COLLINEAR}", RuntimeWarning, stacklevel=4
            )
        return found, sizes, shaped
