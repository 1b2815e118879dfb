"""One formula of a module against its fresh derivation, on general data."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

import mpmath

from ...backends.python.signature import Signature
from ...codegen.plan import Case, Function
from ..check.quantities import evaluator, layout_of, level_values
from ..oracles import Design, Undefined, Value, difference, real
from ..oracles.arithmetic import total
from ..oracles.evidence import AGREED, shown
from ..oracles.trials import Point, at_switches, trials, with_ties
from .routines import Routine

ROUNDED_DIGITS = 15  # of the sum of the terms' sizes, if a coefficient is a float

_TRIED = 30  # sets of data


class Mismatch(Exception):
    """The module does not do what its spec says."""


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
            point = _unequal(with_ties(case.target, point) if large else point)
            designs = (False, True) if large else (True,)
            tried = (_expected(function, case, point, finite) for finite in designs)
            yield from islice(filter(None, tried), 1)

    small = candidates(max(least, 7) | 1, False)
    found = [*islice(small, 1), *islice(candidates(least + 16, True), 1)]
    while (missing := silent(found)) and (expected := next(small, None)):
        found += [expected] * bool(missing - expected.silent)
    for point in at_switches(case.target, found[0].point) if found else ():
        found += filter(None, [_expected(function, case, point, True)])
    return found


def silent(found: Sequence[Expected]) -> frozenset[int]:
    """Return the terms that are zero on all these data, where an error would not show."""
    sets = [expected.silent for expected in found]
    return frozenset.intersection(*sets) if sets else frozenset()


def _unequal(point: Point) -> Point:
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


def _expected(
    function: Function, case: Case, point: Point, finite: bool
) -> Expected | None:
    sizes = [rows.size for rows in point.data]
    point = replace(point, designs=_designs(function, case, sizes, finite))
    if isinstance(bound := case.target.options.bound, str):
        limit = abs(point.parameters[bound]) * (64 if finite else 1)
        point = replace(point, parameters={**point.parameters, bound: limit})
    formula = case.levels()
    value, ring = evaluator(layout_of(formula), point), formula.ring
    try:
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


def guarded(case: Case, levels: Sequence[Value], given: Mapping[str, Value]) -> Value:
    """Add up the levels of `Case.levels` as the options say."""
    options, series = case.target.options, list(levels)
    if options.bound is not None:
        limit = (
            given[options.bound] if isinstance(options.bound, str) else options.bound
        )
        plug_in = real(series.pop(0))
        if abs(plug_in) >= real(limit):
            edge = -limit if plug_in < 0 else limit
            return edge if case.fallback() is None else case.fallback()
    if options.smallest_term:
        sizes = [abs(real(term)) for term in series]
        growing = (k for k in range(1, len(sizes)) if sizes[k] >= sizes[k - 1])
        del series[next(growing, len(sizes)) :]
    return total(series)


def compare_terms(routine: Routine, expected: Expected) -> None:
    """Compare each term of the module's series, without rounding."""
    try:
        levels = routine.levels(expected.point)
    except Undefined as error:
        raise Mismatch(
            f"it meets {error} where the derived formula does not"
        ) from error
    if len(levels) != len(expected.levels):
        raise Mismatch(
            f"its series has {len(levels)} terms, not {len(expected.levels)}"
        )
    for place, (own, known) in enumerate(zip(levels, expected.levels), 1):
        gap = difference(own, known)
        exact = isinstance(gap, Fraction) and not routine.rounded
        digits = ROUNDED_DIGITS if routine.rounded else AGREED
        if gap and (exact or not abs(real(gap)) * 10**digits <= expected.scale):
            what = f"term {place} of its series" if len(levels) > 1 else "its formula"
            raise Mismatch(
                f"{what} differs from the derived one by {shown(gap, 3)}, "
                f"where that is {shown(known, 6)}"
            )


def compare_guard(routine: Routine, function: Function, case: Case) -> None:
    """Try a guard on series that stop, or reach the bound, at every place."""
    options = case.target.options
    if options.bound is None and not options.smallest_term:
        return
    keywords = Signature.of(function).parameters
    given = dict.fromkeys(keywords, 2.5)
    limit = 2.5 if isinstance(options.bound, str) else options.bound
    length = len(case.formula.levels)
    firsts = [[]] if limit is None else _around(limit)
    for first in firsts:
        for stop in range(length):
            # Terms that halve, except that the one at `stop` repeats the one before.
            series = [(-0.5) ** (k - (0 < stop == k)) for k in range(length)]
            terms = [*first, *series]
            own = routine.guard(terms, dict.fromkeys(keywords.values(), 2.5))
            if own != (known := guarded(case, list(map(Fraction, terms)), given)):
                raise Mismatch(f"its guard makes {own} of {terms}, not {shown(known)}")


def _around(limit: float) -> list[list[float]]:
    sizes = [limit, math.nextafter(limit, 0)]
    return [[sign * size] for size in sizes for sign in (1, -1)]
