"""The empty cells under a sample that is shorter than the one beside it."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..readers.numbers import Numbers


class Ends:
    """Counts, in each group, the rows since the last that had a value of one sample."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.empty = np.zeros(0, np.int64)
        self.begun = np.zeros(0, bool)  # whether any row had one

    def read(
        self, columns: Mapping[str, Numbers], groups: np.ndarray, count: int
    ) -> None:
        """Take in some rows, each of one of `count` groups or of the group -1."""
        labelled = groups >= 0
        absent = np.all([columns[name].missing for name in self.names], axis=0)
        groups, filled = groups[labelled], np.flatnonzero(~absent[labelled])
        last = np.full(count, -1)
        np.maximum.at(last, groups[filled], filled)
        after = groups[np.arange(len(groups)) > last[groups]]
        empty = np.bincount(after, minlength=count)
        self.extend(np.arange(count), empty, last >= 0, count)

    def extend(
        self, groups: np.ndarray, empty: np.ndarray, begun: np.ndarray, count: int
    ) -> None:
        """Take in what later rows have shown of some of `count` groups."""
        more = 0, count - len(self.empty)
        self.empty, self.begun = np.pad(self.empty, more), np.pad(self.begun, more)
        self.empty[groups] = self.empty[groups] * ~begun + empty
        self.begun[groups] |= begun


def padding(samples: Sequence[Ends]) -> list[np.ndarray]:
    """Return by how many rows each sample ends before the longest, in each group."""
    longest = np.min([ends.empty for ends in samples], axis=0)
    return [ends.empty - longest for ends in samples]
