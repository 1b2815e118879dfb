"""What a study samples from: sources of columns, independent of each other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import LowbiasError
from ..language.options import brief

Columns = Sequence[np.ndarray]
Integrand = Callable[[Columns], np.ndarray]

_SHUFFLED_ROWS = 1000  # past this, a call for each sample is quicker than a shuffle
_BLUR = 1e-6  # the most that rounding may move a value, beside the spread


@dataclass(frozen=True)
class Law:
    """The joint distribution of some columns.

    `draw` takes a generator and a shape. `expect` takes a function of the columns and
    a first number of panels for quadrature, or 0 if the function is a polynomial.
    `dimension` is that of the integral.
    """

    draw: Callable[[np.random.Generator, tuple[int, int]], Columns]
    expect: Callable[[Integrand, int], float]
    dimension: int = 1


@dataclass(frozen=True)
class Population:
    """A law for each group of variables. `sizes` has each N, if rows are not replaced."""

    label: str
    laws: Mapping[tuple[str, ...], Law]
    sizes: tuple[int, ...] = ()

    def draw(
        self, rng: np.random.Generator, count: int, n: int
    ) -> dict[str, np.ndarray]:
        """Return `count` samples of size n: a matrix for each variable, a sample a line."""
        with np.errstate(all="ignore"):
            return {
                name: np.asarray(column, float)
                for names, law in self.laws.items()
                for name, column in zip(names, law.draw(rng, (count, n)))
            }


def data_population(
    label: str,
    samples: Sequence[Mapping[str, np.ndarray]],
    replace: bool,
    thresholds: Sequence[float] = (),
) -> Population:
    """Return the population of some rows; each sample has its own columns.

    `thresholds` are the constants that the rows will be compared with.
    """
    laws, sizes = {}, []
    for sample in samples:
        columns = [_in_float64(name, own, thresholds) for name, own in sample.items()]
        if len(columns[0]) < 2:
            raise LowbiasError(
                f"a population needs at least 2 complete rows, not {len(columns[0])}"
            )
        laws[tuple(sample)] = _rows(columns, replace)
        sizes.append(len(columns[0]))
    how = "with" if replace else "without"
    label += f" ({' and '.join(f'{size:,}' for size in sizes)} rows, {how} replacement)"
    return Population(label, laws, () if replace else tuple(sizes))


def _in_float64(
    name: str, column: np.ndarray, thresholds: Sequence[float]
) -> np.ndarray:
    """Widen a column without breaking a tie, and refuse one that this would blur."""
    wide = column.astype(float)
    if column.dtype.kind == "f":
        with np.errstate(over="ignore"):
            for level in (*thresholds, *np.negative(thresholds)):
                if held := column.dtype.type(level):
                    wide[column == held] = level
    elif len(column) and (abs(wide) > 2**53).any():
        rounding, spread = np.spacing(abs(wide).max()), wide.std()
        if rounding > _BLUR * spread:
            raise LowbiasError(
                f"a study is made in float64, which cannot tell the values of "
                f"{brief(name)} apart well enough: subtract a constant from that column"
            )
    return wide


def _rows(columns: Columns, replace: bool) -> Law:
    size = len(columns[0])

    def draw(rng: np.random.Generator, shape: tuple[int, int]) -> Columns:
        count, n = shape
        if replace:
            rows = rng.integers(size, size=shape)
        elif size > _SHUFFLED_ROWS:
            rows = np.array([rng.choice(size, n, replace=False) for _ in range(count)])
        else:
            rows = rng.permuted(np.tile(np.arange(size), (count, 1)), axis=1)[:, :n]
        return [column[rows] for column in columns]

    return Law(draw, lambda function, _: float(np.mean(function(columns))), 0)


def joint(first: Law, second: Law) -> Law:
    """Return the law of two independent ones side by side."""

    def draw(rng: np.random.Generator, shape: tuple[int, int]) -> Columns:
        return [*first.draw(rng, shape), *second.draw(rng, shape)]

    def expect(function: Integrand, panels: int) -> float:
        # An inner integral may be tiny. With a typical value added to the integrand,
        # its error is judged by the size of the whole.
        pilot = function(draw(np.random.default_rng(0), (1, 1000)))
        shift = np.pi * float(np.abs(pilot).mean())

        def given(row: Sequence[np.ndarray]) -> float:
            return second.expect(lambda rest: function([*row, *rest]) + shift, panels)

        total = first.expect(lambda own: np.array(list(map(given, zip(*own)))), panels)
        return total - shift

    return Law(draw, expect, first.dimension + second.dimension)
