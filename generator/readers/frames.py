"""The wanted columns of a table in memory, a chunk at a time."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import LowbiasError
from .labels import Groups
from .names import locate
from .numbers import NumberColumn, Numbers
from .reader import Chunk
from .series import UNSUPPORTED, PandasSeries, Series, narwhals
from .table import Block, Layout, Note, Request, quoted
from .typed import TypedLabels

CHUNK_ROWS = 1 << 20

Columns = Mapping[str, Series]  # by the names in a request

_is = narwhals.dependencies


def _unheard(message: str) -> None:
    """Take a note that has been given before, or that only a file can give rise to."""


def library_of(table: Any) -> str | None:
    """Return the name of the library whose table this is, if it is one that is read."""
    if _is.is_pandas_dataframe(table):
        return "pandas"
    if _is.is_polars_dataframe(table) or _is.is_polars_lazyframe(table):
        return "polars"
    if isinstance(table, (pa.Table, pa.RecordBatch)):
        return "pyarrow"
    return "dask" if _is.is_dask_dataframe(table) else None


def keys_of(table: Any, request: Request, note: Note) -> dict[str, Any]:
    """Return the table's own name for each wanted column, or level of a pandas index."""
    if library_of(table) in ("pandas", "dask"):
        own = list(table.columns)
        own += [key for key in table.index.names if key is not None and key not in own]
    elif library_of(table) == "polars":
        own = table.collect_schema().names()
    else:
        own = table.schema.names
    positions = locate(list(map(str, own)), request, note, titled=False)
    return {name: own[at] for name, at in positions.items()}


def columns_of(table: Any, keys: Mapping[str, Any]) -> Columns:
    """Return these columns. No other is converted, or computed if the table is lazy."""
    if library_of(table) == "pandas":
        return {name: PandasSeries(_of_pandas(table, k)) for name, k in keys.items()}
    if isinstance(table, pa.RecordBatch):
        table = pa.Table.from_batches([table])
    wanted = list(dict.fromkeys(keys.values()))
    if _is.is_polars_lazyframe(table):
        import polars

        places = map(table.collect_schema().names().index, wanted)
        table = table.select(polars.nth(*places)).collect()  # a name may be a pattern
    return {name: Series(table[key]) for name, key in keys.items()}


def _of_pandas(table: Any, key: Any) -> Any:
    """Return a column or a level of the index, with no index or flags of its own."""
    import pandas as pd

    if key in (names := list(table.columns)):
        own = table.iloc[:, names.index(key)]
    else:
        own = table.index.get_level_values(key)
    return pd.Series(own.array, dtype=own.dtype, copy=False)


class FrameReader:
    """Reads the parts of one table, whose rows it numbers from 0."""

    def __init__(self, request: Request, layout: Layout) -> None:
        missing = layout.missing
        self._numbers = {
            name: NumberColumn(name, 0, None, layout, _unheard)
            for name in request.numbers
        }
        self._by = {name: TypedLabels(name, missing) for name in request.labels}
        self._coded = {name: TypedLabels(name, missing) for name in request.coded}
        self.labels = Groups(request.labels, list(self._by.values()))

    def chunks(
        self, parts: Iterable[Columns], count: int = 1, required: bool = True
    ) -> Iterator[Chunk]:
        """Yield the rows of so many parts, of which one is `required` to have any."""
        done = 0
        for at, columns in enumerate(parts):
            length = len(next(iter(columns.values())))
            for start in range(0, length, CHUNK_ROWS):
                stop = min(start + CHUNK_ROWS, length)
                own = {name: series[start:stop] for name, series in columns.items()}
                rows = np.arange(done + start, done + stop)
                yield self._chunk(own, rows, (at + stop / length) / count)
            done += length
        if required and not done:
            raise LowbiasError("the table has no rows")

    def groups(self, by: Sequence[Series], rows: int) -> np.ndarray:
        """Return the group of each of so many rows of the columns of labels."""
        codes = [known.read(series) for known, series in zip(self._by.values(), by)]
        return self.labels.numbered(codes, rows)

    def _chunk(self, columns: Columns, rows: np.ndarray, share: float) -> Chunk:
        numbers = {n: _read(own, columns[n], rows) for n, own in self._numbers.items()}
        groups = self.groups([columns[name] for name in self._by], len(rows))
        coded = {name: own.coded(columns[name]) for name, own in self._coded.items()}
        return Chunk(numbers, rows, groups, self.labels, share, coded)


def _read(column: NumberColumn, series: Series, rows: np.ndarray) -> Numbers:
    try:
        cells = series.cells()
    except UNSUPPORTED as error:
        raise LowbiasError(
            f"column {quoted(column.name)} holds {series.kind}, which cannot be read as "
            "numbers: cast it to floats"
        ) from error
    return column.read(Block([cells], rows))


class Frame:
    """A table in memory, or a lazy one that is collected once for all passes."""

    def __init__(self, table: Any, layout: Layout) -> None:
        self._table, self._layout = table, layout
        self._columns: dict[Request, Columns] = {}

    def read(self, request: Request, note: Note = _unheard) -> Iterator[Chunk]:
        """Yield the rows in chunks of bounded size."""
        if request not in self._columns:
            keys = keys_of(self._table, request, note)
            self._columns[request] = columns_of(self._table, keys)
        return FrameReader(request, self._layout).chunks([self._columns[request]])
