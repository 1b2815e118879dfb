"""One formula of a module against its fresh derivation, on general data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import mpmath

from ...codegen.plan import Case, Function
from ..check.quantities import evaluator, layout_of, level_values, with_held_sizes
from ..oracles import Design, Undefined, Value, difference, real
from ..oracles.arithmetic import total
from ..oracles.evidence import AGREED, shown
from ..oracles.trials import Point, at_switches, trials, with_ties

_TRIED = 30  # sets of data


class Mismatch(Exception):
    """The module does not do what its spec says."""

    @classmethod
    def undefined(cls, error: Undefined) -> "Mismatch":
        return cls(f"it meets {error} where the derived formula does not")


@dataclass(frozen=True)
class Expected:
    """What a formula comes to at a point.

    `scale` is the sum of its terms' sizes, and `silent` has those that are zero there.
    """

    point: Point
    levels: list[Value]
    scale: Value
    silent: frozenset[int]


def expectations(function: Function, case: Case) -> list[Expected]:
    """Return data that the formula is defined on, until every term has counted.

    The first set is small, so that the last terms are large. The second has rows on each
    threshold, and an infinite population where there is a choice.
    """
    least = max(function.min_sizes(case))

    def candidates(rows: int, large: bool) -> Iterator[Expected]:
        for point in islice(trials([case.target], rows, int(large)), _TRIED):
            point = unequal(with_ties(case.target, point) if large else point)
            designs = (False, True) if large else (True,)
            tried = (expected_for(function, case, point, finite) for finite in designs)
            yield from islice(filter(None, tried), 1)

    small = candidates(max(least, 7) | 1, False)
    found = [*islice(small, 1), *islice(candidates(least + 16, True), 1)]
    while (missing := silent(found)) and (expected := next(small, None)):
        found += [expected] * bool(missing - expected.silent)
    for point in at_switches(case.target, found[0].point) if found else ():
        found += filter(None, [expected_for(function, case, point, True)])
    return found


def silent(found: Sequence[Expected]) -> frozenset[int]:
    """Return the terms that are zero on all these data, where an error would not show."""
    sets = [expected.silent for expected in found]
    return frozenset.intersection(*sets) if sets else frozenset()


def unequal(point: Point) -> Point:
    """Repeat a row, for `counts` to count, and so that no two samples have one size."""
    data = [
        replace(rows, counts=(3 + 2 * sample, *rows.counts[1:]))
        for sample, rows in enumerate(point.data)
    ]
    return replace(point, data=data)


def _designs(
    function: Function, case: Case, sizes: Sequence[int], finite: bool
) -> list[Design]:
    if resample := function.entry.resample:
        [size], [least] = sizes, case.formula.min_sizes()
        if resample == "with":
            return [Design(least + size + 2)]
        return [Design(max(least, size - 3), size)]
    finite = finite and function.entry.options.finite
    return [Design(n, 2 * n + 31 if finite else None) for n in sizes]


def expected_for(
    function: Function, case: Case, point: Point, finite: bool
) -> Expected | None:
    """Return the value on some rows, in a finite population if asked and on offer."""
    sizes = [rows.size for rows in point.data]
    point = replace(point, designs=_designs(function, case, sizes, finite))
    if isinstance(bound := case.target.options.bound, str):
        limit = abs(point.parameters[bound]) * (64 if finite else 1)
        point = replace(point, parameters={**point.parameters, bound: limit})
    return expected_at(case, point)


def expected_at(case: Case, point: Point) -> Expected | None:
    """Return what a formula comes to, if it has a value that floats can hold."""
    formula = case.levels()
    try:
        point = with_held_sizes(case, point)
        value, ring = evaluator(layout_of(formula), point), formula.ring
        levels = level_values(formula, value)
        sizes = [
            abs(real(weight) * real(value(ring.term(*monomial))))
            for term in formula.terms()
            for weight in [value(term.weight)]
            for monomial in term.body.items()
        ]
    except Undefined:
        return None
    scale = mpmath.fsum(sizes)
    floor = scale / 10 ** (AGREED - 20)
    zeros = frozenset(place for place, size in enumerate(sizes) if size <= floor)
    return Expected(point, levels, scale, zeros) if scale < 1e300 else None


def kept_terms(
    case: Case, levels: Sequence[Value], given: Mapping[str, Value]
) -> list[Value]:
    """Return the terms of `Case.levels` that a guard lets through: none past a bound."""
    options, series = case.target.options, list(levels)
    if options.bound is not None and abs(real(series.pop(0))) >= real(
        _bound(case, given)
    ):
        return []
    if options.smallest_term:
        sizes = [abs(real(term)) for term in series]
        growing = (k for k in range(1, len(sizes)) if sizes[k] >= sizes[k - 1])
        del series[next(growing, len(sizes)) :]
    return series


def guarded(case: Case, levels: Sequence[Value], given: Mapping[str, Value]) -> Value:
    """Add up the levels of `Case.levels` as the options say."""
    if series := kept_terms(case, levels, given):
        return total(series)
    if case.fallback() is not None:
        return case.fallback()
    return _bound(case, given) * (-1 if levels[0] < 0 else 1)


def _bound(case: Case, given: Mapping[str, Value]) -> Value:
    bound = case.target.options.bound
    return given[bound] if isinstance(bound, str) else bound


def compare_value(
    what: str, own: Value, known: Value, scale: Value, digits: int | None
) -> None:
    """Compare two values: exactly if they can be, or else to so many `digits` of `scale`."""
    gap = difference(own, known)
    exact = isinstance(gap, Fraction) and not digits
    if gap and (exact or not abs(real(gap)) * 10 ** (digits or AGREED) <= scale):
        raise Mismatch(
            f"{what} differs from the derived one by {shown(gap, 3)}, "
            f"where that is {shown(known, 6)}"
        )
