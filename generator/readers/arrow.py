"""Arrow's many types, reduced to the few that its functions take."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .periods import period_frequency, period_labels


def is_text(kind: pa.DataType) -> bool:
    """Is this one of the types for text?"""
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def without_views(cells: pa.Array) -> pa.Array:
    """Return cells of a type from which Arrow can take rows."""
    if pa.types.is_run_end_encoded(cells.type):
        cells = pc.run_end_decode(cells)
    if pa.types.is_binary_view(cells.type):
        return cells.cast(pa.large_binary())
    if pa.types.is_string_view(cells.type):
        return cells.cast(pa.large_string())
    return cells


def decoded(cells: pa.Array) -> pa.Array:
    """Return categories as their values."""
    if pa.types.is_dictionary(cells.type):
        return without_views(cells.dictionary).take(cells.indices)
    return without_views(cells)


def plain(cells: pa.Array, field: pa.Field | None = None) -> pa.Array:
    """Return categories as their values, and periods and all text as plain text."""
    cells = decoded(cells)
    if frequency := period_frequency(field or pa.field("", cells.type)):
        return period_labels(cells, frequency)
    return cells.cast(pa.string()) if is_text(cells.type) else cells


def comparable(cells: pa.Array) -> pa.Array:
    """Return cells that Arrow can hash and sort, with null for NaN, and 0 for -0."""
    cells = decoded(cells)
    if isinstance(cells, pa.ExtensionArray):
        return comparable(cells.storage)
    if pa.types.is_floating(cells.type):
        cells = cells.cast(pa.float64())
        return pc.if_else(pc.is_nan(cells), None, pc.add(cells, 0.0))
    if pa.types.is_decimal(cells.type) and cells.type.bit_width < 128:
        return cells.cast(pa.decimal128(cells.type.precision, cells.type.scale))
    return cells


def ranks_of(cells: pa.Array) -> np.ndarray:
    """Return numbers that sort as the cells do. Ordered categories keep their order."""
    if pa.types.is_dictionary(cells.type) and cells.type.ordered:
        return cells.indices.to_numpy()
    return pc.rank(comparable(cells), tiebreaker="dense").to_numpy()
