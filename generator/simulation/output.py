"""A study as a table for people, and as JSON and CSV for programs."""

import csv
import io
import json
import math
from collections.abc import Sequence
from dataclasses import asdict, fields

from ..utilities.text import printable
from .study import Row, Study
from .tally import RELATIVE_ERROR


def heading(study: Study) -> str:
    """Return what was studied, on one line that has no control characters."""
    values = (f", {k} = {v:g}" for k, v in study.settings.parameters.items())
    text = " ".join(f"{study.target} on {study.population}{''.join(values)}".split())
    return printable(text)


def as_json(study: Study) -> str:
    """Return a list with an object for each row."""
    return json.dumps(list(map(asdict, study.rows)), indent=2, allow_nan=False) + "\n"


def as_csv(study: Study) -> str:
    """Return the same fields as CSV."""
    file = io.StringIO()
    writer = csv.DictWriter(file, [f.name for f in fields(Row)], lineterminator="\n")
    writer.writeheader()
    writer.writerows(map(asdict, study.rows))
    return file.getvalue()


def as_text(study: Study) -> str:
    """Return a table with a paragraph for each size."""
    settings, rows = study.settings, study.rows
    values = {row.true_value for row in rows}
    design = f"{settings.replicates:,} samples of each size, seed {settings.seed}"
    if any(row.method == "bootstrap" for row in rows):
        design += f", {settings.resamples:,} bootstrap resamples"
    columns = {
        "n": [str(row.n) for row in rows],
        "method": [row.method for row in rows],
        "true value": [f"{row.true_value:.8g}" * (len(values) > 1) for row in rows],
        "bias": _measurements([(row.bias, row.bias_error) for row in rows]),
        "": ["*" * row.noise for row in rows],
        "rmse": _measurements([(row.rmse, row.rmse_error) for row in rows]),
        "us each": [_microseconds(row.seconds) for row in rows],
        "note": list(map(_note, rows)),
    }
    padded = [
        _padded([title, *cells], left=title in ("method", "bias", "rmse", "note"))
        for title, cells in columns.items()
        if any(cells)
    ]
    titles, *body = ("  ".join(cells).rstrip() for cells in zip(*padded))
    known = f": true value {values.pop():.8g}" if len(values) == 1 else ""
    lines = [heading(study) + known, design, "", titles]
    for number, line in enumerate(body):
        lines += [line] if rows[number].n == rows[max(0, number - 1)].n else ["", line]
    lines += ["", "+- is one Monte Carlo standard error; us is microseconds of CPU."]
    if any(row.noise for row in rows):
        lines.append("* This bias cannot be told from noise.")
    if any(row.replicates_needed for row in rows):
        lines[
            -1
        ] += f" Its note has the replicates to measure it to {RELATIVE_ERROR:.0%}."
    return "\n".join(lines) + "\n"


FORMATS = {"text": as_text, "json": as_json, "csv": as_csv}


def _measurements(pairs: Sequence[tuple[float | None, float | None]]) -> list[str]:
    """Return each value with its error, to the error's second digit."""
    cells = [_rounded(value, error) for value, error in pairs]
    values = _padded([value for value, _ in cells], left=False)
    return [f"{v} +- {error}" if error else v for v, (_, error) in zip(values, cells)]


def _rounded(value: float | None, error: float | None) -> tuple[str, str]:
    if value is None or not error:
        return "-" if value is None else f"{value:.4g}", ""
    decimals = 1 - math.floor(math.log10(error))
    if -3 <= decimals <= 8 and abs(value) < 1e7:
        return f"{value:.{max(0, decimals)}f}", f"{error:.{max(0, decimals)}f}"
    digits = decimals + math.floor(math.log10(abs(value) or error))
    return f"{value:.{min(max(0, digits), 8)}e}", f"{error:.1e}"


def _microseconds(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    return f"{seconds * 1e6:.2f}" if seconds < 1e-5 else f"{seconds * 1e6:.0f}"


def _note(row: Row) -> str:
    if row.n < row.min_size:
        return f"needs n >= {row.min_size}"
    notes = ["exactly unbiased"] * row.unbiased
    if (row.bias_error or 0) < 1e-7 * abs(row.bias or 0):
        notes.append("every estimate was the same")
    elif _is_dominated(row):
        notes.append("a few samples dominate: unreliable")
    elif row.replicates_needed:
        mantissa, exponent = f"{row.replicates_needed:.1e}".split("e")
        how = "over" if row.predicted_bias is None else "about"
        notes.append(f"{how} {mantissa}e{int(exponent)} replicates")
    if row.undefined:
        notes.append(f"undefined on {row.undefined:,}, left out")
    return "; ".join(notes)


def _is_dominated(row: Row) -> bool:
    """Say whether the squared error rests on about six samples, or fewer."""
    return (row.rmse_error or 0) > 0.2 * (row.rmse or 0)


def _padded(cells: Sequence[str], left: bool) -> list[str]:
    width = max(map(len, cells))
    return [cell.ljust(width) if left else cell.rjust(width) for cell in cells]
