"""Results as a table of the caller's library."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ..estimation.results import ResultTable
from ..readers.series import narwhals


def as_table(
    results: ResultTable,
    library: str,
    names: Mapping[str, Hashable],
    worded: Callable[[str], str],
) -> Any:
    """Return the results. `names` are those of the labels, as the caller gave them."""
    notes = [note and worded(note) for note in results.columns["note"].tolist()]
    figures = pa.table(
        {
            name: pa.array(notes, pa.string()) if name == "note" else _cells(name, own)
            for name, own in results.columns.items()
        }
    )
    labels = results.values()
    if library in ("pandas", "dask"):
        titles = names if len(names) > 1 else {}
        return _of_pandas({titles.get(k, k): v for k, v in labels.items()}, figures)
    native = narwhals.from_arrow(figures, backend=library).to_native()
    columns = labels | {name: native[name] for name in figures.column_names}
    return narwhals.from_dict(columns, backend=library).to_native()


def _cells(name: str, values: np.ndarray) -> pa.Array:
    if name == "target":
        return pa.array(values, pa.string())
    if values.dtype != object:
        return pa.array(values, from_pandas=True)  # NaN becomes null
    counts = [own if isinstance(own, tuple) else (own,) for own in values.tolist()]
    kind = int if max(map(max, counts)) < 2**63 else float
    if any(isinstance(own, tuple) for own in values):
        return pa.array([list(map(kind, own)) for own in counts])
    return pa.array([kind(own) for [own] in counts])


def _of_pandas(labels: Mapping[Hashable, Any], figures: pa.Table) -> Any:
    frame = figures.to_pandas(use_threads=False)
    for field in figures.schema:
        if pa.types.is_list(field.type):
            frame[field.name] = list(map(tuple, figures[field.name].to_pylist()))
    for at, (title, series) in enumerate(labels.items()):
        frame.insert(at, title, series.reset_index(drop=True))
    return frame
