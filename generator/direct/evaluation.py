"""A program's values at the moments of some slices, and how far rounding could move them."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..combinatorics.partitions import Part
from .numbers import Change, Jet
from .place import Place
from .precise import cast, finite_or_zero, resolution
from .program import ROOTED, Operation, Program, operate
from .sizes import Sizes

_ROUNDING = 2.0**-46  # as in the numpy back end
_MODERATE = 230  # bits of exponent, whose fourth power float64 still holds
_MOST_LOSS = 2.0**25  # of relative precision, which leaves float64 eight digits
_BOUNDED = "asin", "acos", "acosh"  # whose slopes grow without limit at 1


class Evaluation:
    """A program at the moments of some slices, from which it can be `moved`.

    Errors of irregular signs are carried through the program, since a bound on their
    sizes would double with each predictor of a regression. Rounding moves a value by its
    *noise* times the precision. A divisor that this could make 0 is taken for 0, and a
    slice is `strained` where it leaves too little of one. `results` are always floats.
    """

    def __init__(self, program: Program, place: Place, sizes: Sizes) -> None:
        self.program, self.place = program, place
        wide = object if place.precise else np.longdouble
        self._floors: dict[int, Any] = {}
        self.strained = np.zeros(len(place), bool)
        jets: list[Jet] = []
        for at, op in enumerate(program.operations):
            if op.args:
                args: list[Any] = [jets[a] for a in op.args]
                if op.kind in ("snap", "apply"):
                    self._watch(at, op, *args[0].terms)
                args[1:] = args[1].terms[:1] if op.kind == "power" else args[1:]
                value, noise = operate(op, args, self._floors.get(at)).terms
                noise = finite_or_zero(noise)
            else:
                value, noise = (cast(v, wide) for v in _leaf(op, place, sizes))
            jets.append(Jet([value, noise + abs(value) * _signs(at, wide)]))
        self._values = [jet.terms[0] for jet in jets]
        self._noises = [_largest(jets[at].terms[1]) for at in program.results]
        self.results = [
            cast(self._resolved(k), np.longdouble) for k in range(len(self._noises))
        ]
        self.collinear = np.any(
            [self._values[at] == 0 for at in program.pivots], axis=0
        )
        # What rows are worked on in, and what the results of that are added up in.
        self.dtype: Any = wide
        if place.moderate and not place.precise:
            exponents = np.frexp(np.concatenate(self._values, axis=1))[1]
            self.dtype = np.float64 if (abs(exponents) < _MODERATE).all() else wide
        self.floats = np.longdouble if place.precise else self.dtype

    def _watch(self, at: int, op: Operation, value: Any, noise: Any) -> None:
        """Weigh an argument's noise against the distance over which its function changes."""
        noise, room = _largest(noise), abs(value)
        if op.kind == "snap":
            exact = self.place.precise and op.detail == ROOTED
            self._floors[at] = noise * cast(
                resolution() if exact else _ROUNDING, noise.dtype
            )
        elif op.detail != "log":
            room = abs(1 - room) if op.detail in _BOUNDED else 1
        if not self.place.precise:
            self.strained |= (noise > _MOST_LOSS * room)[:, 0]

    def _resolved(self, k: int) -> Any:
        value = self._values[self.program.results[k]]
        if not self.place.precise:
            return value
        return Jet([value]).snapped(self._noises[k] * resolution()).terms[0]

    @property
    def noise(self) -> Any:
        """That of the sum of the results, for each slice."""
        return cast(sum(self._noises), np.longdouble)[:, 0]

    def total(self, lengths: Any) -> tuple[Any, Any]:
        """Add up so many results in Decimals, and say whether each sum was told from 0."""
        total = noise = cast(0 * lengths, object)
        for k, at in enumerate(self.program.results):
            total = np.where(k < lengths, total + self._values[at], total)
            noise = np.where(k < lengths, noise + self._noises[k], noise)
        lost = abs(total) < noise * resolution()
        return np.where(lost, 0, cast(total, np.longdouble)), ~lost

    def error_noise(self, factors: Any) -> Any:
        """Return the noise of a standard error, given each sample's √((1 - n/N)/n).

        It is that of the influence values, which a large mean does not add to.
        """

        def moment(sample: int, part: Part) -> Jet:
            centre = self.place.centres[sample]
            noise = (
                centre.size(part)
                * factors[sample]
                * _signs(-part % 997 + sample, float)
            )
            return Jet(cast(v, self.dtype) for v in (centre.moment(part), noise))

        [result] = self.moved(slice(None), moment, self.dtype)
        noise = result.terms[1] if isinstance(result, Jet) else 0 * self.results[0]
        return _largest(noise)[:, 0]

    def value(self, at: int, lines: Any, dtype: Any) -> Any:
        """Return the value of one operation in some slices."""
        return cast(self._values[at][lines], dtype)

    def moved(
        self, lines: Any, moment: Callable[[int, Part], Any], dtype: Any
    ) -> list[Any]:
        """Return the results in some slices, with each moment that is not None moved."""
        program = self.program
        values: dict[int, Any] = {}

        def value(at: int) -> Any:
            return values[at] if at in values else self.value(at, lines, dtype)

        for at, op in enumerate(program.operations):
            if op.kind == "moment":
                if (moved := moment(*op.detail)) is not None:
                    values[at] = moved
            elif not values.keys().isdisjoint(op.args):
                floor = cast(self._floors[at][lines], dtype) if op.kind == "snap" else 0
                values[at] = operate(op, [value(a) for a in op.args], floor)
                if op.kind == "snap" and not self.place.precise:
                    self._watch_moved(lines, values[at], floor)
                for used in op.args:
                    if program.last_use[used] == at:
                        values.pop(used, None)
        if not self.place.precise:
            return [value(at) for at in program.results]
        return [
            values[at].rounded() if at in values else self.value(at, lines, self.floats)
            for at in program.results
        ]

    def _watch_moved(self, lines: Any, divisor: Jet | Change, floor: Any) -> None:
        """A divisor may be sound with all the rows, and not without one of them."""
        if isinstance(divisor, Change):
            left = abs(divisor.base + divisor.step)
            if (near := left < floor * (1 / _ROUNDING / _MOST_LOSS)).any():
                np.logical_or.at(self.strained, lines, (near & (left > 0)).any(axis=1))


def has_lost(noise: Any, size: Any) -> Any:
    """Say where floats keep too few digits, of a value of this size with this noise."""
    return noise > _MOST_LOSS * abs(size)


def _largest(noise: Any) -> Any:
    return abs(noise).max(axis=1, keepdims=True)


@cache
def _signs(at: int, dtype: Any) -> Any:
    return cast(np.sin((at + 1) ** 2 * np.array([1, math.sqrt(2), math.pi])), dtype)


def _leaf(op: Operation, place: Place, sizes: Sizes) -> tuple[Any, Any]:
    """Return an input, and what it is rounded from if its terms have both signs."""
    if op.kind == "moment":
        sample, part = op.detail
        centre = place.centres[sample]
        return centre.moment(part), centre.size(part) * _signs(-part % 997, float)
    if op.kind == "sizes":
        return sizes.exactly(op.detail) if place.precise else sizes(op.detail), 0
    if op.kind == "constant":
        value = place.constant(op.detail)
    elif place.precise:
        value = cast(op.detail, object)
    else:
        value = np.longdouble(op.detail.numerator) / np.longdouble(
            op.detail.denominator
        )
    return np.broadcast_to(value, (len(place), 1)), 0
