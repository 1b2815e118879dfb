"""Sums by a code, where more codes appear as the rows go by."""

from typing import Any

import numpy as np

from ...direct.precise import cast
from ...readers.codebook import Codebook


def padded(array: np.ndarray, length: int) -> np.ndarray:
    """Return an array whose last axis is at least so long, with zeros for the rest."""
    if (held := array.shape[-1]) >= length:
        return array
    more = np.zeros((*array.shape[:-1], max(length - held, held // 4)), array.dtype)
    return np.concatenate([array, more], axis=-1)


class SumsByPair:
    """Several sums for each pair of codes that has been met."""

    def __init__(self, sums: int, dtype: Any) -> None:
        self.book, self._sums = Codebook(), np.zeros((sums, 0), dtype)

    @property
    def sums(self) -> np.ndarray:
        """A line for each sum, with a value for each pair in the book."""
        return self._sums[:, : len(self.book)]

    def add(self, first: np.ndarray, second: np.ndarray, values: Any) -> np.ndarray:
        """Add an array of values to each sum, and return the pairs' numbers."""
        codes = self.book.codes(first, second)
        self._sums = padded(self._sums, len(self.book))
        for sums, own in zip(self._sums, values):
            np.add.at(sums, codes, cast(own, sums.dtype))  # quick for this very dtype
        return codes
