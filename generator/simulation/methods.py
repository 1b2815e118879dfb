"""The estimators that a study compares, each as a function of many samples at once."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..algebra.moments import is_polynomial
from ..algebra.ring import InversePopulation, SampleSize
from ..derivation.driver import plug_in_target
from ..derivation.lowering import lower
from ..estimator import Estimator
from ..language.queries import is_over_samples
from ..language.target import Target

Data = Mapping[str, np.ndarray]  # for each variable, one sample a line
Statistic = Callable[[Data], np.ndarray]

HIGHEST_ORDER = 4


@dataclass(frozen=True)
class Method:
    """One estimator. `order` is that of a derived series, and `exact` means unbiased."""

    name: str
    estimate: Callable[[Data, np.random.Generator], np.ndarray]
    min_size: int
    order: int | None = None
    exact: bool = False


def derived_methods(
    target: Target, sizes: Sequence[int], parameters: Mapping[str, float]
) -> list[Method]:
    """Return each order up to the target's own, and the exact estimator if it has one.

    `sizes` has the size of each population that is sampled without replacement.
    """
    options, methods = target.options, []
    guarded = options.guarded
    orders: list[int | None] = [*range(1, (options.order or HIGHEST_ORDER) + 1)]
    if is_polynomial(lower(target, stepwise=True)) and not guarded:
        orders.append(None)
    for order in orders:
        estimator = Estimator(replace(target, options=replace(options, order=order)))
        statistic = _statistic(estimator, target, sizes, parameters)
        name = f"order {order}" if order else "exact"
        least, exact = int(np.max(estimator.min_size)), estimator.exact and not guarded
        methods.append(Method(name, partial(_direct, statistic), least, order, exact))
        if exact:
            break
    return methods


def resampling_methods(
    target: Target,
    sizes: Sequence[int],
    parameters: Mapping[str, float],
    resamples: int,
) -> list[Method]:
    """Return the plug-in estimate less the jackknife's bias, and less the bootstrap's.

    Both estimate the bias of a fixed quantity, so a target with a size in it has none.
    """
    poly = lower(target, stepwise=True)
    if is_over_samples(target.tree) or poly.ring.kinds(poly) & {
        SampleSize,
        InversePopulation,
    }:
        return []
    plain = plug_in_target(target)
    plug_in, jackknife = (
        _statistic(Estimator(own), target, sizes, parameters)
        for own in (
            plain,
            replace(plain, options=replace(plain.options, order=2, form="J")),
        )
    )
    bootstrap = partial(_bootstrap, plug_in, target.samples, sizes, resamples)
    return [
        Method("jackknife", partial(_direct, jackknife), 2),
        Method("bootstrap", bootstrap, 2),
    ]


def _statistic(
    estimator: Estimator,
    target: Target,
    sizes: Sequence[int],
    parameters: Mapping[str, float],
) -> Statistic:
    # Parameters are the first keywords, renamed if they clash with one of Python's.
    arguments = inspect.signature(estimator).parameters.values()
    names = [a.name for a in arguments if a.kind is a.KEYWORD_ONLY]
    keywords: dict[str, object] = {
        name: parameters[own] for name, own in zip(names, target.options.parameters)
    }
    if sizes:
        keywords["population_size"] = tuple(sizes) if len(sizes) > 1 else sizes[0]
    variables = sum(target.samples, ())
    return lambda data: estimator(*(data[v] for v in variables), axis=1, **keywords)


def _direct(statistic: Statistic, data: Data, rng: np.random.Generator) -> np.ndarray:
    return statistic(data)


def _bootstrap(
    plug_in: Statistic,
    samples: Sequence[Sequence[str]],
    sizes: Sequence[int],
    resamples: int,
    data: Data,
    rng: np.random.Generator,
) -> np.ndarray:
    """Subtract the bias that is due to each sample, times 1 - n/N."""
    estimate = total = plug_in(data)
    for number, names in enumerate(samples):

        def change(*columns: np.ndarray, names: Sequence[str] = names) -> np.ndarray:
            return plug_in({**data, **dict(zip(names, columns))}) - estimate

        own = [data[name] for name in names]
        unsampled = 1 - own[0].shape[1] / sizes[number] if sizes else 1
        total = total - unsampled * _bootstrap_bias(resamples, change, own, rng)
    return total


def _bootstrap_bias(
    resamples: int,
    change: Callable[..., np.ndarray],
    columns: Sequence[np.ndarray],
    rng: np.random.Generator,
) -> np.ndarray:
    """Average over the resamples on which the statistic is defined.

    Each sample has resamples of its own: shared ones would add an error to the whole
    study that no standard error shows.
    """
    count, n = columns[0].shape
    starts = n * np.arange(count)[:, None]
    total, defined = np.zeros(count), np.zeros(count)
    for _ in range(resamples):
        rows = starts + rng.integers(n, size=(count, n))
        changes = change(*(column.take(rows) for column in columns))
        finite = np.isfinite(changes)
        total += np.where(finite, changes, 0)
        defined += finite
    return total / defined
