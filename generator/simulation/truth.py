"""Targets, and the leading terms of their estimators' bias, in the population."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import mpmath
import numpy as np

from ..algebra.generators import Asymptotic, Constant, Moment
from ..algebra.numeric import term_values
from ..algebra.ring import Generator, InversePopulation, Poly, Ring, SampleSize
from ..codegen.rows import threshold
from ..combinatorics.partitions import unpack, weight
from ..derivation.driver import derive_formula
from ..derivation.lowering import lower
from ..errors import LowbiasError
from ..language.printer import unparse
from ..language.queries import row_variables
from ..language.target import Target
from ..language.tree import (
    CONDITIONS,
    Node,
    Number,
    Parameter,
    Variable,
    children,
    operator_of,
    walk,
    whole_number,
)
from .population import Columns, Population, joint

Factor = tuple[Node, float, int]  # (a feature - a centre) ** a power

_PANELS = {0: 1, 1: 512, 2: 16}  # by the dimension of the integral
_CANCELLED = 1e-12  # a value this small beside its terms is taken for 0

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: sum(terms),
    "*": lambda *factors: math.prod(factors),
    "**": np.float_power,
    "neg": operator.neg,
    "inv": lambda value: 1 / value,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "and": lambda *values: reduce(np.logical_and, values),
    "or": lambda *values: reduce(np.logical_or, values),
    "not": np.logical_not,
    "abs": np.abs,
}


def row_values(node: Node, values: Mapping[str, Any]) -> Any:
    """Evaluate an expression of one row, given its columns and the parameters."""
    match node:
        case Number(value):
            return np.float64(value)
        case Variable(name) | Parameter(name):
            return np.asarray(values[name], float)
    op = operator_of(node)
    function = _OPERATIONS.get(op) or getattr(np, op.replace("a", "arc", op[0] == "a"))
    return np.asarray(function(*(row_values(a, values) for a in children(node))), float)


def thresholds(target: Target, parameters: Mapping[str, float]) -> list[float]:
    """List the constants that a target compares its rows with."""
    tests = (threshold(operator_of(n), children(n)) for n in walk(target.tree))
    with np.errstate(all="ignore"):
        return [float(row_values(own.constant, parameters)) for own in tests if own]


@dataclass(frozen=True)
class Truth:
    """The values of a population. Each expectation is computed once."""

    population: Population
    parameters: Mapping[str, float]
    known: dict[tuple[Factor, ...], float] = field(default_factory=dict)

    def of(self, target: Target, n: int) -> float:
        """Return the target's value, which may depend on the sample size."""
        poly = lower(target, canonical=True, stepwise=True)
        if Asymptotic in poly.ring.kinds(poly):
            raise LowbiasError(
                "a sampling moment of a smooth statistic has no closed form, so there "
                "is no true value to compare with: study the statistic itself"
            )
        return self.value(poly, n)

    def leading_bias(self, target: Target, order: int, n: int) -> float | None:
        """Return minus the first term that an estimator leaves out, if there is one.

        In the S form it is -S_p / (n-1)_p (Withers and Nadarajah, 2012, appendix C).
        The J form has no such term.
        """
        if target.options.form == "J" and order > 1:
            return None
        try:
            options = replace(target.options, order=order + 1)
            options = replace(options, form=options.form.replace("J", "S"))
            formula = derive_formula(replace(target, options=options))
            rest = replace(formula, levels=formula.levels[order:])
            return -self.value(rest.total(), n) or None
        except LowbiasError:
            return None

    def value(self, poly: Poly, n: int) -> float:
        """Return a polynomial's value in the population's moments."""
        sizes = self.population.sizes

        def leaf(generator: Generator) -> Any:
            match generator:
                case SampleSize():
                    return n
                case InversePopulation(sample):
                    return 1 / mpmath.mpf(sizes[sample])
                case Constant(tree):
                    return float(row_values(tree, self.parameters))
            assert isinstance(generator, Moment)
            return self.moment(poly.ring, generator)

        try:
            with np.errstate(all="ignore"), mpmath.workdps(30):
                terms = term_values(poly, leaf)
                total = mpmath.fsum(terms)
        except (ZeroDivisionError, OverflowError):
            total = mpmath.nan
        if not isinstance(total, mpmath.mpf) or not abs(total) < 1e300:
            raise LowbiasError("the target has no finite real value in this population")
        size = max(map(abs, terms), default=0)
        return float(total) if abs(total) > _CANCELLED * size else 0.0

    def moment(self, ring: Ring, moment: Moment) -> float:
        """Return a mean or a joint central moment."""
        pairs = zip(ring.features[moment.sample], unpack(moment.part))
        powers = [(feature, power) for feature, power in pairs if power]
        means = [self.expectation(((feature, 0, 1),)) for feature, _ in powers]
        if weight(moment.part) == 1:
            return means[0]
        factors = [(f, mean, power) for (f, power), mean in zip(powers, means)]
        return math.prod(map(self.expectation, self.independent_parts(factors)))

    def independent_parts(self, factors: Sequence[Factor]) -> list[tuple[Factor, ...]]:
        """Split a product into parts that have no law in common."""
        parts: list[tuple[Factor, ...]] = []
        for factor in factors:
            own = set(self.groups([factor]))
            linked = [part for part in parts if own & set(self.groups(part))]
            parts = [part for part in parts if part not in linked]
            parts.append(sum(linked, ()) + (factor,))
        return parts

    def groups(self, factors: Sequence[Factor]) -> list[tuple[str, ...]]:
        """List the groups of variables that a product depends on."""
        used = {v.name for feature, _, _ in factors for v in row_variables(feature)}
        return [names for names in self.population.laws if used & set(names)]

    def expectation(self, factors: tuple[Factor, ...]) -> float:
        """Return the expectation of a product."""
        if factors not in self.known:
            self.known[factors] = self.integral(factors)
        if not math.isfinite(self.known[factors]):
            raise LowbiasError(
                f"{_described(factors)} is undefined or infinite in this population, "
                "or its integral does not converge"
            )
        return self.known[factors]

    def integral(self, factors: Sequence[Factor]) -> float:
        groups = self.groups(factors)
        law = reduce(joint, (self.population.laws[names] for names in groups))
        if law.dimension not in _PANELS:
            raise LowbiasError(
                f"{_described(factors)} is an integral over {law.dimension} variables, "
                f"and the limit is {max(_PANELS)}: take a data file as the population"
            )

        def product(columns: Columns) -> np.ndarray:
            values = {**self.parameters, **dict(zip(sum(groups, ()), columns))}
            powers = ((row_values(f, values) - c) ** k for f, c, k in factors)
            return reduce(operator.mul, powers)

        polynomial = all(_is_polynomial(feature) for feature, _, _ in factors)
        panels = 0 if polynomial else _PANELS[law.dimension]
        value = law.expect(product, panels)
        if not abs(value) > 0 or all(_is_plainly_positive(*f) for f in factors):
            return value
        # What vanishes by symmetry must be exactly 0, or a pole there would be missed.
        size = law.expect(lambda columns: np.abs(product(columns)), panels)
        return 0.0 if abs(value) < _CANCELLED * size else value


def _is_plainly_positive(feature: Node, centre: float, power: int) -> bool:
    return power % 2 == 0 or (not centre and operator_of(feature) in CONDITIONS)


def _is_polynomial(node: Node) -> bool:
    op, args = operator_of(node), children(node)
    if not op or not row_variables(node):
        return True
    if op == "**":
        return whole_number(args[1]) is not None and _is_polynomial(args[0])
    return op in ("+", "*", "neg") and all(map(_is_polynomial, args))


def _described(factors: Sequence[Factor]) -> str:
    order = sum(power for _, _, power in factors)
    subjects = " and ".join(unparse(feature) for feature, _, _ in factors)
    return f"{'the mean' if order == 1 else f'a moment of order {order}'} of {subjects}"
