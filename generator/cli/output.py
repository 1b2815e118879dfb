"""Results as a table for people, and as JSON and CSV for programs."""

import csv
import io
import json
import math
import re
import unicodedata
from typing import Any

from ..estimation.results import ResultTable

_DIGITS = 8


def as_json(results: ResultTable) -> str:
    """Return a list of objects, one to a line, in strict JSON."""
    columns = results.texts() | _lists(results)
    objects = (dict(zip(columns, row)) for row in zip(*columns.values()))
    lines = (json.dumps(own, allow_nan=False) for own in objects)
    return "[\n  " + ",\n  ".join(lines) + "\n]\n"


def as_csv(results: ResultTable) -> str:
    """Return CSV in which no label or target can become a spreadsheet formula."""
    file, columns = io.StringIO(), results.texts() | _lists(results)
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_csv_cell, columns))
    writer.writerows(map(_csv_cell, row) for row in zip(*columns.values()))
    return file.getvalue()


def as_text(results: ResultTable) -> str:
    """Return aligned columns, without those that would say nothing."""
    own = _lists(results)
    errors = own["standard_error"]
    columns = {
        "target": list(map(_printable, own["target"])),
        "n": list(map(_sizes, own["n"])),
        "dropped": list(map(_sizes, own["dropped"])),
        "plug-in": list(map(_figure, own["plug_in"], errors)),
        "estimate": list(map(_figure, own["estimate"], errors)),
        "standard error": [_figure(error, None) for error in errors],
        **{k: list(map(_figure, own.get(k, ()), errors)) for k in ("lower", "upper")},
        "note": [note or "" for note in own["note"]],
    }
    if not "".join(columns["dropped"]).strip("0 "):
        del columns["dropped"]
    padded = [
        _pad(list(map(_printable, [title, *labels])), True)
        for title, labels in results.texts().items()
    ]
    padded += [
        _pad([title, *cells], left=title in ("target", "note"))
        for title, cells in columns.items()
        if any(cells)
    ]
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*padded))


FORMATS = {"text": as_text, "json": as_json, "csv": as_csv}


def _lists(results: ResultTable) -> dict[str, list[Any]]:
    """Return the columns other than labels, with None for NaN."""
    return {
        name: [value if value == value else None for value in column.tolist()]
        for name, column in results.columns.items()
    }


def _csv_cell(value: Any) -> Any:
    if isinstance(value, tuple):
        return _sizes(value)
    if not isinstance(value, str):
        return value
    # The writer quotes only its own line end, and a bare return would end the row.
    text = re.sub(r"\r\n?", "\n", value)
    start = unicodedata.normalize("NFKC", text).lstrip()
    if start.startswith(tuple("=+-@")) and not re.fullmatch(r"-[0-9.]+", text):
        return f"'{text}"
    return text


def _sizes(sizes: int | tuple[int, ...]) -> str:
    return " ".join(map(str, sizes)) if isinstance(sizes, tuple) else str(sizes)


def _figure(value: float | None, error: float | None) -> str:
    """Show enough digits to reach the third of the standard error."""
    if value is None:
        return "-"
    digits = _DIGITS
    if value and error:
        span = math.floor(math.log10(abs(value))) - math.floor(math.log10(error))
        digits = max(digits, span + 3)
    return f"{value + 0.0:.{digits}g}" if digits < 16 else repr(value)


def _printable(text: str) -> str:
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]",
        lambda match: ascii(match[0])[1:-1],
        text,
    )


def _pad(cells: list[str], left: bool) -> list[str]:
    widths = [
        len(cell) + sum(unicodedata.east_asian_width(c) in "WF" for c in cell)
        for cell in cells
    ]
    full = min(max(widths), 80)
    gaps = [" " * (full - width) for width in widths]
    return [cell + gap if left else gap + cell for cell, gap in zip(cells, gaps)]
