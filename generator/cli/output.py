"""Results as a table for people, and as JSON and CSV for programs."""

import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from ..estimation.results import Result

_DIGITS = 8


def as_json(results: Sequence[Result]) -> str:
    """Return a list of objects, one to a line, in strict JSON."""
    lines = (json.dumps(result.columns(), allow_nan=False) for result in results)
    return "[\n  " + ",\n  ".join(lines) + "\n]\n"


def as_csv(results: Sequence[Result]) -> str:
    """Return CSV in which no label or target can become a spreadsheet formula."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_csv_cell, results[0].columns()))
    writer.writerows(map(_csv_cell, result.columns().values()) for result in results)
    return file.getvalue()


def as_text(results: Sequence[Result]) -> str:
    """Return aligned columns, without those that would say nothing."""
    columns = {
        "target": [_printable(r.target) for r in results],
        "n": [_sizes(r.n) for r in results],
        "dropped": [_sizes(r.dropped) for r in results],
        "plug-in": [_figure(r.plug_in, r.standard_error) for r in results],
        "estimate": [_figure(r.estimate, r.standard_error) for r in results],
        "standard error": [_figure(r.standard_error, None) for r in results],
        **{
            title: [_figure(r.interval[at], r.standard_error) for r in results]
            for at, title in enumerate(
                ["lower", "upper"] if results[0].interval else []
            )
        },
        "note": [r.note or "" for r in results],
    }
    if not "".join(columns["dropped"]).strip("0 "):
        del columns["dropped"]
    padded = [
        _pad([_printable(title), *(_printable(r.group[title]) for r in results)], True)
        for title in results[0].group
    ]
    padded += [
        _pad([title, *cells], left=title in ("target", "note"))
        for title, cells in columns.items()
        if any(cells)
    ]
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*padded))


FORMATS = {"text": as_text, "json": as_json, "csv": as_csv}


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
