"""NAME_from_moments, judged by what it returns. Nothing else in its module is read."""

import inspect
from collections.abc import Callable
from typing import Any

import mpmath

from ...algebra.generators import Constant, Function, Group
from ...backends.plain.pair import Branch
from ...language.tree import Parameter
from ..check.quantities import Moments, layout_of
from ..oracles import Undefined, Value
from ..oracles.trials import Point
from .caller import Caller
from .comparison import Expected, Mismatch, compare_value, guarded
from .exact import Exact, meant


class FromMoments:
    """One case of such a function. Raises LookupError if the module has none.

    It is `rounded` if it has a constant such as sqrt(2), which Python makes a float.
    """

    digits = 13  # of the sum of the terms' sizes, if it is rounded

    def __init__(self, caller: Caller) -> None:
        self._case, self._names = caller.case, caller.names
        self._optional = caller.function.entry.optional_population
        self._callable = vars(caller.module.loaded)[
            f"{caller.function.name}_from_moments"
        ]
        self._accepted = inspect.signature(self._callable).parameters
        self._kernel = Branch.of(caller.function, caller.case).kernel
        formula = caller.case.levels()
        self._layout, ring = layout_of(formula), formula.ring
        self.rounded = any(
            (
                not isinstance(own.tree, Parameter)
                if isinstance(own, Constant)
                else ring.kinds(ring(own)) <= {Group, Function}
            )
            for own in ring.reachable(*(term.body for term in formula.terms()))
        )

    def called(
        self, point: Point, size: Callable[[Any], Any], number: Callable[[Value], Any]
    ) -> Any:
        """Call it with the sizes as one type of number, and all else as another."""
        moments, names = Moments(self._layout, point), self._names
        keywords: dict[str, Any] = {
            names.choices[name]: value for name, value in self._case.choices.items()
        }
        for name, word in names.parameters.items():
            keywords[word] = number(point.parameters[name])
        for name in self._case.held_sizes():
            keywords[name] = number(point.parameters[name])
        for name, load in self._kernel.loads("n").items():
            keywords[name] = size(point.designs[load.sample].n)
        for name, load in self._kernel.loads("mean").items():
            keywords[name] = number(moments.mean(load.key.index(1), load.sample))
        for name, load in self._kernel.loads("central").items():
            keywords[name] = number(moments.central(*load.key, sample=load.sample))
        sizes = [size(own.N) if own.N else number(mpmath.inf) for own in point.designs]
        if not self._optional or any(own.N for own in point.designs):
            keywords["population_size"] = tuple(sizes) if sizes[1:] else sizes[0]
        return self._callable(
            **{k: v for k, v in keywords.items() if k in self._accepted}
        )

    def series(self, point: Point) -> Value:
        """Return its value without rounding, and after any guard."""
        return meant(self.called(point, Exact, Exact))

    def compare(self, expected: Expected) -> None:
        """Compare its value with that of the derived formula."""
        try:
            own = self.series(expected.point)
        except Undefined as error:
            raise Mismatch.undefined(error) from error
        known = guarded(self._case, expected.levels, expected.point.parameters)
        known = meant(known) if isinstance(known, float) else known
        digits = self.digits if self.rounded else None
        compare_value("its formula", own, known, expected.scale, digits)
