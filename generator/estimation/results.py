"""What is found for one target in one group."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from ..errors import LowbiasError
from ..readers.table import quoted


@dataclass(frozen=True, slots=True)
class Result:
    """One target in one group. What is None could not be had, and `note` says why."""

    group: dict[str, str]  # each label, under its `group_titles`
    target: str
    n: int | tuple[int, ...]
    plug_in: float | None
    estimate: float | None
    standard_error: float | None
    variance: float | None
    dropped: int | tuple[int, ...]
    note: str | None


def group_titles(by: Sequence[str]) -> Sequence[str]:
    """Return the names of the columns of labels in the output."""
    if len(by) == 1:
        return ["group"]
    for field in fields(Result)[1:]:
        if field.name in by:
            raise LowbiasError(
                f"--by {quoted(field.name)} has the name of a column of the results. "
                f"Write it in another case, as --by {field.name.upper()}."
            )
    return by
