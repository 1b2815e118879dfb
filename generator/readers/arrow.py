"""Arrow's many types, reduced to the few that its functions take."""

import uuid
from collections.abc import Callable
from contextlib import suppress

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


def as_text(cells: pa.Array) -> pa.Array:
    """Return `plain` labels as text: equal numbers alike, and null for NaN."""
    kind = cells.type
    if pa.types.is_floating(kind):
        cells = comparable(cells).cast(kind)  # a float32 0.1 is still written so
    if getattr(kind, "extension_name", None) == "arrow.uuid":
        return _each(cells.storage, lambda raw: str(uuid.UUID(bytes=raw)))
    if kind in (pa.binary(), pa.large_binary()) or pa.types.is_fixed_size_binary(kind):
        return _each(cells, _from_bytes)
    return cells.cast(pa.string())


def _each(cells: pa.Array, write: Callable[[bytes], str]) -> pa.Array:
    coded = cells.dictionary_encode()
    texts = map(write, coded.dictionary.to_pylist())
    return pa.array(texts, pa.string()).take(coded.indices)


def _from_bytes(raw: bytes) -> str:
    """Return bytes as text, or else as a uuid, which polars and others hold so."""
    with suppress(UnicodeError):
        if b"\0" not in raw or len(raw) != 16:
            return raw.decode()
    return str(uuid.UUID(bytes=raw)) if len(raw) == 16 else f"0x{raw.hex()}"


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
