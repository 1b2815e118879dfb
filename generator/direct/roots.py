"""A square root of the covariance matrix of the rows' directions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..combinatorics.partitions import Part
from .blocks import Block
from .place import Centre
from .precise import cast, resolution


class Root:
    """A few directions whose products add up to one sample's covariances: `add` each block.

    In floats it is a QR factor, as the matrix itself would lose twice the digits.
    """

    def __init__(self, centre: Centre, parts: Sequence[Part], dtype: Any) -> None:
        self._parts, self._dtype, self._precise = parts, dtype, bool(centre.precise)
        self._rows = int(centre.n.max(initial=0))
        self._sizes = [cast(centre.size(part), dtype) for part in parts]
        self._units = [size + (size == 0) for size in self._sizes]
        shape = len(centre.n), len(parts), len(parts)
        self._matrices = cast(np.zeros(shape), object if self._precise else float)

    def add(self, block: Block) -> None:
        """Take in some rows."""
        scale = np.sqrt((1 if block.counts is None else block.counts) / block.n)
        columns = [
            block.direction(part) * (cast(scale, self._dtype) / unit[block.lines])
            for part, unit in zip(self._parts, self._units)
        ]
        rows = np.stack(columns, axis=-1)
        if self._precise:
            self._matrices[block.lines] += rows.transpose(0, 2, 1) @ rows
            return
        rows = np.nan_to_num(rows.astype(float, copy=False))
        stacked = np.concatenate([self._matrices[block.lines], rows], axis=1)
        self._matrices[block.lines] = np.linalg.qr(stacked, mode="r")

    def directions(self) -> Mapping[Part, Any]:
        """Return each part's entry in each direction, with a line for each slice."""
        root = _cholesky(self._matrices) if self._precise else self._matrices
        if not self._precise and 0 < self._rows < root.shape[1]:  # no more than rows
            _, lengths, axes = np.linalg.svd(root)
            root = (lengths[..., None] * axes)[:, : self._rows]
        return {
            part: root[..., at] * size
            for at, (part, size) in enumerate(zip(self._parts, self._sizes))
        }


def _cholesky(matrices: Any) -> Any:
    """Factor matrices of Decimals, whose entries are about 1, by their largest pivots."""
    left, rows, slices = matrices, list[Any](), np.arange(len(matrices))
    least = cast(resolution(), object)
    for _ in range(left.shape[1]):
        row = left[slices, left.diagonal(axis1=1, axis2=2).argmax(axis=1)]
        pivot = left.diagonal(axis1=1, axis2=2).max(axis=1, keepdims=True)
        if rows and not (pivot > least).any():
            break
        rows.append(row * (pivot > least) / np.sqrt(np.maximum(pivot, least)))
        left = left - rows[-1][:, :, None] * rows[-1][:, None, :]
    return np.stack(rows, axis=1)
