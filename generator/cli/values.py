"""Columns, numbers and lists of them, as flags spell them."""

import math
import re
from typing import Any

from ..errors import LowbiasError
from ..language.options import is_population_size


def column(text: str) -> str:
    """Return a column's name, without any backticks around it."""
    return text.strip().strip("`")


def listed(text: str | None) -> list[str]:
    """Split at the commas that are not between backticks."""
    return [] if text is None else re.findall(r"(?:`[^`]*`|[^,])+", text) or [text]


def parameter_values(texts: list[str]) -> dict[str, float]:
    """Return what --parameter NAME=VALUE gave."""
    values: dict[str, float] = {}
    for item in (item for text in texts for item in listed(text)):
        name, _, value = item.partition("=")
        found = number(value)
        if found is None or not abs(found) < 1e300:
            raise LowbiasError(
                f"--parameter {item!r} needs a name and a number, as in u=3.5"
            )
        set_once(values, name, found)
    return values


def set_once(values: dict[str, Any], name: str, value: float | str) -> None:
    """Give a parameter a value, unless it has another."""
    if values.setdefault(column(name), value) != value:
        raise LowbiasError(f"--parameter {name} is given twice")


def population_size(text: str) -> float | str:
    """Return a population size, or the name of the column that holds it."""
    found = number(text)
    if found is None:
        return column(text)
    if not is_population_size(found):
        raise LowbiasError(
            f"--population-size {text.strip()} is not a positive whole number. "
            "Commas separate the sizes of samples, not thousands."
        )
    return found if found == math.inf else int(found)


def number(text: str) -> float | None:
    """Return the number that a text is, if it is one."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return None
