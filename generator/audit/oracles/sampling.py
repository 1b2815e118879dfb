"""Every sample that can be drawn from a population, with its probability."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import product as combinations
from math import comb, factorial, prod

from .arithmetic import Value, product, real, total

Counts = tuple[int, ...]


@dataclass(frozen=True)
class Rows:
    """A sample or a population: some rows, and how often each occurs."""

    columns: Mapping[str, Sequence[Value]]
    counts: Counts

    @classmethod
    def of(
        cls, columns: Mapping[str, Sequence[Value]], counts: Sequence[int] | None = None
    ) -> "Rows":
        """Return these columns, with ints and floats read as exact fractions."""
        exact = {
            name: tuple(Fraction(v) if isinstance(v, (int, float)) else v for v in own)
            for name, own in columns.items()
        }
        return cls(exact, tuple(counts or [1] * len(next(iter(exact.values())))))

    @property
    def size(self) -> int:
        return sum(self.counts)

    def rounded(self) -> "Rows":
        """Return the rows in mpmath, which in a huge sample is faster than Fractions."""
        columns = {name: list(map(real, own)) for name, own in self.columns.items()}
        return replace(self, columns=columns)

    def column(self, name: str) -> list[Value]:
        """Return a column with each value as often as it occurs."""
        pairs = zip(self.columns[name], self.counts)
        return [value for value, count in pairs for _ in range(count)]


@dataclass(frozen=True)
class Design:
    """Draw n rows: independently if N is None, else without replacement from N.

    N is normally the `size` of the population; for any other, its counts are scaled.
    """

    n: int
    N: int | None = None


def outcomes(
    populations: Sequence[Rows], designs: Sequence[Design], degree: int | None = None
) -> Iterator[tuple[Fraction, tuple[Rows, ...]]]:
    """Yield each probability with its outcome, which has a sample for each population.

    With a `degree`, a few samples near the expected one stand for all. Their weights
    give the exact multinomial or hypergeometric sum of any polynomial of that degree
    in the counts. For a smooth function the error is O(n^-(degree // 2 + 1)), so n can
    be far too large to enumerate.
    """
    counts = tuple(population.counts for population in populations)
    rule = (
        _all(counts, designs)
        if degree is None
        else _near(counts, tuple(designs), degree)
    )
    for weight, drawn in rule:
        if weight:
            yield weight, tuple(
                replace(rows, counts=own) for rows, own in zip(populations, drawn)
            )


def outcome_count(
    populations: Sequence[Rows], designs: Sequence[Design], degree: int | None = None
) -> int:
    """Return a bound on the length of `outcomes`."""
    free = [len(population.counts) - 1 for population in populations]
    if degree is not None:
        return comb(degree + sum(free), degree)
    return prod(comb(design.n + own, own) for design, own in zip(designs, free))


def expectation(
    statistic: Callable[..., Value],
    populations: Sequence[Rows],
    designs: Sequence[Design],
    degree: int | None = None,
) -> Value:
    """Average a function, which takes one `Rows` for each sample, over `outcomes`."""
    return total(
        product([weight, statistic(*samples)])
        for weight, samples in outcomes(populations, designs, degree)
    )


def _falling(value: int | Fraction, length: int) -> Fraction:
    top, bottom = value.as_integer_ratio()
    return Fraction(prod(range(top, top - length * bottom, -bottom)), bottom**length)


def _sequence(counts: Counts, design: Design, drawn: Counts) -> Fraction:
    """Return the chance that the first draws are given rows, `drawn` times each."""
    shares = [Fraction(count, sum(counts)) for count in counts]
    if design.N is None:
        return prod((p**k for p, k in zip(shares, drawn)), start=Fraction(1))
    ways = prod(_falling(p * design.N, k) for p, k in zip(shares, drawn))
    return ways / _falling(design.N, sum(drawn))


def _up_to(length: int, most: int) -> list[Counts]:
    """List the vectors of whole numbers that add up to `most` or less."""
    vectors: list[Counts] = [()]
    for _ in range(length):
        vectors = [(*v, k) for v in vectors for k in range(most - sum(v) + 1)]
    return vectors


Rule = list[tuple[Fraction, tuple[Counts, ...]]]


def _all(populations: Sequence[Counts], designs: Sequence[Design]) -> Rule:
    choices = []
    for counts, design in zip(populations, designs, strict=True):
        own = []
        for first in _up_to(len(counts) - 1, design.n):
            drawn = (*first, design.n - sum(first))
            orders = factorial(design.n) // prod(map(factorial, drawn))
            if chance := orders * _sequence(counts, design, drawn):
                own.append((chance, drawn))
        choices.append(own)
    return [
        (product(chance for chance, _ in choice), tuple(drawn for _, drawn in choice))
        for choice in combinations(*choices)
    ]


@lru_cache(64)
def _near(
    populations: tuple[Counts, ...], designs: tuple[Design, ...], degree: int
) -> Rule:
    """Sum Newton's series f(k + d) = Σ C(d, a) Δ^a f(k) about the expected counts k."""
    starts: list[int] = []
    places = []
    for counts, design in zip(populations, designs, strict=True):
        places.append(slice(len(starts), len(starts) + len(counts) - 1))
        starts += [design.n * count // sum(counts) for count in counts[:-1]]
    grid = _up_to(len(starts), degree)
    # E Π C(K, a), the binomial moments of the counts K.
    table = {
        a: product(
            _falling(design.n, sum(a[own])) * _sequence(counts, design, a[own])
            for counts, design, own in zip(populations, designs, places)
        )
        / prod(map(factorial, a))
        for a in grid
    }
    # E Π C(K - k, a), by Vandermonde's convolution along each axis.
    for axis, start in enumerate(starts):
        shifts = [_falling(-start, j) / factorial(j) for j in range(degree + 1)]
        table = {
            a: total(shifts[j] * table[_moved(a, axis, -j)] for j in range(a[axis] + 1))
            for a in grid
        }
    # The weight of f(k + a), on writing out each difference.
    for axis in range(len(starts)):
        table = {
            a: total(
                (-1) ** j * comb(a[axis] + j, j) * table[_moved(a, axis, j)]
                for j in range(degree - sum(a) + 1)
            )
            for a in grid
        }
    rule = []
    for a in grid:
        free = [tuple(k + d for k, d in zip(starts[own], a[own])) for own in places]
        drawn = tuple((*k, design.n - sum(k)) for k, design in zip(free, designs))
        if min(own[-1] for own in drawn) < 0:
            raise ValueError(f"n is too small for a rule of degree {degree}")
        rule.append((table[a], drawn))
    return rule


def _moved(vector: Counts, axis: int, step: int) -> Counts:
    return (*vector[:axis], vector[axis] + step, *vector[axis + 1 :])
