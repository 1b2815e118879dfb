"""The empty cells under a sample that is shorter than the one beside it."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..readers.numbers import Numbers


class Ends:
    """Counts, in each group, the rows since the last that had a value of one sample."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.empty = np.zeros(0, np.int64)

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
        earlier = np.pad(self.empty, (0, count - len(self.empty))) * (last < 0)
        self.empty = earlier + np.bincount(after, minlength=count)


def padding(samples: Sequence[Ends]) -> list[np.ndarray]:
    """Return by how many rows each sample ends before the longest, in each group."""
    longest = np.min([ends.empty for ends in samples], axis=0)
    return [ends.empty - longest for ends in samples]
