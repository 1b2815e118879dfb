"""Put a claim about an expectation to the oracles, and say what came of it."""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import islice
from math import inf

import mpmath

from ...language.functions import SAMPLING
from ...language.target import Target
from ...language.tree import Node, children, operator_of, walk, whole_number
from . import (
    Design,
    Rows,
    Undefined,
    Value,
    decay,
    difference,
    expectation,
    outcome_count,
    real,
)
from .trials import Point, Quantity, trials

DIGITS = 120  # carried wherever a value is irrational
AGREED = 70  # of those, the digits that must agree

_FEW = 60  # samples in one sum, unless it takes more to have three rows, or two
_AFFORDED = {3: 600, 2: 4_000}
_LARGE = 10**9  # n, for the order of a bias
_TRIED = 30  # populations, before a claim is left unchecked


@dataclass(frozen=True)
class Finding:
    """The result of one test: `passed` is None if it could not be made."""

    passed: bool | None
    text: str


@dataclass(frozen=True)
class Claim:
    """That the mean of `statistic` over all samples is `truth` of the population.

    `targets` say which data both are defined on, and `least` has the smallest sizes.
    A statistic that is not `averaged` is a function of the population itself.
    """

    statistic: Quantity
    truth: Quantity
    targets: Sequence[Target]
    finite: bool
    least: Sequence[int]
    averaged: bool = True

    def sides(self, point: Point, degree: int | None = None) -> tuple[Value, Value]:
        def statistic(*samples: Rows) -> Value:
            return self.statistic(replace(point, data=samples))

        truth = self.truth(point)
        if not self.averaged:
            return self.statistic(point), truth
        return expectation(statistic, point.data, point.designs, degree), truth


def agree(left: Value, right: Value) -> bool:
    """Say whether two Fractions are equal, or other values equal but for rounding."""
    gap = difference(left, right)
    if isinstance(gap, Fraction):
        return not gap
    return bool(abs(gap) <= (1 + abs(real(right))) / mpmath.mpf(10) ** AGREED)


def shown(value: Value, digits: int = 17) -> str:
    """Return a value to so many digits."""
    return str(mpmath.nstr(real(value), digits))


def by_enumeration(claim: Claim) -> Finding:
    """Test that a claim is exact, on every sample from a small population."""
    finding = Finding(None, "there are too many samples to enumerate")
    for extra in (1, 4, 10):  # past any pole in n
        sizes = [least + extra for least in claim.least]
        if not (rows := _rows(list(map(Design, sizes)), None, _depth(claim))):
            break
        totals = [2 * n + rows + 3 for n in sizes]
        designs = [
            Design(n, N if claim.finite else None) for n, N in zip(sizes, totals)
        ]
        points = (
            replace(p, designs=designs) for p in _populations(claim, rows, totals)
        )
        with mpmath.workdps(DIGITS):
            finding = _first(claim, points, partial(_enumerated, claim))
        if finding.passed is not None:
            break
    return finding


def _enumerated(claim: Claim, point: Point) -> Finding:
    mean, truth = claim.sides(point)
    sizes = _listed(design.n for design in point.designs)
    source = _listed(rows.size for rows in point.data)
    source = source if claim.finite else f"{len(point.data[0].counts)} points"
    text = f"the mean over every sample of {sizes} from {source}"
    gap = difference(mean, truth)
    if not agree(mean, truth):
        return Finding(False, f"{text} is off by {shown(gap, 3)}")
    how = "exactly" if isinstance(gap, Fraction) else f"to {AGREED} digits"
    return Finding(True, f"{text} agrees {how}")


def by_order(claim: Claim, order: float, relative: bool = True) -> Finding:
    """Test that a claim's error, perhaps `relative` to the truth, is O(n^-order)."""
    degree = 2 * max(1, int(order + 0.5))
    inner = degree + 2 * max(1, _heaviest(claim) - 1)
    designs, depth = _large(claim, _LARGE), _depth(claim)
    if not (rows := _rows(designs, inner if depth else degree, depth)):
        return Finding(None, "there are too many samples to sum over")

    def measured(point: Point) -> Finding:
        error = partial(_error, claim, point, degree, relative)
        found = decay(error, _LARGE, mpmath.mpf(10) ** -(AGREED + 6 * inner))
        rate = f"falls as n^{0 - round(found, 2):g}" if found < inf else "vanishes"
        sums = "hypergeometric" if claim.finite else "multinomial"
        text = f"the error in {sums} sums on {rows} points {rate}"
        passed = found > order - 0.02
        return Finding(passed, text if passed else f"{text}, not as n^{-order:g}")

    # The weights of a rule cancel to about n^(-degree / 2), and so does the bias.
    with mpmath.workdps(DIGITS + 12 * inner):
        points = (
            Point(list(map(Rows.rounded, p.data)), designs, p.parameters, inner)
            for p in _populations(claim, rows, [20] * len(designs))
        )
        return _first(claim, points, measured)


def _first(
    claim: Claim, points: Iterable[Point], test: Callable[[Point], Finding]
) -> Finding:
    """Test at the first point in the domain, if possible one where the truth is not 0."""
    cause, zeros = "", []
    for point in points:
        try:
            if not agree(claim.truth(point), 0):
                return test(point)
            zeros.append(point)
        except Undefined as error:
            cause = f" ({error})"
    for point in zeros[:1]:
        with suppress(Undefined):
            return test(point)
    return Finding(None, f"it could not be evaluated on any population{cause}")


def _large(claim: Claim, n: int) -> list[Design]:
    sizes = [n * (sample + 1) for sample in range(len(claim.least))]
    return [Design(m, 3 * m + n if claim.finite else None) for m in sizes]


def _error(claim: Claim, point: Point, degree: int, relative: bool, n: int) -> Value:
    mean, truth = claim.sides(replace(point, designs=_large(claim, n)), degree)
    error = real(difference(mean, truth))
    return error / real(truth) if relative and not agree(truth, 0) else error


def _populations(claim: Claim, rows: int, sizes: Sequence[int]) -> Iterator[Point]:
    """Yield populations of these sizes, whose rows have unequal counts."""
    draws = random.Random(rows)
    for point in islice(trials(claim.targets, rows), _TRIED):
        data = []
        for own, size in zip(point.data, sizes):
            cuts = [0, *sorted(draws.sample(range(1, size), rows - 1)), size]
            data.append(replace(own, counts=tuple(map(int.__sub__, cuts[1:], cuts))))
        yield replace(point, data=data)


def _rows(designs: Sequence[Design], degree: int | None, depth: int) -> int | None:
    """Return the most distinct rows that a population can afford."""
    for rows in range(6, 1, -1):
        populations = [Rows({}, (1,) * rows)] * len(designs)
        count = outcome_count(populations, designs, degree)
        if count ** max(1, depth) <= _AFFORDED.get(rows, _FEW):
            return rows
    return None


def _depth(claim: Claim) -> int:
    """Return the number of sums over samples, or limits, that lie inside one another."""

    def depth(node: Node) -> int:
        sums = operator_of(node) in (*SAMPLING, "coefficient")
        return sums + max(map(depth, children(node)), default=0)

    # The first target is the truth; any other is averaged over samples itself.
    truth, *statistics = (depth(target.tree) for target in claim.targets)
    return max([truth, *(own + 1 for own in statistics if own)])


def _heaviest(claim: Claim) -> int:
    """Return the highest order of a sampling moment, if above two."""
    orders = (
        sum(whole_number(r) or 0 for r in children(children(node)[1]))
        for target in claim.targets
        for node in walk(target.tree)
        if SAMPLING.get(operator_of(node)) == "Er"
    )
    return max(orders, default=2)


def _listed(sizes: Iterable[int]) -> str:
    return " and ".join(map(str, sizes))
