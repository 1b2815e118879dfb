"""Group numbers: their checks, and a way through numpy for what C declines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import LowbiasError
from ..utilities import limits


@dataclass(frozen=True)
class Groups:
    """The group of each row of a sample, from 0 to below `count`, or negative for none."""

    numbers: np.ndarray
    count: int

    @classmethod
    def of(cls, given: Any, samples: int) -> list["Groups"]:
        """Check the argument `groups`, and return each sample's."""
        if samples > 1 and not (
            isinstance(given, (tuple, list)) and len(given) == samples
        ):
            raise LowbiasError(
                "groups must be a tuple with an entry for each of the samples"
            )
        arrays = [_numbers(own) for own in (given if samples > 1 else [given])]
        count = max((int(own.max()) + 1 for own in arrays if len(own)), default=0)
        if count > min(max(limits.SPARE_GROUPS, *map(len, arrays)), 2**31 - 1):
            raise LowbiasError(
                f"there is a result for every group number up to the largest, which is "
                f"{count - 1:,}: number the groups from 0, as pandas.factorize does"
            )
        return [cls(own, max(count, 0)) for own in arrays]

    def check(self, shape: tuple[int, ...], rows: int) -> None:
        """See that these fit a sample, whose result would otherwise have this shape."""
        if shape:
            raise LowbiasError("groups needs data of one dimension, and no keepdims")
        if len(self.numbers) != rows:
            raise LowbiasError(
                f"groups has {len(self.numbers):,} numbers, and the data {rows:,} rows"
            )

    def by_size(
        self, measured: Callable[[np.ndarray], Sequence[np.ndarray]]
    ) -> list[np.ndarray]:
        """Return arrays whose last axis runs over the groups.

        `measured` gives them for groups of one size, from a line of rows for each.
        """
        order = np.argsort(self.numbers, kind="stable")[(self.numbers < 0).sum() :]
        sizes = np.bincount(self.numbers[order].astype(np.intp), minlength=self.count)
        starts = np.cumsum(sizes) - sizes
        members = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
        found = [
            measured(order[starts[own, None] + np.arange(sizes[own[0]])])
            for own in members
        ] or [measured(np.zeros((0, 0), np.intp))]
        back = np.argsort(sizes, kind="stable").argsort()
        return [np.concatenate(field, axis=-1)[..., back] for field in zip(*found)]


def _numbers(given: Any) -> np.ndarray:
    array = np.asarray(given)
    if array.ndim == 1 and not len(array):
        return array.astype(np.intp)
    if array.ndim != 1 or array.dtype.kind not in "iub" or np.ma.is_masked(given):
        raise LowbiasError(
            "groups must have an integer for each row, and -1 where a row has no group: "
            "number the labels from 0, as pandas.factorize does"
        )
    return array.view(np.uint8) if array.dtype == bool else array
