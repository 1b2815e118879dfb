"""Targets and derived formulas as functions of a `Point`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from ..algebra.generators import (
    Constant,
    Function,
    Group,
    InversePopulation,
    Moment,
    SampleSize,
)
from ..algebra.polynomial import Poly, factors
from ..algebra.ring import Ring
from ..combinatorics.partitions import unpack, weight
from ..derivation.driver import derive_formula
from ..derivation.formula import Formula
from ..language.target import Target
from ..language.tree import Node, apply, children, number, whole_number
from .oracles import Design, Rows, Value, evaluate
from .oracles.arithmetic import operate, power, product, total
from .trials import Point

Quantity = Callable[[Point], Value]


def defined(target: Target) -> Quantity:
    """Return a target by its definition. Only an ``estimate(...)`` in it is derived."""

    @cache
    def estimator(node: Node) -> Quantity:
        inner, *given = children(node)
        order = whole_number(given[0]) if given else target.options.order
        options = replace(
            target.options, order=order, bound=None, fallback=None, smallest_term=False
        )
        return derived(derive_formula(replace(target, tree=inner, options=options)))

    def value(point: Point) -> Value:
        def estimate(node: Node, data: Sequence[Rows], by: Sequence[Design]) -> Value:
            return estimator(node)(replace(point, data=data, designs=by))

        given = point.data, point.designs, point.parameters
        return evaluate(target.tree, *given, estimate=estimate, degree=point.degree)

    return value


def derived(formula: Formula) -> Quantity:
    """Return a formula as a function."""
    return lambda point: total(level_values(formula, point))


def level_values(formula: Formula, point: Point) -> list[Value]:
    """Return the value of each level of a formula."""
    value = evaluator(formula.ring, point)
    return [
        total(product([value(term.weight), value(term.body)]) for term in level)
        for level in formula.levels
    ]


def evaluator(ring: Ring, point: Point) -> Callable[[Poly], Value]:
    """Return a function that evaluates polynomials, in Fractions where it can."""

    @cache
    def generator(index: int) -> Value:
        match found := ring.generators[index]:
            case SampleSize(sample):
                return Fraction(point.designs[sample].n)
            case InversePopulation(sample):
                size = point.designs[sample].N
                return Fraction(1, size) if size else Fraction(0)
            case Group(base):
                return value(base)
            case Function(name, args):
                return operate("**" if name == "power" else name, *map(value, args))
            case Constant(tree):
                return evaluate(tree, (), (), point.parameters)
        assert isinstance(found, Moment)
        return evaluate(_definition(ring, found), point.data, (), point.parameters)

    @cache
    def raised(index: int, halves: int) -> Value:
        return power(generator(index), Fraction(halves, 2))

    def value(poly: Poly) -> Value:
        return total(
            product([coefficient, *(raised(*pair) for pair in factors(key))])
            for key, coefficient in poly.items()
        )

    return value


def _definition(ring: Ring, moment: Moment) -> Node:
    pairs = zip(ring.features[moment.sample], unpack(moment.part))
    features, orders = zip(*((feature, number(r)) for feature, r in pairs if r))
    if weight(moment.part) == 1:
        return apply("mean", *features)
    return apply("central", apply("list", *features), apply("list", *orders))
