"""How often our 95% intervals cover, beside scipy's BCa bootstrap, in seeded simulations.

Run `python benchmarks/intervals.py [--samples COUNT]`.
"""

import argparse
import math
import warnings
from functools import partial

from timing import best_times, head, row  # isort: skip

import numpy as np
from scipy import stats

import lowbias

LEVEL = 0.95
SIZES = 10, 20, 50, 200
RESAMPLES = 1_999
POPULATIONS = {"normal": stats.norm(5), "exponential": stats.expon()}
RESAMPLING = np.random.default_rng(0)


def standardised(order, x, axis):
    d = x - x.mean(axis=axis, keepdims=True)
    square = d * d
    top = square * (d if order == 3 else square)
    return top.mean(axis=axis) / square.mean(axis=axis) ** (order / 2) - 3 * (order - 3)


def corr(x, y, axis):
    x, y = (own - own.mean(axis=axis, keepdims=True) for own in (x, y))
    products = [(a * b).sum(axis=axis) for a, b in ((x, y), (x, x), (y, y))]
    return products[0] / np.sqrt(products[1] * products[2])


STATISTICS = {
    "mean(x)": np.mean,
    "sd(x)": np.std,
    "cv(x)": lambda x, axis: x.std(axis=axis) / x.mean(axis=axis),
    "skewness(x)": partial(standardised, 3),
    "kurtosis(x)": partial(standardised, 4),
    "mean(x) / mean(y)": lambda x, y, axis: x.mean(axis=axis) / y.mean(axis=axis),
    "corr(x, y)": corr,
}


def bca(target, data, **options):
    return stats.bootstrap(
        data,
        STATISTICS[target],
        vectorized=True,
        paired=True,
        axis=-1,
        confidence_level=LEVEL,
        rng=RESAMPLING,
        **options,
    ).confidence_interval


def drawn(target, population, shape):
    """y is the average of x and a second draw, so the ratio is 1 and corr is √½."""
    x, other = population.rvs((2, *shape), random_state=np.random.default_rng(shape))
    return (x, (x + other) / 2) if "y" in target else (x,)


def compared(target, population, truth, shape):
    """Return our coverage, BCa's, and our median width over its."""
    data = drawn(target, population, shape)
    ours = lowbias.derive(target).interval(*data, confidence=LEVEL, axis=1)
    # A call shares its resamples among its samples, so each has only a few of those.
    parts = zip(*(np.array_split(own, len(own) // 20) for own in data))
    peer = np.hstack([bca(target, own, n_resamples=RESAMPLES) for own in parts])
    covered = [np.mean((low <= truth) & (truth <= high)) for low, high in (ours, peer)]
    widths = [np.nanmedian(high - low) for low, high in (ours, peer)]
    return *covered, widths[0] / widths[1]


def coverage(samples):
    head("target", "population", *(f"n = {n}" for n in SIZES))
    found = []
    for at, target in enumerate(STATISTICS):
        for name, population in POPULATIONS.items():
            mean, variance, skewness, kurtosis = map(float, population.stats("mvsk"))
            sd = math.sqrt(variance)
            truth = [mean, sd, sd / mean, skewness, kurtosis, 1, math.sqrt(0.5)][at]
            own = [compared(target, population, truth, (samples, n)) for n in SIZES]
            found += own
            row(f"`{target}`", name, *(cell(*figures) for figures in own))
    ours, peer, widths = np.array(found).T
    misses = [100 * abs(own - LEVEL).mean() for own in (ours, peer)]
    print(f"\nMean miss: {misses[0]:.1f} points, BCa {misses[1]:.1f}", end="; ")
    print(f"ratio {misses[0] / misses[1]:.2f}.")
    print(f"Width over BCa's: median {np.median(widths):.2f}, most {widths.max():.2f}.")


def cell(ours, peer, width):
    """Bold marks a case in which BCa is nearer to nominal by more than a point."""
    text = f"{100 * ours:.0f}, {100 * peer:.0f}, {width:.1f}"
    return f"**{text}**" if abs(ours - LEVEL) > abs(peer - LEVEL) + 0.01 else text


def speed():
    head("target, 10,000 rows", "times as fast as BCa")
    for target in "mean(x)", "sd(x)", "corr(x, y)":
        data = drawn(target, POPULATIONS["exponential"], (10_000,))
        ours, peer = best_times(
            partial(lowbias.derive(target).interval, *data),
            partial(bca, target, data, batch=100),
            seconds=0,
        )
        row(f"`{target}`", f"{peer / ours:,.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2_000)
    warnings.simplefilter("ignore")  # BCa has no interval for a few small samples
    coverage(parser.parse_args().samples)
    speed()
