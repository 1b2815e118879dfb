"""One column of a data frame: as Arrow's cells, and as labels of its own type."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import import_extra
from .arrow import as_text, comparable, is_text, plain, ranks_of, without_views

narwhals = import_extra("narwhals.stable.v2", "data")

# What Arrow and the libraries raise at a type that they cannot convert or hash.
UNSUPPORTED = pa.ArrowException, TypeError, OverflowError, UnicodeError


class Series:
    """A column of polars or pyarrow, whose types are Arrow's."""

    def __init__(self, native: Any) -> None:
        self.native = native

    def __len__(self) -> int:
        return len(self.native)

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        if isinstance(rows, slice) or not isinstance(self.native, pa.ChunkedArray):
            return type(self)(self._wrapped[rows].to_native())
        taken = without_views(self._arrow()).take(rows).cast(self._type_taken)
        return type(self)(pa.chunked_array([taken]))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Return the rows of all the parts."""
        frames = [part._wrapped.alias("").to_frame() for part in parts]
        return cls(narwhals.concat(frames).get_column("").to_native())

    @property
    def kind(self) -> str:
        """The type, as its library names it."""
        return str(getattr(self.native, "dtype", None) or self.native.type)

    def cells(self) -> pa.Array:
        """Return `plain` cells."""
        return plain(self._arrow())

    def numbered(self) -> tuple[np.ndarray, int]:
        """Return a code for each label, or -1 for none, and a bound on the codes."""
        return _numbered(self._arrow())

    def keys(self) -> Sequence[Hashable]:
        """Return values that are equal only where the labels are."""
        cells = comparable(self._arrow())
        if pa.types.is_temporal(cells.type):  # Python's times have no nanoseconds
            cells = cells.view(f"int{cells.type.bit_width}")
        return cells.to_pylist()

    def texts(self) -> list[str]:
        """Return the labels as a Parquet file's are written."""
        with suppress(*UNSUPPORTED):
            return as_text(self.cells()).to_pylist()
        return list(map(str, self._wrapped.to_list()))

    def holds_text(self) -> bool:
        """Say whether the labels are text."""
        with suppress(*UNSUPPORTED):
            return is_text(plain(self._arrow()).type)
        return False

    def ranks(self) -> np.ndarray:
        """Return numbers that sort as the labels do."""
        if self.kind.startswith("Enum"):  # not every polars tells Arrow of its order
            return self.native.to_physical().to_numpy()
        return ranks_of(self._arrow())

    @property
    def _wrapped(self) -> Any:
        return narwhals.from_native(self.native, series_only=True)

    @property
    def _type_taken(self) -> pa.DataType:
        kind = self.native.type
        return kind.value_type if pa.types.is_run_end_encoded(kind) else kind

    def _arrow(self) -> pa.Array:
        if self.kind in ("Object", "Int128", "UInt128"):
            raise TypeError("Arrow has no such type")
        cells = self.native
        if not isinstance(cells, pa.ChunkedArray):
            return self._wrapped.to_arrow()
        return cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()


class PandasSeries(Series):
    """pandas also has categories in any order, and objects that Arrow would change."""

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        return type(self)(self.native.iloc[rows])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        import pandas as pd

        natives = [part.native for part in parts]
        kinds = {own.dtype for own in natives}
        if len(kinds) > 1 and all(kind == "category" for kind in kinds):
            union = pd.api.types.union_categoricals
            with suppress(TypeError):  # as from partitions that each found their own
                return cls(pd.Series(union(natives, sort_categories=True)))
        return cls(pd.concat(natives, ignore_index=True))

    def cells(self) -> pa.Array:
        with suppress(*UNSUPPORTED):
            return super().cells()
        values = zip(self.native.tolist(), self.native.isna().tolist())
        return pa.array([None if no else str(own) for own, no in values], pa.string())

    def numbered(self) -> tuple[np.ndarray, int]:
        if self.kind == "category":
            return self.native.cat.codes.to_numpy(), len(self.native.cat.categories)
        if self.kind != "object":
            with suppress(*UNSUPPORTED):
                return super().numbered()
        codes, distinct = self.native.factorize()
        return codes, len(distinct)

    def keys(self) -> Sequence[Hashable]:
        return super().keys() if self._is_arrow else self.native.tolist()

    def ranks(self) -> np.ndarray:
        if self._is_arrow or self.kind == "float16":
            return super().ranks()
        with suppress(TypeError):
            return self.native.factorize(sort=True)[0]
        return ranks_of(pa.array(self.texts()))  # objects that cannot be compared

    @property
    def _is_arrow(self) -> bool:
        return hasattr(self.native.dtype, "pyarrow_dtype")

    def _arrow(self) -> pa.Array:
        own = self.native
        if isinstance(own.dtype, np.dtype) and own.dtype.kind in "biuf":
            return pa.array(own.to_numpy())  # with no search for NaN
        cells = pa.array(own.sparse.to_dense() if self.kind[:6] == "Sparse" else own)
        return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def _numbered(cells: pa.Array) -> tuple[np.ndarray, int]:
    if pa.types.is_dictionary(cells.type):
        codes, bound = _numbered(cells.dictionary)  # which may repeat, or hold a null
        indices = cells.indices.cast(pa.int64()).fill_null(-1).to_numpy()
        return np.append(codes, -1)[indices], bound
    cells = comparable(cells)
    if cells.null_count == len(cells):
        return np.full(len(cells), -1), 0
    if pa.types.is_signed_integer(cells.type) and not cells.null_count:
        values = cells.to_numpy()
        low, high = int(values.min()), int(values.max())
        if high - low < len(values):  # close together, they need no hashing
            codes = np.subtract(values, low, dtype=np.intp) if low else values
            return codes, high - low + 1
    coded = pc.dictionary_encode(cells)
    return coded.indices.fill_null(-1).to_numpy(), len(coded.dictionary)
