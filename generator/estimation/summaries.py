"""The summaries of many groups, side by side, so that one call serves thousands."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..direct.runtime import samples_of

# The fields of a sample's moments whose last axis runs over its slices.
_SLICED = "n", "scale", "origin", "offset", "exponent", "central"
_WRAPS = 2**62  # from here on, a summary counts in Python's integers

Arrays = list[dict[str, np.ndarray]]  # those fields, and `dropped`, for each sample


class GroupSummaries:
    """What one target has seen: a slice of a summary for each group."""

    def __init__(self, nothing: Any) -> None:
        """Start from a summary of no rows, which says what moments are held."""
        self._nothing, self.stored = nothing, nothing.to_dict()
        self._samples = [
            {key: getattr(own, key)[..., :0] for key in _SLICED}
            | {"dropped": np.zeros(0, np.int64)}
            for own in samples_of(nothing)
        ]

    def add(
        self, groups: np.ndarray, summary: Any, dropped: Sequence[np.ndarray]
    ) -> None:
        """Add a summary with a slice for each of these groups, which are distinct."""
        self._grow(int(groups.max()) + 1)
        new = self._nothing._of(samples_of(summary))  # it may be of another module
        merged = samples_of(self.summary(groups) + new)
        for arrays, moments, lost in zip(self._samples, merged, dropped):
            arrays["dropped"][groups] += lost
            if moments.n.max() >= _WRAPS:
                arrays["n"] = arrays["n"].astype(object)
            for key in _SLICED:
                own = getattr(moments, key)
                if own.dtype.kind == "f":
                    own = np.where(np.isinf(own), np.nan, own)
                arrays[key][..., groups] = own

    def arrays(self, count: int) -> Arrays:
        """Return all that is held of so many groups."""
        return [{k: v[..., :count] for k, v in own.items()} for own in self._samples]

    def absorb(self, groups: np.ndarray, samples: Arrays) -> None:
        """Add the `arrays` of another, which has seen other rows of these groups."""
        summary = self._summary(samples, np.arange(len(groups)))
        self.add(groups, summary, [own["dropped"] for own in samples])

    def excuse(self, padding: list[np.ndarray]) -> None:
        """Stop counting as dropped so many rows of each sample, in each group."""
        for arrays, rows in zip(self._samples, padding):
            arrays["dropped"][: len(rows)] -= rows

    def summary(self, groups: np.ndarray) -> Any:
        """Return the summary that has a slice for each of these groups."""
        return self._summary(self._samples, groups)

    def _summary(self, held: Arrays, groups: np.ndarray) -> Any:
        samples = [
            own._replace(
                shape=groups.shape,
                **{key: arrays[key].take(groups, -1) for key in _SLICED},
            )
            for own, arrays in zip(samples_of(self._nothing), held)
        ]
        return self._nothing._of(samples)

    def observed(self, count: int) -> list[np.ndarray]:
        """Return each sample's number of observations in each of so many groups."""
        return [arrays["n"][:count] for arrays in self._samples]

    def dropped(self, count: int) -> list[np.ndarray]:
        """Return each sample's number of incomplete rows in each of so many groups."""
        return [arrays["dropped"][:count] for arrays in self._samples]

    def _grow(self, groups: int) -> None:
        for arrays in self._samples:
            if (held := len(arrays["n"])) < groups:
                more = max(groups - held, held // 4)
                for key, array in arrays.items():
                    zeros = np.zeros((*array.shape[:-1], more), array.dtype)
                    arrays[key] = np.concatenate([array, zeros], axis=-1)
