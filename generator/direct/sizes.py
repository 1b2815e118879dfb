"""The sizes of samples and populations in some slices, and exact functions of them."""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra.generators import Group
from ..algebra.monomials import factors
from ..algebra.ring import InversePopulation, Poly, SampleSize
from ..language.tree import Size

_HAIR = Fraction(1, 2**2048)


class Sizes:
    """For each sample, every slice's n and N, as Python's numbers. N may be inf."""

    def __init__(self, n: Sequence[list[int]], N: Sequence[list[Any]] = ()) -> None:
        self.n, self.N = n, N or [[math.inf] * len(own) for own in n]
        self._known: dict[Hashable, Any] = {}
        self._infinite: dict[int | None, Sizes] = {}

    def take(self, lines: Sequence[int]) -> "Sizes":
        """Return those of some slices."""
        return Sizes(
            *([[own[i] for i in lines] for own in s] for s in (self.n, self.N))
        )

    def infinite(self, less: int | None = None) -> "Sizes":
        """Return them in infinite populations, with a row `less` in one sample."""
        if less not in self._infinite:
            rows = [[k - (at == less) for k in n] for at, n in enumerate(self.n)]
            self._infinite[less] = Sizes(rows)
        return self._infinite[less]

    def unsampled(self, sample: int) -> Any:
        """Return 1 - n/N."""
        if sample not in self._known:
            pairs = zip(self.n[sample], self.N[sample])
            left = [1 if N == math.inf else (N - n) / (N or 1) for n, N in pairs]
            self._known[sample] = _column(left)
        return self._known[sample]

    def census(self) -> Any:
        """Say in which slices every sample is its whole population."""
        return np.all(
            [self.unsampled(at)[:, 0] == 0 for at in range(len(self.n))], axis=0
        )

    def effective(self, sample: int) -> Any:
        """Return how many independent rows would give a share the same variance."""
        pairs = zip(self.n[sample], self.N[sample])
        return np.array(
            [
                n if N == math.inf else n * (N - 1) / (N - n) if N > n else math.inf
                for n, N in pairs
            ],
            float,
        )

    def of(self, size: Size) -> Any:
        """Return one size."""
        return _column((self.N if size.population else self.n)[size.sample])

    def shortages(self, least: Sequence[int]) -> list[str | None]:
        """Say for each slice what it lacks, if it has too few rows and is no census."""

        def shortage(sizes: Sequence[Any]) -> str | None:
            for at, (fewest, n, N) in enumerate(zip(least, sizes, sizes[len(least) :])):
                if n < fewest and not 0 < n == N:
                    rows = f"{fewest} observation{'s' * (fewest > 1)}"
                    where = f" in sample {at + 1}" * (len(least) > 1)
                    return f"needs at least {rows}{where}, and has {n}"
            return None

        distinct, inverse = self._distinct
        return list(map(list(map(shortage, distinct)).__getitem__, inverse))

    def __call__(self, poly: Poly) -> Any:
        """Return a rational function of the sizes, rounded once, and nan at a pole."""
        if poly not in self._known:
            distinct, inverse = self._distinct
            self._known[poly] = _column([_rounded(poly, own) for own in distinct])[
                inverse
            ]
        return self._known[poly]

    def exactly(self, poly: Poly) -> Any:
        """Return it in Fractions. A census is moved a hair along n = N, off any 0/0."""
        distinct, inverse = self._distinct
        values = [_exact(poly, sizes, _HAIR) for sizes in distinct]
        return np.array(values, object).reshape(-1, 1)[inverse]

    @cached_property
    def _distinct(self) -> tuple[list[tuple[Any, ...]], list[int]]:
        places: dict[tuple[Any, ...], int] = {}
        inverse = [places.setdefault(own, len(places)) for own in zip(*self.n, *self.N)]
        return list(places), inverse


def is_exact(poly: Poly) -> bool:
    """Say whether a polynomial is a rational function of the sizes."""
    if not poly.ring.kinds(poly) <= {SampleSize, InversePopulation, Group}:
        return False
    inner = (base for own in poly.ring.reachable(poly) for base in own.arguments)
    return not any(h % 2 for own in (poly, *inner) for _, h in own.powers())


def _column(values: Sequence[Any]) -> Any:
    return np.array(values, float).astype(np.longdouble).reshape(-1, 1)


def _rounded(poly: Poly, sizes: Sequence[Any]) -> float:
    try:
        return float(_exact(poly, sizes))
    except OverflowError:
        return math.nan


def _exact(
    poly: Poly, sizes: Sequence[Any], hair: Fraction | int = 0
) -> Fraction | float:
    """`sizes` has each n and then each N. At a pole, a census is moved by a `hair`."""
    samples = len(sizes) // 2

    def generator(index: int) -> Fraction:
        match poly.ring.generators[index]:
            case SampleSize(sample):
                return Fraction(sizes[sample])
            case InversePopulation(sample):
                N = sizes[samples + sample]
                return Fraction(0) if N == math.inf else 1 / Fraction(N)
            case Group(base):
                return value(base)
        raise AssertionError("only a size is exact")

    def value(part: Poly) -> Fraction:
        terms = (
            math.prod((generator(i) ** (h // 2) for i, h in factors(key)), start=scale)
            for key, scale in part.items()
        )
        return sum(terms, Fraction(0))

    try:
        return value(poly)
    except ZeroDivisionError:
        hairs = [hair * (n == N) for n, N in zip(sizes, sizes[samples:])] * 2
        if not any(hairs):
            return math.nan
        return _exact(poly, [size + more for size, more in zip(sizes, hairs)])
