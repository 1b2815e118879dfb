"""What is found for one target in one group."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache
from typing import Any

from ..errors import LowbiasError
from ..readers.table import quoted

_ENDS = "lower", "upper"


@dataclass(frozen=True, slots=True)
class Result:
    """One target in one group. What is None could not be had, and `note` says why."""

    group: dict[str, str]  # each label, under its `group_titles`
    target: str
    n: int | tuple[int, ...]
    plug_in: float | None
    estimate: float | None
    standard_error: float | None
    interval: tuple[float | None, ...]  # its ends, or nothing if none was asked for
    variance: float | None
    dropped: int | tuple[int, ...]
    note: str | None

    def columns(self) -> dict[str, Any]:
        """Return the labels and the figures, under their names in JSON and CSV."""
        ends = dict(zip(_ENDS, self.interval))
        names = _figure_titles(bool(ends))
        return self.group | {
            k: ends[k] if k in ends else getattr(self, k) for k in names
        }


@cache
def _figure_titles(interval: bool) -> list[str]:
    names = [field.name for field in fields(Result)[1:]]
    at = names.index("interval")
    return [*names[:at], *_ENDS * interval, *names[at + 1 :]]


def group_titles(by: Sequence[str], interval: bool) -> Sequence[str]:
    """Return the names of the columns of labels in the output."""
    if len(by) == 1:
        return ["group"]
    for name in _figure_titles(interval):
        if name in by:
            raise LowbiasError(
                f"--by {quoted(name)} has the name of a column of the results. "
                f"Write it in another case, as --by {name.upper()}."
            )
    return by
