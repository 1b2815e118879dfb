"""Dask collections as grids of blocks in which the columns of a sample line up."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import LowbiasError, import_extra


@dataclass(frozen=True)
class Sample:
    """The columns of one sample, then its counts if it is `counted`.

    `axes` are those along which its rows run.
    """

    members: list[Any]
    counted: bool
    axes: tuple[int, ...]

    @classmethod
    def of(cls, columns: Sequence[Any], counts: Any, axis: Any) -> "Sample":
        """Check a sample, and give all its arrays the same number of dimensions."""
        members = [*columns] if counts is None else [*columns, counts]
        if any(map(is_partitioned, members)):
            _check_partitions(members)
            ndim = max(column.ndim for column in columns)
            if _axes(axis, ndim) != (0,) and (axis is not None or len(columns) > 1):
                raise LowbiasError(
                    "the rows of a Series or DataFrame run along axis 0; "
                    "for another, pass its to_dask_array(lengths=True)"
                )
            return cls(members, counts is not None, _axes(axis, ndim))
        arrays = [_array(column) for column in columns]
        ndim = max(array.ndim for array in arrays)
        axes = _axes(axis, ndim)
        arrays = [
            (
                _aligned(a, ndim, axes)
                if a.ndim == len(axes) == 1
                else a[(None,) * (ndim - a.ndim)]
            )
            for a in arrays
        ]
        if counts is not None:
            arrays.append(_aligned(_array(counts), ndim, axes))
        for at in axes:
            if len({a.shape[at] for a in arrays if not np.isnan(a.shape[at])}) > 1:
                raise LowbiasError(
                    "the columns, and any counts, have unequal lengths: their shapes "
                    f"are {[array.shape for array in arrays]}"
                )
        return cls(arrays, counts is not None, axes)

    @property
    def ndim(self) -> int:
        """The number of dimensions of each block."""
        return max(member.ndim for member in self.members)

    @property
    def kept(self) -> list[int]:
        """The axes that the result has too."""
        return [axis for axis in range(self.ndim) if axis not in self.axes]


def is_partitioned(data: Any) -> bool:
    """Is this a Dask Series or DataFrame?"""
    return hasattr(type(data), "to_dask_array")


def is_frame(data: Any) -> bool:
    """Is this a Dask DataFrame?"""
    return is_partitioned(data) and data.ndim == 2


def grids(samples: Sequence[Sample]) -> list[np.ndarray]:
    """Return the blocks of each sample, each as a delayed list of its members.

    A grid's last axis runs over the rows. Its others are the result's, and are cut
    alike in all samples.
    """
    partitioned = [is_partitioned(sample.members[0]) for sample in samples]
    if all(partitioned):
        return [_partitions(sample) for sample in samples]
    if any(partitioned):
        raise _mixed()
    labelled = []
    for number, sample in enumerate(samples):
        # Numpy broadcasts from the right, so the kept axes are numbered from there.
        kept = {axis: ("kept", i) for i, axis in enumerate(reversed(sample.kept))}
        labels = tuple(kept.get(at, ("rows", number, at)) for at in range(sample.ndim))
        labelled += [item for array in sample.members for item in (array, labels)]
    unify = import_extra("dask.array", "dask").unify_chunks
    try:
        arrays = iter(unify(*labelled, warn=False)[1])
    except ValueError as error:
        raise LowbiasError(
            "the arrays do not line up. Their shapes must broadcast, and where chunks "
            f"have unknown sizes, compute_chunk_sizes() finds them. ({error})"
        ) from error
    return [_chunks(s, [next(arrays) for _ in s.members]) for s in samples]


def _chunks(sample: Sample, arrays: Sequence[Any]) -> np.ndarray:
    dask = import_extra("dask", "dask")
    own = [array.to_delayed(optimize_graph=False) for array in dask.optimize(*arrays)]
    grid = np.frompyfunc(lambda *blocks: list(blocks), len(own), 1)(*own)
    shape = [grid.shape[axis] for axis in sample.kept]
    return grid.transpose(*sample.kept, *sample.axes).reshape(*shape, -1)


def _partitions(sample: Sample) -> np.ndarray:
    # Computed apart, two columns of a shuffled frame may order their rows differently.
    packed = import_extra("dask.dataframe", "dask").map_partitions(
        _packed,
        *sample.members,
        meta=(None, float),  # some versions would turn objects into text
        enforce_metadata=False,
        align_dataframes=False,
    )
    blocks = (partition.iloc[0] for partition in packed.to_delayed())
    return np.fromiter(blocks, object).reshape(*[1] * len(sample.kept), -1)


def _packed(*members: Any) -> Any:
    """Return partitions as the one value of a Series, each with its own type."""
    return import_extra("pandas", "dask").Series([list(members)], dtype=object)


def _check_partitions(members: Sequence[Any]) -> None:
    if not all(map(is_partitioned, members)):
        raise _mixed()
    if len({member.npartitions for member in members}) > 1:
        raise LowbiasError(
            "the columns of one sample must be partitioned alike: take them from one "
            "DataFrame, or pass the to_dask_array(lengths=True) of each"
        )


def _mixed() -> LowbiasError:
    return LowbiasError(
        "a Dask Series or DataFrame cannot be mixed with arrays: "
        "pass its to_dask_array(lengths=True)"
    )


def _array(data: Any) -> Any:
    da = import_extra("dask.array", "dask")
    if not isinstance(data, da.Array):
        if not isinstance(data, (list, tuple)) and not hasattr(data, "__array__"):
            raise LowbiasError(
                f"expected a Dask array, Series or DataFrame, not {type(data).__name__}"
            )
        array = data if isinstance(data, np.ndarray) else _whole(data)
        data = da.from_array(array, chunks=-1, name=False, asarray=False)
    if not data.ndim:
        raise LowbiasError("expected an array of observations, not a single number")
    return data


def _whole(data: Any) -> Any:
    """Convert data in memory as an estimator does, with all their digits and masks."""
    from ..generated.joint import _real_array

    values, mask = _real_array(data, typed=True)
    return values if mask is None else np.ma.array(values, mask=mask)


def _axes(axis: Any, ndim: int) -> tuple[int, ...]:
    if axis is None:
        return tuple(range(ndim))
    given = axis if isinstance(axis, (tuple, list)) else [axis]
    if not all(isinstance(a, numbers.Integral) and type(a) is not bool for a in given):
        raise LowbiasError(
            f"axis must be an integer, a tuple of them or None, not {axis!r}"
        )
    axes = sorted({int(a) % ndim for a in given if -ndim <= a < ndim})
    if len(axes) < len(given):
        raise LowbiasError(
            f"axis {axis} is out of bounds for data of {ndim} dimension(s), "
            "or names one axis twice"
        )
    return tuple(axes)


def _aligned(counts: Any, ndim: int, axes: tuple[int, ...]) -> Any:
    """Return counts with the data's dimensions. A plain list runs along the rows."""
    if counts.ndim == len(axes) == 1:
        return counts[tuple(slice(None) if at in axes else None for at in range(ndim))]
    if counts.ndim != ndim:
        raise LowbiasError(
            "counts must have the length of the rows, or the data's shape"
        )
    return counts
