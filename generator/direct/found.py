"""What the passes over the rows found of one target, and where floats were not enough."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .evaluation import Evaluation, has_lost
from .precise import cast, resolution
from .spread import Spread


@dataclass
class Found:
    """Arrays with a value for each slice. What was not asked for is None or empty.

    `terms` are those of the estimate, and `variance` is the series' estimate of its
    variance. `spreads` are by the names "jackknife" and "delta". A slice is `unsure`
    where floats may have kept under six digits. `score` has the ends of the score
    interval, which are nan where the target is not one of shares.
    """

    plug_in: Any
    collinear: Any
    unsure: Any = None
    terms: list[Any] = field(default_factory=list)
    estimate: Any = None
    variance: Any = None
    spreads: dict[str, Spread] = field(default_factory=dict)
    score: list[Any] = field(default_factory=list)

    def judge(self, base: Evaluation, factors: Any, noise: Any = 0) -> None:
        """Find the `unsure` slices. `factors` are those of `Evaluation.error_noise`.

        In Decimals none is, but a standard error that they cannot tell from 0 is made 0.
        """
        errors = [spread.error for spread in self.spreads.values()]
        errors += [] if self.variance is None else [np.sqrt(abs(self.variance))]
        error_noise = base.error_noise(factors) if errors else 0
        self.unsure = np.zeros(len(self.plug_in), bool)
        if base.place.precise:
            floor = error_noise * cast(resolution(), float)
            for error in errors:
                error[error <= floor] = 0
            if self.variance is not None:
                self.variance[errors[-1] == 0] = 0
            return
        value = (
            self.plug_in
            if self.estimate is None
            else np.fmin(abs(self.plug_in), abs(self.estimate))
        )
        self.unsure |= has_lost(
            base.noise + noise, np.fmax.reduce([abs(value), *errors[:1]])
        )
        for error in errors:
            self.unsure |= has_lost(error_noise, error)
        self.unsure = (self.unsure | base.strained) & np.isfinite(self.plug_in)

    def update(
        self, lines: np.ndarray, better: "Found", chosen: Any = slice(None)
    ) -> None:
        """Put in, for some slices, the `chosen` ones of what was found again."""
        _assign(vars(self) | {"score": []}, lines, vars(better), chosen)


def _assign(old: Any, lines: np.ndarray, new: Any, chosen: Any) -> None:
    if isinstance(old, dict):
        old, new = list(old.values()), [new[key] for key in old]
    if isinstance(old, (list, Spread)):
        for pair in zip(old, new):
            _assign(pair[0], lines, pair[1], chosen)
    elif old is not None:
        old[lines] = new[chosen]


def joined(bands: Sequence[Any]) -> Any:
    """Return what was found in several bands of slices, as one."""
    first = bands[0]
    if isinstance(first, Found):
        return Found(**joined([vars(band) for band in bands]))
    if isinstance(first, dict):
        return {key: joined([band[key] for band in bands]) for key in first}
    if isinstance(first, (list, Spread)):
        fields = map(joined, zip(*bands))
        return Spread(*fields) if isinstance(first, Spread) else list(fields)
    return None if first is None else np.concatenate(bands)
