"""Put a claim about an expectation to the oracles, and say what came of it."""

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import islice

import mpmath

from ..language.functions import SAMPLING
from ..language.target import Target
from ..language.tree import Node, children, operator_of, walk, whole_number
from .oracles import (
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
from .trials import Point, trials
from .values import Quantity

DIGITS = 120  # carried wherever a value is irrational
AGREED = 70  # of those, the digits that must agree

_FEW = 60  # samples in one sum, unless it takes more to have three rows, or two
_AFFORDED = {3: 600, 2: 4_000}
_LARGE = 10**9  # n, for the order of a bias
_TRIED = 12  # populations, before a claim is left unchecked


@dataclass(frozen=True)
class Finding:
    """The result of one test: `passed` is None if it could not be made."""

    passed: bool | None
    text: str


@dataclass(frozen=True)
class Claim:
    """That the mean of `statistic` over all samples is `truth` of the population.

    `targets` say which data both are defined on, and `least` has the smallest sizes.
    """

    statistic: Quantity
    truth: Quantity
    targets: Sequence[Target]
    finite: bool
    least: Sequence[int]

    def sides(self, point: Point, degree: int | None = None) -> tuple[Value, Value]:
        def statistic(*samples: Rows) -> Value:
            return self.statistic(replace(point, data=samples))

        truth = self.truth(point)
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
    depth, reason = _depth(claim), "no population was found that it is defined on"
    with mpmath.workdps(DIGITS):
        for extra in (1, 4, 10):
            designs = [Design(least + extra) for least in claim.least]
            if not (rows := _rows(designs, None, depth)):
                reason = "there are too many samples to enumerate"
                break
            sizes = [2 * design.n + rows + 3 for design in designs]
            if claim.finite:
                designs = [Design(d.n, size) for d, size in zip(designs, sizes)]
            for point in _populations(claim, rows, sizes):
                try:
                    mean, truth = claim.sides(replace(point, designs=designs))
                except Undefined:
                    continue
                where = f"every sample of {_listed(d.n for d in designs)} from "
                where += _listed(sizes) if claim.finite else f"{rows} points"
                if not agree(mean, truth):
                    gap = shown(difference(mean, truth), 3)
                    return Finding(False, f"the mean over {where} is off by {gap}")
                exact = isinstance(difference(mean, truth), Fraction)
                how = "exactly" if exact else f"to {AGREED} digits"
                return Finding(True, f"the mean over {where} agrees {how}")
    return Finding(None, reason)


def by_order(claim: Claim, order: float, relative: bool = True) -> Finding:
    """Test that the error of a claim falls as n^-order, or that much faster than the
    truth does if `relative`."""
    degree = 2 * max(1, int(order + 0.5))
    inner = degree + 2 * max(1, _heaviest(claim) - 1)
    designs, depth = [Design(_LARGE)] * len(claim.least), _depth(claim)
    if not (rows := _rows(designs, inner if depth else degree, depth)):
        return Finding(None, "there are too many samples to sum over")
    # The weights of a rule cancel to about n^(-degree / 2), and so does the bias.
    with mpmath.workdps(DIGITS + 12 * inner):
        for point in _populations(claim, rows, [20] * len(designs)):
            point = replace(point, data=list(map(_rounded, point.data)), degree=inner)
            error = cache(partial(_error, claim, point, degree, relative))
            try:
                found = decay(error, _LARGE, mpmath.mpf(10) ** -(AGREED + 6 * inner))
            except Undefined:
                continue
            sums = "hypergeometric" if claim.finite else "multinomial"
            rate = (
                "vanishes"
                if found == mpmath.inf
                else f"falls as n^{0 - round(found, 2):g}"
            )
            text = f"by {sums} sums on {rows} points, the error {rate}"
            if found < order - 0.02:
                return Finding(False, f"{text}, not as n^{-order:g}")
            return Finding(True, text)
    return Finding(None, "no population was found that it is defined on")


def _error(claim: Claim, point: Point, degree: int, relative: bool, n: int) -> Value:
    sizes = [n * (sample + 1) for sample in range(len(point.data))]
    designs = [Design(m, 3 * m + n if claim.finite else None) for m in sizes]
    mean, truth = claim.sides(replace(point, designs=designs), degree)
    error = real(difference(mean, truth))
    return error / real(truth) if relative and not agree(truth, 0) else error


def _rounded(rows: Rows) -> Rows:
    """Leave Fractions, whose denominators would be high powers of a large n."""
    columns = {name: list(map(real, own)) for name, own in rows.columns.items()}
    return replace(rows, columns=columns)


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
    """Return the number of sums over samples that lie inside one another."""

    def depth(node: Node) -> int:
        return (operator_of(node) in SAMPLING) + max(
            map(depth, children(node)), default=0
        )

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
