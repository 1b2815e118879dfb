"""The periods of pandas, which Parquet holds as counts since 1970, as pandas shows them."""

import re

import numpy as np
import pyarrow as pa

from ..errors import LowbiasError
from .table import quoted

_WEEK = "SUN MON TUE WED THU FRI SAT".split()
# numpy's unit for each frequency, as pandas spells it now and did before version 2.2.
_UNITS = {unit: unit for unit in "Y M D h s ms us ns".split()} | dict(
    zip("min A H T S L U N".split(), "m Y h m s ms us ns".split())
)


def period_frequency(field: pa.Field) -> str | None:
    """Return the frequency of a column of periods, or None for any other column."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return field.type.freq  # pandas has been imported, and registered the type
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") != b"pandas.period":
        return None
    stored = metadata.get(b"ARROW:extension:metadata", b"").decode()
    found = re.search(r'"freq": *"([^"]+)"', stored)
    return found[1] if found else "unknown"


def period_labels(counts: pa.Array, frequency: str) -> pa.Array:
    """Return the text of each period."""
    coded = counts.cast(pa.int64()).dictionary_encode()
    texts = _texts(coded.dictionary.to_numpy(), frequency)
    return pa.array(texts, pa.string()).take(coded.indices)


def _texts(counts: np.ndarray, frequency: str) -> list[str]:
    unit, _, anchor = frequency.lstrip("0123456789").partition("-")
    if unit == "Q":
        return [f"{1970 + count // 4}Q{count % 4 + 1}" for count in counts.tolist()]
    if unit == "W" and anchor in _WEEK:  # week 1 ends on or after Sunday, 1970-01-04
        ends = (7 * counts - 4 + _WEEK.index(anchor)).astype("M8[D]")
        return [f"{end - np.timedelta64(6, 'D')}/{end}" for end in ends]
    if unit == "B":
        return list(map(str, np.busday_offset(np.datetime64(0, "D"), counts)))
    if unit not in _UNITS:
        raise LowbiasError(
            f"a column holds periods of the frequency {quoted(frequency)}: save it as text"
        )
    times = counts.astype(f"M8[{_UNITS[unit]}]")
    minutes = ":00" if _UNITS[unit] == "h" else ""
    return [str(time).replace("T", " ") + minutes for time in times]
