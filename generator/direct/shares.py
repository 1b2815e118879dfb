"""The score interval of a target that depends only on shares, one in each sample.

It is the target's range over all shares p with Σ n (p̂ - p)² / (p (1 - p)) ≤ z². For one
share that is the interval of Wilson (1927). The root of each term is a *score*, so the
range is sought over a ball of scores.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from ..combinatorics.partitions import Part, unpack, weight
from .evaluation import Evaluation
from .precise import elementary
from .program import Program
from .runtime import Reader, Tile

_AT_ONCE = 2**11  # slices
_DIRECTIONS = 24  # that are tried first, beside the axes
_FINEST = 1e-5  # step in the scores; the error at a smooth extreme is its square
_MOST_STEPS = 400
_BINARY: dict[str, Any] = {"+": np.add, "*": np.multiply, "power": np.power}


class Shares:
    """Finds the slices whose features are all 0 or 1: `add` each tile.

    `features` has the place of each sample's one feature. It is empty if a sample has
    several, and then no slice is `binary`.
    """

    def __init__(self, program: Program, reader: Reader, slices: int) -> None:
        used = {
            (sample, j)
            for sample, part in program.moments
            for j, order in enumerate(unpack(part))
            if order
        }
        self.features = dict(sorted(used)) if len(used) == len(program.samples) else {}
        self.binary, self._reader = np.full(slices, bool(self.features)), reader

    def add(self, tile: Tile) -> None:
        """Take in some rows."""
        if tile.sample in self.features and self.binary[tile.places].any():
            features = list(self._reader.features(tile))
            high, low, scale = features[self.features[tile.sample]]
            whole = ((high == 0) | (high == 1)) & (scale == 0)
            whole &= True if low is None else (low == 0) | (high == 0)
            self.binary[tile.places] &= whole.all(axis=1)

    def interval(self, base: Evaluation, sizes: Mapping[int, Any], reach: Any) -> Any:
        """Return the two ends, or nan. `sizes` has each sample's n, and `reach` is z."""
        ends, centres = np.full((2, len(self.binary)), np.nan), base.place.centres
        lines = np.flatnonzero(self.binary)
        for start in range(0, len(lines), _AT_ONCE):
            some = lines[start : start + _AT_ONCE]
            observed = {
                at: (centres[at].mean(j)[some].astype(float), sizes[at][some, None])
                for at, j in self.features.items()
            }
            region = _Region(
                base, some, observed, (reach + 0 * self.binary)[some, None]
            )
            with np.errstate(all="ignore"):
                ends[:, some] = region.range()
        return ends


def share_at(observed: Any, n: Any, score: Any) -> Any:
    """Return the share p for which √n (p - observed) / √(p (1 - p)) is the score."""
    pull = score * score / n
    half_width = score * np.sqrt((observed * (1 - observed) + pull / 4) / n)
    share = np.clip((observed + pull / 2 + half_width) / (1 + pull), 0, 1)
    return np.where(observed == (score > 0), observed, share)


class _Region:
    """A target over the balls of some slices. Scores have the axes (sample, slice, point)."""

    def __init__(
        self,
        base: Evaluation,
        lines: Any,
        observed: Mapping[int, tuple[Any, Any]],
        radius: Any,
    ) -> None:
        self._program, self._observed, self._radius = base.program, observed, radius
        self._constants = {
            at: base.value(at, lines, float)
            for at, op in enumerate(base.program.operations)
            if not op.args and op.kind != "moment"
        }
        self._signs: dict[int, Any] = {}  # the least and the greatest of each divisor

    def range(self) -> Any:
        """Return the least and the greatest value."""
        ends = np.array([-self._greatest(-1), self._greatest(1)])
        for least, greatest in self._signs.values():
            ends = np.where((least < 0) & (greatest > 0), [[-np.inf], [np.inf]], ends)
        return np.where(ends[0] <= ends[1], ends, np.nan)

    def _greatest(self, sign: int) -> Any:
        """Search by the compass and along the gradient, from the best of many directions."""
        count, radius = len(self._observed), self._radius
        axes = np.concatenate([np.eye(count), -np.eye(count)], axis=1)[:, None]
        tried = _starts(count)[:, None] * radius
        best, scores = _best(sign * self._values(tried, inside=True), tried)
        step = radius / 4
        for _ in range(_MOST_STEPS):
            around = scores + step * axes
            values = sign * self._values(around)  # which may lie just outside the ball
            slope = np.nan_to_num(
                (values[:, :count] - values[:, count:]).T[..., None], posinf=0, neginf=0
            )
            uphill = np.nan_to_num(
                slope / np.linalg.norm(slope, axis=0), posinf=0, neginf=0
            )
            tried = np.concatenate(
                [around, scores + step * uphill, radius * uphill], axis=2
            )
            tried = tried / np.maximum(np.linalg.norm(tried, axis=0) / radius, 1)
            found, moved = _best(sign * self._values(tried, inside=True), tried)
            gains = found > best + 1e-13 * np.nan_to_num(abs(best), posinf=0)
            best, scores = np.where(gains, found, best), np.where(gains, moved, scores)
            step = np.where(gains, step, step / 4)
            if not (step > _FINEST).any():
                break
        return best[:, 0]

    def _values(self, scores: Any, inside: bool = False) -> Any:
        """Run the program in plain floats, so that a pole gives inf."""
        pairs = zip(self._observed.items(), scores)
        shares = {at: share_at(*observed, score) for (at, observed), score in pairs}
        values: list[Any] = []
        for at, op in enumerate(self._program.operations):
            x: Any = values[op.args[0]] if op.args else None
            match op.kind:
                case "moment":
                    value = _bernoulli(shares[op.detail[0]], op.detail[1])
                case "+" | "*" | "power":
                    value = _BINARY[op.kind](x, values[op.args[1]])
                case "snap":
                    value = x + 0.0
                case "root" if op.detail < 0:
                    value = 1 / x
                    if inside:
                        self._note_signs(at, x)
                case "root":
                    value = np.sqrt(np.maximum(x, 0))
                case "apply":
                    value = elementary(
                        op.detail, np.maximum(x, 0) if op.detail == "log" else x
                    )
                case _:
                    value = self._constants[at]
            values.append(value)
        return np.broadcast_to(values[self._program.results[0]], scores.shape[1:])

    def _note_signs(self, at: int, divisor: Any) -> None:
        least, greatest = self._signs.get(at, (np.inf, -np.inf))
        self._signs[at] = (
            np.fmin(least, np.fmin.reduce(divisor, axis=1)),
            np.fmax(greatest, np.fmax.reduce(divisor, axis=1)),
        )


def _bernoulli(p: Any, part: Part) -> Any:
    k = weight(part)
    return p if k == 1 else p * (1 - p) ** k + (1 - p) * (-p) ** k


def _best(values: Any, scores: Any) -> tuple[Any, Any]:
    values = np.where(np.isnan(values), -np.inf, values)
    at = values.argmax(axis=1)[:, None]
    return np.take_along_axis(values, at, 1), np.take_along_axis(scores, at[None], 2)


@cache
def _starts(count: int) -> Any:
    """Return points of the unit ball in columns: its centre, and rays in many directions."""
    waves = np.sin(
        np.outer(np.arange(1, count + 1), np.arange(1, _DIRECTIONS + 1)) ** 2
    )
    rays = np.concatenate([np.eye(count), np.ones((count, 1)), waves], axis=1)
    rays = np.unique(rays / np.linalg.norm(rays, axis=0), axis=1)
    return np.concatenate(
        [0 * rays[:, :1], *(rays * r for r in (1, -1, 0.5, -0.5))], axis=1
    )
