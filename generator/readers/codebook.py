"""Consecutive numbers for whole-number keys, given as they appear in a stream."""

import numpy as np

_SHIFT = 38  # bits for the second of a pair


class Codebook:
    """Numbers pairs of codes from 0, in a few words of memory for each.

    The keys are held in sorted runs, each at least twice as long as the next.
    """

    def __init__(self) -> None:
        self._runs: list[tuple[np.ndarray, np.ndarray]] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def codes(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Return the number of each pair, or -1 where either code is -1."""
        pairs = first.astype(np.int64) << _SHIFT | second
        keys, places = np.unique(pairs, return_inverse=True)
        found, new = np.full(len(keys), -1), np.flatnonzero(keys >= 0)
        for run, numbers in self._runs:
            at = np.minimum(np.searchsorted(run, keys[new]), len(run) - 1)
            found[new] = numbers[at]
            new = new[run[at] != keys[new]]
        if len(new):
            found[new] = self._count + np.arange(len(new))
            self._add(keys[new], found[new])
        return found[places].reshape(pairs.shape)

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the two codes of every pair, in the order of their numbers."""
        keys = np.zeros(self._count, np.int64)
        for run, numbers in self._runs:
            keys[numbers] = run
        return keys >> _SHIFT, keys & (1 << _SHIFT) - 1

    def _add(self, keys: np.ndarray, numbers: np.ndarray) -> None:
        self._count += len(keys)
        while self._runs and len(self._runs[-1][0]) < 2 * len(keys):
            keys, numbers = map(np.concatenate, zip(self._runs.pop(), (keys, numbers)))
            order = np.argsort(keys, kind="stable")
            keys, numbers = keys[order], numbers[order]
        self._runs.append((keys, numbers))
