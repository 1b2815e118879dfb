"""A formula's exact value at a point, and how far from it floats may fairly land.

The allowance is what the value moves by when each moment, root and function is wrong in
its last digits. It belongs to the estimator and not to the way it is written, so terms
that cancel for no reason in the data do not widen it.
"""

import random
import sys
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

import mpmath

from ...codegen.plan import Case
from ...codegen.rows import stays_whole
from ...language.tree import Node, Variable, operator_of, walk
from ...notation.layout import Layout
from ..check.quantities import (
    Moments,
    completed,
    evaluator,
    layout_of,
    level_values,
    with_held_sizes,
)
from ..oracles import Undefined, Value, real
from ..oracles.definitions import Joint, joint
from ..oracles.trials import Point
from .comparison import guarded

FLOAT_DIGITS = 10

_MARGIN = 100  # a shake is this much smaller than the error that it allows
_SHAKES = 2


@dataclass(frozen=True)
class Known:
    """What a case comes to at a point, for moments that are right to `digits`.

    Its `formula_alone` is what the J form jackknifes. A module with `long_integers`
    multiplies whole numbers exactly, where another only adds them so.
    """

    case: Case
    point: Point
    digits: int = FLOAT_DIGITS
    formula_alone: bool = False
    long_integers: bool = True

    @cached_property
    def value(self) -> Value | None:
        """The exact value, or None at a pole and outside the domain."""
        return self._computed(None)

    def admits(self, result: Value) -> bool:
        """Is this the value, as nearly as floats can have it? Any is, if there is none."""
        if self.value is None:
            return True
        if isinstance(result, Fraction) and isinstance(self.value, Fraction):
            return result == self.value
        own, known = real(result), real(self.value)
        if mpmath.isnan(own):  # within rounding error of a pole, or out of range
            # A check may give up where moments that are right to 14 digits leave under 8.
            margin = 10.0 ** (self.digits - 6) if self.case.check else 1
            return bool(
                margin * self._spread > abs(known) or abs(known) > sys.float_info.max
            )
        if mpmath.isinf(own):
            reach = mpmath.sign(own) * known + self._spread
            return bool(reach > sys.float_info.max)
        excess = abs(own - known) - abs(known) / 10**self.digits - 1e-300
        return bool(excess <= 0 or excess <= self._spread)

    @cached_property
    def _spread(self) -> Value:
        size = mpmath.mpf(10) ** -self.digits / _MARGIN
        values = [self._computed(_Shake(size, seed)) for seed in range(_SHAKES)]
        if None in values:
            return mpmath.inf
        return _MARGIN * max(abs(real(own) - real(self.value)) for own in values)

    def _computed(self, shake: "_Shake | None") -> Value | None:
        formula = self.case.levels()
        layout = layout_of(formula)

        def of_formula(point: Point) -> Value:
            if shake:
                moments = _Shaken(layout, point, shake, self.long_integers)
                value = evaluator(layout, point, moments, shake)
            else:
                value = evaluator(layout, point)
            return guarded(self.case, level_values(formula, value), point.parameters)

        try:
            if self.formula_alone:
                return of_formula(with_held_sizes(self.case, self.point))
            return completed(self.case, of_formula)(self.point)
        except Undefined:
            return None


class _Shake:
    """Moves a value by a random part of `size` times its scale."""

    def __init__(self, size: Value, seed: int) -> None:
        self.size, self._draws = size, random.Random(seed)

    def __call__(self, value: Value, scale: Value | None = None) -> Value:
        step = self._draws.choice([-1, 1]) * self._draws.uniform(0.5, 1.5) * self.size
        return real(value) + step * real(value if scale is None else scale)


class _Shaken(Moments):
    """Moments of rounded features, each shaken by the size of what was summed for it."""

    def __init__(
        self, layout: Layout, point: Point, shake: _Shake, long_integers: bool
    ) -> None:
        self._shake = shake
        self._raw = cache(
            lambda sample: _rounded(
                layout.features(sample), point, shake, long_integers
            )
        )
        self._centred = cache(lambda sample: self._raw(sample).centred())

    def mean(self, feature: int, sample: int = 0) -> Value:
        scale = _unsigned(self._raw(sample)).mean(feature)
        return self._shake(super().mean(feature, sample), scale)

    def central(self, *orders: int, sample: int = 0) -> Value:
        scale = _unsigned(self._centred(sample)).moment(orders)
        return self._shake(super().central(*orders, sample=sample), scale)


def _unsigned(own: Joint) -> Joint:
    return Joint(own.chances, [list(map(abs, column)) for column in own.columns])


def _rounded(
    features: list[Node], point: Point, shake: _Shake, long_integers: bool
) -> Joint:
    """Compute features in short floats, except those that a module has exactly."""
    values = (v for rows in point.data for own in rows.columns.values() for v in own)
    whole = all(value.denominator == 1 for value in values)
    whole &= not point.parameters
    exact = joint(features, point.data, point.parameters)
    with mpmath.workprec(4 - mpmath.mag(shake.size)):
        short = [rows.rounded() for rows in point.data]
        rounded = joint(features, short, point.parameters)

    def is_exact(node: Node) -> bool:
        sums = all(operator_of(step) in ("", "+", "neg") for step in walk(node))
        kept = whole and stays_whole(node) and (long_integers or sums)
        return kept or isinstance(node, Variable)

    columns = [
        column if is_exact(node) else other
        for node, column, other in zip(features, exact.columns, rounded.columns)
    ]
    return Joint(exact.chances, [list(map(real, column)) for column in columns])
