"""The oracle for quantiles and confidence limits: how often are they right?

Each says that some statistic W is at most 0 with a given probability. The moments of W
come from sums over samples at a very large n, and the probability from those moments
by the Gram-Charlier series. So this tests the expansion as a formal series; it says
nothing of the steps in a lattice distribution.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from math import factorial

import mpmath

from ...derivation.edgeworth import pivots_of
from ...derivation.formula import closed_form
from ...language.target import Target
from ...language.tree import Size, operator_of, walk
from ..check.quantities import defined, derived
from ..oracles import (
    Design,
    Rows,
    Undefined,
    Value,
    decay,
    outcome_count,
    outcomes,
    real,
)
from ..oracles.evidence import DIGITS, Finding
from ..oracles.trials import Point, Quantity, trials

Excess = Callable[[Point], Quantity]  # takes a population to W, a function of a sample

_PROBABILITY = Fraction(9, 10)
_LARGE = 10**12  # n
_SAMPLES = 150, 3_000  # in one sum: what more than two rows may cost, and what two may
_TRIED = 12  # populations


def by_coverage(result: Quantity, target: Target, kind: str, order: int) -> Finding:
    """Test that the probability of a quantile or limit is off by O(n^(-order/2))."""
    degree = max(2, 3 * order - 3) + order
    excess = _excess(result, target, kind)
    with mpmath.workdps(DIGITS + 12 * degree):
        for point in _populations(target, degree):
            error = partial(_error, excess, point, target.options.finite, order)
            try:
                found = decay(error, _LARGE)
            except (Undefined, ZeroDivisionError):
                continue
            passed = found > order / 2 - 0.02
            text = f"the error in its probability falls as n^{0 - round(found, 2):g}"
            return Finding(
                passed, text if passed else f"{text}, not as n^{-order / 2:g}"
            )
    return Finding(None, "no population was found that it can be summed over")


def _excess(result: Quantity, target: Target, kind: str) -> Excess:
    """Return W. Only the scale, and the limit of a statistic with n in it, is derived."""
    statistic = defined(replace(target, options=replace(target.options, order=None)))
    pivots = pivots_of(target)
    sized = any(
        isinstance(node, Size) or operator_of(node) == "estimate"
        for node in walk(target.tree)
    )
    centre = derived(closed_form(pivots.centre)) if sized else statistic
    scale = derived(closed_form(pivots.scale))

    def excess(population: Point) -> Quantity:
        truth = real(centre(population))
        if kind == "limit":
            return lambda sample: truth - real(result(sample))
        quantile = real(result(population))

        def beyond(sample: Point) -> Value:
            own = scale(sample if kind == "studentised" else population)
            return real(statistic(sample)) - truth - real(own) * quantile

        return beyond

    return excess


def _populations(target: Target, degree: int) -> Iterator[Point]:
    """Yield populations with unequal counts, and as many rows as can be afforded."""
    designs = [Design(_LARGE)] * len(target.samples)
    for rows in (5, 4, 3, 2):
        counts = tuple(range(2, rows + 2))
        count = outcome_count([Rows({}, counts)] * len(designs), designs, degree)
        if count > _SAMPLES[rows == 2]:
            continue
        for point in islice(trials([target], rows), _TRIED):
            data = [
                Rows({k: list(map(real, v)) for k, v in own.columns.items()}, counts)
                for own in point.data
            ]
            parameters = {**point.parameters, "probability": _PROBABILITY}
            yield Point(data, designs, parameters, degree)


def _error(excess: Excess, point: Point, finite: bool, order: int, n: int) -> Value:
    sizes = [n * (sample + 1) for sample in range(len(point.data))]
    designs = [Design(size, 3 * size + n if finite else None) for size in sizes]
    population = replace(point, designs=designs)
    statistic = excess(population)
    values = [
        (real(weight), statistic(replace(population, data=samples)))
        for weight, samples in outcomes(point.data, designs, point.degree)
    ]
    return _below_zero(values, 3 * order - 3) - real(_PROBABILITY)


def _below_zero(values: Sequence[tuple[Value, Value]], terms: int) -> Value:
    """Sum the Gram-Charlier series of a distribution, given as weights and values."""
    mean = mpmath.fdot(values)
    variance = mpmath.fsum(weight * (value - mean) ** 2 for weight, value in values)
    if variance < (1 + mean**2) / mpmath.mpf(10) ** DIGITS:
        raise Undefined("the statistic does not vary")
    sd = mpmath.sqrt(variance)
    at = _hermite(-mean / sd, terms)
    rows = [(weight, _hermite((value - mean) / sd, terms)) for weight, value in values]
    series = mpmath.fsum(
        weight * own[k] * at[k - 1] / factorial(k)
        for weight, own in rows
        for k in range(3, terms + 1)
    )
    return mpmath.ncdf(-mean / sd) - mpmath.npdf(-mean / sd) * series


def _hermite(x: Value, degree: int) -> list[Value]:
    values = [mpmath.mpf(1), x]
    for k in range(1, degree):
        values.append(x * values[k] - k * values[k - 1])
    return values
