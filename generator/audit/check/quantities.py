"""Targets and derived formulas as functions of a `Point`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import prod

from ...algebra.generators import STEPS, Constant, Function, Group, Moment
from ...algebra.monomials import factors
from ...algebra.ring import InversePopulation, Poly, SampleSize
from ...codegen.plan import Case
from ...combinatorics.partitions import weight
from ...derivation.driver import derive_formula
from ...derivation.formula import Formula
from ...language.target import Target
from ...language.tree import Node, children, whole_number
from ...notation.layout import Layout
from ..oracles import Design, Rows, Value, evaluate
from ..oracles.arithmetic import are_exact, operate, power, product, real, total
from ..oracles.definitions import joint
from ..oracles.jackknife import jackknife
from ..oracles.trials import Point, Quantity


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

    last: list[tuple[Point, Value]] = []  # a sampling moment is dear, and asked twice

    def value(point: Point) -> Value:
        if not last or last[0][0] != point:
            last[:] = [(point, computed(point))]
        return last[0][1]

    def computed(point: Point) -> Value:
        def estimate(node: Node, data: Sequence[Rows], by: Sequence[Design]) -> Value:
            return estimator(node)(replace(point, data=data, designs=by))

        given = point.data, point.designs, point.parameters
        return evaluate(target.tree, *given, estimate=estimate, degree=point.degree)

    return value


def derived(formula: Formula) -> Quantity:
    """Return a formula as a function."""
    layout = layout_of(formula)
    return lambda point: total(level_values(formula, evaluator(layout, point)))


def completed(case: Case, formula: Quantity) -> Quantity:
    """Return a case's estimator, given its formula, which the J form jackknifes."""
    if not (samples := case.formula.jackknifed):
        return formula
    whole = jackknife(formula, case.formula.order or 0, samples)
    return lambda point: whole(with_held_sizes(case, point))


def with_held_sizes(case: Case, point: Point) -> Point:
    """Add the parameters that stand for a target's sizes."""
    held = case.held_sizes().items()
    sizes = {name: evaluate(size, (), point.designs) for name, size in held}
    return replace(point, parameters={**point.parameters, **sizes})


def layout_of(formula: Formula) -> Layout:
    """Return the features that a formula takes moments of."""
    return Layout.of(formula.ring, (term.body for term in formula.terms()))


def level_values(formula: Formula, value: Callable[[Poly], Value]) -> list[Value]:
    """Return the value of each level of a formula, given an `evaluator`."""
    return [
        total(product([value(term.weight), value(term.body)]) for term in level)
        for level in formula.levels
    ]


class Moments:
    """The moments of a layout's features at one point, by their definitions."""

    def __init__(self, layout: Layout, point: Point) -> None:
        self._raw = cache(
            lambda sample: joint(layout.features(sample), point.data, point.parameters)
        )
        self._centred = cache(lambda sample: self._raw(sample).centred())

    def mean(self, feature: int, sample: int = 0) -> Value:
        return self._raw(sample).mean(feature)

    def central(self, *orders: int, sample: int = 0) -> Value:
        return self._centred(sample).moment(orders)


def evaluator(
    layout: Layout,
    point: Point,
    given: Moments | None = None,
    rounded: Callable[[Value], Value] = lambda value: value,
) -> Callable[[Poly], Value]:
    """Return a function that evaluates polynomials, in Fractions where it can.

    Other moments may be `given`, and what floats cannot have exactly may be `rounded`.
    """
    ring, moments = layout.ring, given or Moments(layout, point)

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
            case Function(name, (argument, *_)) if name in STEPS:
                return rounded(value(argument))
            case Function(name, args):
                values = (rounded(value(arg)) for arg in args)
                return rounded(operate("**" if name == "power" else name, *values))
            case Constant(tree):
                return rounded(evaluate(tree, (), (), point.parameters))
        assert isinstance(found, Moment)
        orders = layout.exponents(found.sample, found.part)
        if weight(found.part) == 1:
            return moments.mean(orders.index(1), found.sample)
        return moments.central(*orders, sample=found.sample)

    @cache
    def raised(index: int, halves: int) -> Value:
        result = power(generator(index), Fraction(halves, 2))
        return rounded(result) if halves % 2 else result

    def value(poly: Poly) -> Value:
        in_mpmath = cache(lambda pair: real(raised(*pair)))
        terms = []
        for key, coefficient in poly.items():
            powers = [raised(*pair) for pair in factors(key)]
            if are_exact(powers):
                terms.append(prod(powers, start=coefficient))
            else:
                terms.append(
                    prod(map(in_mpmath, factors(key)), start=real(coefficient))
                )
        return total(terms)

    return value
