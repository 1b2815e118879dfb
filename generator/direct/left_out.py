"""The jackknife in linear time: each row's effect on the moments, without a refit.

Where one row holds nearly all of a moment, taking it out would cancel. Those few rows
are set aside, and the moments without each are measured again.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..combinatorics.partitions import Part, unit, unpack, weight
from .blocks import Block
from .evaluation import Evaluation
from .numbers import Change, Jet
from .place import Centre
from .precise import cast
from .runtime import Rows, Tile
from .spread import PowerSums


def without_each(
    base: Evaluation, block: Block, number: Callable[[Any], Any]
) -> list[Any]:
    """Run a program with each row of a block left out, on this kind of number."""
    step = 1 / cast(1 - block.n, block.dtype)
    moved = block.centre.moved(
        block.lines, block.dtype, lambda part: number(block.direction(part) * step)
    )
    return base.moved(
        block.lines,
        lambda sample, part: moved(part) if sample == block.sample else None,
        block.dtype,
    )


def values_without(base: Evaluation, block: Block) -> Any:
    """Return the sum of a program's results, with each row left out."""
    results = without_each(base, block, lambda step: Jet([step]))
    return sum(own.terms[0] if isinstance(own, Jet) else own for own in results)


@dataclass(frozen=True)
class SetAside:
    """Single rows. A `slot` tells one from any other that is set aside in its slice."""

    sample: np.ndarray
    line: np.ndarray
    slot: np.ndarray
    change: np.ndarray  # in the plug-in estimate, as far as it could be found


class LeftOut:
    """The changes in an estimate as each row is left out: `add` each block.

    `pseudo` has the pseudo-values of the plug-in estimate. The `correction` also
    counts the changes in any further terms, which `higher` finds for a block.
    """

    def __init__(
        self,
        base: Evaluation,
        moments: Sequence[tuple[int, Part]],
        higher: Callable[[Block], Any] | None,
    ) -> None:
        self._base, self._higher = base, higher
        place, samples = base.place, base.program.samples
        self.pseudo = PowerSums(place, samples)
        self._changes = {at: np.zeros((len(place), 1), np.longdouble) for at in samples}
        self._limits = {
            at: dict(_limits(place.centres[at], [p for s, p in moments if s == at]))
            for at in samples
        }
        self._aside: list[tuple[Any, ...]] = []

    def add(self, block: Block) -> None:
        """Take in some rows."""
        if block.sample not in self._changes:
            return
        [value] = without_each(self._base, block, partial(Change, None))
        change = total = value.step
        if self._higher:
            total = change + self._higher(block)
        if (slots := self._slots(block)) is not None:
            at = np.nonzero(slots >= 0)
            sample = np.full(len(at[0]), block.sample)
            self._aside.append((sample, block.lines[at[0]], slots[at], change[at]))
            change, total = (np.where(slots < 0, own, 0) for own in (change, total))
        self.pseudo.add(block, change * (1 - block.n))
        self._changes[block.sample][block.lines] += block.total(total)

    def _slots(self, block: Block) -> Any:
        """Return -1 for each row that is not set aside, or None if none is."""
        slots = None
        for j, limit in self._limits.get(block.sample, {}).items():
            d = block.power(unit(j))
            if (far := abs(d) > cast(limit[block.lines], block.dtype)).any():
                slots = np.where(far, 2 * j + (d > 0), -1 if slots is None else slots)
        return slots

    def set_aside(self) -> SetAside | None:
        """Return the rows whose changes are still to be given to `add_aside`."""
        return (
            SetAside(*map(np.concatenate, zip(*self._aside))) if self._aside else None
        )

    def rows_without(
        self, aside: SetAside, rows: Rows, block_of: Callable[[Tile], Block]
    ) -> Iterator[Tile]:
        """Yield a slice for each row that was set aside: its own, without that row."""
        for tile in rows():
            where = np.full(len(self._base.place), -1)
            where[tile.places] = np.arange(len(tile.places))
            places = np.flatnonzero(where[aside.line] >= 0)
            if not len(places):
                continue
            lines, shape = where[aside.line[places]], tile.values[0][0].shape
            counts = (np.ones(shape, int) if tile.counts is None else tile.counts)[
                lines
            ]
            if (slots := self._slots(block_of(tile))) is not None:
                own = np.where(aside.sample == tile.sample, aside.slot, -2)[
                    places, None
                ]
                counts = counts * (slots[lines] != own)
            values = [
                (
                    np.where(counts > 0, high[lines], 0),
                    None if low is None else low[lines],
                )
                for high, low in tile.values
            ]
            yield Tile(tile.sample, places, values, tile.scale[:, lines], counts)

    def add_aside(self, aside: SetAside, plug_in: Any, higher: Any) -> None:
        """Take the plug-in estimate without each such row, and the higher terms' change."""
        [whole] = self._base.results
        change, known = plug_in - whole[aside.line], aside.change[:, None]
        # A difference that is lost in the rounding of the values was better found before.
        change = np.where(abs(change - known) <= 2.0**-50 * abs(plug_in), known, change)
        for sample, changes in self._changes.items():
            own = aside.sample == sample
            lines, n = aside.line[own], self._base.place.centres[sample].n
            self.pseudo.add_rows(sample, lines, change[own] * (1 - n[lines]))
            np.add.at(changes, lines, (change + higher)[own])

    def correction(self, order: int) -> Any:
        """Return what the J form of this order adds to its θ."""
        place = self._base.place
        total: Any = np.zeros((len(place), 1))
        for sample, changes in self._changes.items():
            n, left = place.centres[sample].n, place.sizes.unsampled(sample)
            weight = left / np.expm1((1 - order) * np.log1p(-1 / n))  # with b/(a - b)
            total = total - np.where(left == 0, 0, weight * changes / n)
        return total


def _limits(centre: Centre, parts: Sequence[Part]) -> Iterator[tuple[int, Any]]:
    """Yield each feature, and the deviation past which a row costs four digits.

    At most one row on either side of the mean is past it.
    """
    for j in range(max(len(unpack(part)) for part in parts)):
        own = [part for part in parts if any(unpack(part)[j : j + 1])]
        if own:
            left = min(0.2, 1e-4 ** (2 / max(2, *map(weight, own))))  # of the variance
            limit = np.sqrt((1 - left) * (centre.n - 1) * centre.central(2 * unit(j)))
            if (k := max(unpack(part)[j] for part in own) // 2 * 2) > 2:
                highest = centre.n * centre.central(k * unit(j))
                limit = np.minimum(limit, (0.9999 * highest) ** (1 / k))
            yield j, limit
