"""Draw many samples of each size, and measure the error of every method on them."""

import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import LowbiasError
from ..language.options import brief
from ..language.target import Target
from ..utilities import limits
from .methods import HIGHEST_ORDER, Method, derived_methods, resampling_methods
from .population import Population
from .tally import Tally
from .truth import Truth

Progress = Callable[[str], None]

_BLOCK_VALUES = 2**16
_BLOCK_SAMPLES = 2**12
_ROUNDING = 1e-12  # a bias this small beside the true value is not told from 0


@dataclass(frozen=True)
class Settings:
    """What to simulate. `resamples` is None for no jackknife and no bootstrap."""

    sizes: Sequence[int]
    replicates: int
    resamples: int | None
    seed: int
    parameters: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Row:
    """One method at one size. What is None could not be measured.

    A bias is `noise` within two standard errors of 0. Then `replicates_needed` would
    measure it; that is only a lower limit if there is no `predicted_bias` to go by.
    """

    n: int
    method: str
    true_value: float
    min_size: int
    unbiased: bool
    undefined: int = 0
    bias: float | None = None
    bias_error: float | None = None
    rmse: float | None = None
    rmse_error: float | None = None
    seconds: float | None = None
    noise: bool = False
    predicted_bias: float | None = None
    replicates_needed: int | None = None


@dataclass(frozen=True)
class Study:
    """The results, with what they are results of."""

    target: str
    population: str
    settings: Settings
    rows: tuple[Row, ...]


def run_study(
    target: Target,
    population: Population,
    settings: Settings,
    progress: Progress = lambda text: None,
) -> Study:
    """Compare the estimators of a target. At each size, all see the same samples."""
    _check(target, population, settings)
    progress("finding the true value")
    truth = Truth(population, settings.parameters)
    values = {n: truth.of(target, n) for n in sorted(settings.sizes)}
    progress("deriving")
    given = target, population.sizes, settings.parameters
    methods = derived_methods(*given)
    if settings.resamples is not None:
        methods += resampling_methods(*given, settings.resamples)
    rows = []
    for n, value in values.items():
        able = [method for method in methods if n >= method.min_size]
        tallies = _simulate(able, population, n, value, settings, progress)
        for method in methods:
            row = Row(n, method.name, value, method.min_size, method.exact)
            if method in able:
                tally = tallies[able.index(method)]
                row = _measured(row, tally, settings.replicates)
                if row.noise and not method.exact:
                    order = method.order
                    predicted = truth.leading_bias(target, order, n) if order else None
                    row = _with_advice(row, tally, predicted)
            rows.append(row)
    return Study(target.text, population.label, settings, tuple(rows))


def _check(target: Target, population: Population, settings: Settings) -> None:
    most = limits.STUDY_SIZE
    for n in settings.sizes:
        if not 2 <= n <= most:
            raise LowbiasError(f"a sample size is from 2 to {most:,}, not {brief(n)}")
        if population.sizes and n > min(population.sizes):
            raise LowbiasError(
                f"cannot draw {n:,} rows of {min(population.sizes):,} without replacement"
            )
    for name, least in ("replicates", 2), ("resamples", 1), ("seed", 0):
        if (value := getattr(settings, name)) is not None and value < least:
            raise LowbiasError(f"{name} must be at least {least}, not {brief(value)}")
    orders, resamples = target.options.order or HIGHEST_ORDER, settings.resamples
    evaluated = sum(
        n * (orders + (len(target.samples) * (1 + resamples) if resamples else 0))
        for n in set(settings.sizes)
    )
    if evaluated * settings.replicates > limits.STUDY_ROWS:
        raise LowbiasError(
            f"the study would evaluate more than the limit of {limits.STUDY_ROWS:.0e} "
            "rows: lower --replicates or --sizes"
            + (", or give --orders-only" if resamples else "")
        )


def _simulate(
    methods: Sequence[Method],
    population: Population,
    n: int,
    true_value: float,
    settings: Settings,
    progress: Progress,
) -> list[Tally]:
    # With streams of their own, the samples do not depend on other sizes or methods.
    sampling, resampling = (
        np.random.default_rng([settings.seed, n, k]) for k in (0, 1)
    )
    step = max(1, min(_BLOCK_SAMPLES, _BLOCK_VALUES // n))
    tallies = [Tally() for _ in methods]
    for done in range(0, settings.replicates, step):
        progress(f"n = {n:,}: {done:,} of {settings.replicates:,} samples")
        data = population.draw(sampling, min(step, settings.replicates - done), n)
        for method, tally in zip(methods, tallies):
            with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                start = time.process_time()
                estimates = method.estimate(data, resampling)
                tally.seconds += time.process_time() - start
                tally.add(estimates - true_value)
    return tallies


def _measured(row: Row, tally: Tally, replicates: int) -> Row:
    row = replace(row, undefined=replicates - tally.count)
    if tally.count < 2:
        return row
    (bias, bias_error), (rmse, rmse_error) = tally.bias(), tally.rmse()
    if rmse <= _ROUNDING * abs(row.true_value):  # as in a census
        bias = bias_error = rmse = rmse_error = 0.0
    return replace(
        row,
        bias=bias,
        bias_error=bias_error,
        rmse=rmse,
        rmse_error=rmse_error,
        seconds=tally.seconds / replicates,
        noise=abs(bias) < 2 * bias_error,
    )


def _with_advice(row: Row, tally: Tally, predicted: float | None) -> Row:
    """Go by the predicted bias, unless the simulation has ruled it out."""
    bias, error = tally.bias()
    if predicted is not None and abs(predicted - bias) > 3 * error:
        predicted = None
    needed = tally.replicates_for(predicted or abs(bias) + 2 * error)
    return replace(row, predicted_bias=predicted, replicates_needed=needed)
