"""The moments of floats with no rounding at all, from sums of powers in integers."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal, getcontext
from functools import cache
from typing import Any

import numpy as np

from ..combinatorics.partitions import Part, binomial, subparts, unit, unpack, weight
from .place import Centre
from .precise import cast
from .runtime import Reader, Tile

_NO_BITS = 2**30  # the lowest bit of a zero


class ExactMoments:
    """The `moments` of some slices, each given as its sample and its part. `add` each tile."""

    def __init__(
        self, reader: Reader, moments: Iterable[tuple[int, Part]], slices: int
    ) -> None:
        self._reader, moments = reader, list(moments)
        self._samples = [
            _PowerSums([part for at, part in moments if at == sample], features, slices)
            for sample, features in enumerate(reader.widths)
        ]

    def add(self, tile: Tile) -> None:
        """Take in some rows, whose counts may be any weights."""
        self._samples[tile.sample].add(tile, list(self._reader.features(tile)))

    def centres(self) -> list[Centre]:
        """Return each sample's moments, which have as many digits as are in force."""
        return [sums.centre() for sums in self._samples]


class _PowerSums:
    """One sample's. Feature j counts in units of 2**bits[j], and the weights in bits[-1]."""

    def __init__(self, parts: Sequence[Part], features: int, slices: int) -> None:
        parts = [*parts, *(2 * unit(j) for j in range(features))]
        lower = sorted({lower for part in parts for lower in subparts(part)})
        self._sums = {part: np.zeros((slices, 1), object) for part in lower}
        self._bits = [_NO_BITS] * (features + 1)

    def add(self, tile: Tile, features: Sequence[tuple[Any, Any, Any]]) -> None:
        counts = np.ones(features[0][0].shape) if tile.counts is None else tile.counts
        rounded = counts.astype(float)
        weights = rounded, (counts - rounded.astype(counts.dtype)).astype(float), 0
        *columns, weights = (
            self._integers(j, *v) for j, v in enumerate([*features, weights])
        )
        products = {0: weights}
        for part, sums in self._sums.items():
            if part:
                j = len(unpack(part)) - 1
                products[part] = products[part - unit(j)] * columns[j]
            sums[tile.places] += products[part].sum(axis=1, keepdims=True)

    def _integers(self, j: int, high: Any, low: Any, scale: Any) -> Any:
        """Return (high + low) 2**scale in the units of feature j, made finer if need be."""
        pieces = [_odd_parts(v, scale) for v in (high, low) if v is high or np.any(v)]
        bits = min(self._bits[j], *(int(lowest.min()) for _, lowest in pieces))
        if bits < self._bits[j] < _NO_BITS:
            for part, sums in self._sums.items():
                orders = dict(enumerate(unpack(part))) | {len(self._bits) - 1: 1}
                sums <<= (self._bits[j] - bits) * orders.get(j, 0)
        self._bits[j] = bits
        return sum(
            odd.astype(object) << (lowest - bits).astype(object)
            for odd, lowest in pieces
        )

    def _ratio(self, part: Part) -> tuple[Any, Any, int]:
        """Return a moment as two integers and a power of two. Part 0 is the total weight."""
        sums, total = self._sums, self._sums[0]
        bits = [0 if bits == _NO_BITS else bits for bits in self._bits]
        power = sum(map(int.__mul__, unpack(part), bits))
        if weight(part) < 2:
            return (
                (sums[part], total, power) if part else (total, 0 * total + 1, bits[-1])
            )
        top = sum(
            math.prod(
                (
                    (-sums[unit(j)]) ** k
                    for j, k in enumerate(unpack(part - lower))
                    if k
                ),
                start=binomial(part, lower) * sums[lower] * total ** weight(lower),
            )
            for lower in subparts(part)
        )
        return top, total ** (weight(part) + 1), power

    def centre(self) -> Centre:
        ratio = cache(self._ratio)

        @cache
        def rounded(digits: int, part: Part) -> Any:
            top, bottom, power = ratio(part)
            return cast(top, object) / cast(bottom, object) * Decimal(2) ** power

        def precise(part: Part) -> Any:
            return rounded(getcontext().prec, part)

        floats = cache(lambda part: cast(precise(part), np.longdouble))
        zeros = np.zeros((len(self._bits) - 1, *self._sums[0].shape), np.intc)
        return Centre(floats(0), zeros, zeros, zeros, floats, precise)


def _odd_parts(values: Any, scale: Any) -> tuple[Any, Any]:
    """Write floats, times 2**scale, as odd integers and the places of their lowest bits."""
    fraction, exponent = np.frexp(np.where(np.isfinite(values), values, 0))
    whole = np.ldexp(fraction, 53).astype(np.int64)
    zeros = np.maximum(np.frexp((whole & -whole).astype(float))[1] - 1, 0)
    return whole >> zeros, np.where(whole, exponent - 53 + zeros + scale, _NO_BITS)
