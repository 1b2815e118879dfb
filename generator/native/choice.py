"""When a job that did not ask for native code is given it."""

from collections.abc import Mapping
from typing import Any

# Rows times moments: numpy then takes about as long as one build does. What the cache
# holds has no say, so that a job gives the same last digits each time that it is run.
REPAID = 1e9
# A table in memory is asked again and again, and its moments take most of the time.
HELD_ROWS = 500_000


def repays(rows: float, stored: Mapping[str, Any], held: bool = False) -> bool:
    """Say whether so many rows are worth a build, given the `to_dict` of their summary.

    They are `held` if they are all in memory.
    """
    moments = sum(len(sample["orders"]) for sample in stored["samples"])
    return rows * moments >= REPAID or held and rows >= HELD_ROWS
