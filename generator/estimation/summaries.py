"""The summaries of many groups, side by side, so that one call serves thousands."""

from typing import Any

import numpy as np

# The fields of a stored summary whose last axis runs over its slices.
_SLICED = {
    "n": object,
    "scale": np.intc,
    "origin": np.float64,
    "offset": np.float64,
    "exponent": np.intc,
    "central": np.float64,
}


class GroupSummaries:
    """What one target has seen: a slice of a summary for each group."""

    def __init__(self, nothing: Any) -> None:
        """Start from a summary of no rows, which says what moments are held."""
        self._restore, self.stored = nothing.from_dict, nothing.to_dict()
        self._samples = [
            {key: np.array(own[key], kind)[..., :0] for key, kind in _SLICED.items()}
            | {"dropped": np.zeros(0, np.int64)}
            for own in self.stored["samples"]
        ]

    def add(self, groups: np.ndarray, summary: Any, dropped: list[np.ndarray]) -> None:
        """Add a summary with a slice for each of these groups, which are distinct."""
        self._grow(int(groups.max()) + 1)
        merged = (self.summary(groups) + summary).to_dict()["samples"]
        for arrays, stored, lost in zip(self._samples, merged, dropped):
            arrays["dropped"][groups] += lost
            for key, kind in _SLICED.items():
                arrays[key][..., groups] = np.array(stored[key], kind)

    def excuse(self, padding: list[np.ndarray]) -> None:
        """Stop counting as dropped so many rows of each sample, in each group."""
        for arrays, rows in zip(self._samples, padding):
            arrays["dropped"][: len(rows)] -= rows

    def summary(self, groups: np.ndarray) -> Any:
        """Return the summary that has a slice for each of these groups."""
        samples = [
            own
            | {key: arrays[key][..., groups] for key in _SLICED}
            | {"shape": [len(groups)]}
            for own, arrays in zip(self.stored["samples"], self._samples)
        ]
        return self._restore(self.stored | {"samples": samples})

    def observed(self, group: int) -> tuple[int, ...]:
        """Return a group's number of observations in each sample."""
        return tuple(arrays["n"][group] for arrays in self._samples)

    def dropped(self, group: int) -> tuple[int, ...]:
        """Return a group's number of incomplete rows in each sample."""
        return tuple(int(arrays["dropped"][group]) for arrays in self._samples)

    def all_dropped(self) -> list[int]:
        """Return each sample's number of incomplete rows in all groups together."""
        return [int(arrays["dropped"].sum()) for arrays in self._samples]

    def _grow(self, groups: int) -> None:
        for arrays in self._samples:
            if (held := len(arrays["n"])) < groups:
                more = max(groups - held, held // 4)
                for key, array in arrays.items():
                    zeros = np.zeros((*array.shape[:-1], more), array.dtype)
                    arrays[key] = np.concatenate([array, zeros], axis=-1)
