"""Means and central moments, once the mean of each product of deviations has moved."""

from collections.abc import Callable
from typing import Any

from ..combinatorics.partitions import Part, binomial, subparts, unit, unpack, weight


class Moved:
    """Gives any moment, as the kind of number that each `increment` is."""

    def __init__(
        self, moment: Callable[[Part], Any], increment: Callable[[Part], Any]
    ) -> None:
        self._moment, self._increment = moment, increment
        self._shifts: dict[Part, Any] = {}
        self._raws: dict[Part, Any] = {}

    def __call__(self, part: Part) -> Any:
        total, degree = self._raw(part), weight(part)
        for lower in subparts(part)[:-1] if degree > 1 else ():
            sign = (-1) ** weight(part - lower)
            if not lower:  # with the terms of order 1, which are multiples of it
                total = total + self._shift(part) * (sign * (1 - degree))
            elif weight(lower) > 1:
                ways = sign * binomial(part, lower)
                total = total + self._raw(lower) * (self._shift(part - lower) * ways)
        return total

    def _shift(self, part: Part) -> Any:
        """Return a product of the changes in the means."""
        if part not in self._shifts:
            last = unit(len(unpack(part)) - 1)
            self._shifts[part] = (
                self._increment(part)
                if part == last
                else self._shift(part - last) * self._shift(last)
            )
        return self._shifts[part]

    def _raw(self, part: Part) -> Any:
        """Return a mean, or a moment about the means as they were."""
        if part not in self._raws:
            change = self._increment if weight(part) > 1 else self._shift
            self._raws[part] = change(part) + self._moment(part)
        return self._raws[part]
