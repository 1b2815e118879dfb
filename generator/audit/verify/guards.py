"""Data on which a guard goes each way, and on both sides of where it changes."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

from ...codegen.plan import Case
from ..oracles import Design
from ..oracles.trials import Point
from .comparison import Expected, expected_at, kept_terms

_SCALES = (Fraction(-1), *(Fraction(2) ** k for k in (0, -3, 3, -10, 10, -24)))
_SHIFTS = (Fraction(0), Fraction(-99, 100), Fraction(9))  # in units of the mean
_HALVINGS = 30


def is_guarded(case: Case) -> bool:
    """Say whether a case's result may be other than the sum of its series."""
    return case.target.options.bound is not None or case.target.options.smallest_term


def passes_whole(case: Case, expected: Expected) -> bool:
    """Say whether every term of the series gets past the guard."""
    return _way(case, expected)[0] == len(case.formula.levels)


def around_guard(case: Case, start: Point) -> Iterator[Expected]:
    """Yield data for each way that is found. The terms shrink at the larger sizes."""
    larger = [Design(own.n * 999, own.N and own.N * 999) for own in start.designs]
    for designs in start.designs, larger:
        variants = _variants(case, replace(start, designs=designs))
        found = filter(None, (expected_at(case, point) for point in variants))
        ways = {_way(case, expected): expected for expected in found}
        yield from ways.values()
        for pair in combinations(ways.values(), 2) if designs is start.designs else ():
            yield from _narrowed(case, *pair)


def _way(case: Case, expected: Expected) -> tuple[int, bool]:
    kept = kept_terms(case, expected.levels, expected.point.parameters)
    return len(kept), not kept and expected.levels[0] < 0


def _variants(case: Case, point: Point) -> Iterator[Point]:
    """Scale the rows, bring their mean near 0 or far from it, and move one far out."""
    for scale, shift, outlier in product(_SCALES, _SHIFTS, (1, 50)):
        data = []
        for rows in point.data:
            columns = {}
            for name, column in rows.columns.items():
                mean = sum(rows.column(name)) / rows.size
                moved = [*column[:-1], column[-1] * outlier]
                columns[name] = [(value + shift * mean) * scale for value in moved]
            data.append(replace(rows, columns=columns))
        yield replace(point, data=data)
    if isinstance(bound := case.target.options.bound, str):
        for limit in Fraction(1, 2**40), Fraction(2**40):
            yield replace(point, parameters={**point.parameters, bound: limit})


def _narrowed(case: Case, a: Expected, b: Expected) -> tuple[Expected, Expected]:
    """Bring two points together, by bisection, while the guard treats them differently."""
    for _ in range(_HALVINGS):
        if not (middle := expected_at(case, _between(a.point, b.point))):
            break
        a, b = (middle, b) if _way(case, middle) == _way(case, a) else (a, middle)
    return a, b


def _between(a: Point, b: Point) -> Point:
    data = [
        replace(
            own,
            columns={
                name: [(v + w) / 2 for v, w in zip(column, other.columns[name])]
                for name, column in own.columns.items()
            },
        )
        for own, other in zip(a.data, b.data)
    ]
    parameters = {k: (v + b.parameters[k]) / 2 for k, v in a.parameters.items()}
    return replace(a, data=data, parameters=parameters)
