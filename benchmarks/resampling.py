"""Santana's (2009) simulations repeated, and the speed of resampling beside peers.

Run `python benchmarks/resampling.py [bragging] [rules] [misprint] [tests] [speed]`.
"""

import argparse
import time
import timeit
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowbias.generated import resampling

# Table 5.3 at n = 30 and m = 10: variant -> MSE ratio.
BRAGGING = {1: 1.4558, 2: 1.2405, 3: 0.7915, 4: 1.2398}
# Table 5.9 at n = 50: rule -> (mean m, MSE ratio).
RULES = {
    "BS1": (5.058, 3.198),
    "BS2": (6.301, 2.164),
    "BS3": (9.282, 1.662),
    "NB": (9.724, 1.633),
    "BC0": (15.438, 1.472),
    "BC1": (6.382, 3.257),
    "BC2": (18.871, 1.809),
    "BC2T": None,
    "UNBC1": (11.952, 1.551),
    "UNBC2": (14.067, 1.586),
    "UNBC2T": None,
}
# Table 6.3, exponential data at n = 50: m -> size of the test.
TESTS = {50: 0.027, "sakov-critical": 0.034, "critical": 0.035}


def contaminated(
    rng: np.random.Generator, shape: tuple[int, ...], sd: float
) -> NDArray[Any]:
    return rng.normal(size=shape) * np.where(rng.random(shape) < 0.1, sd, 1)


def mse_ratio(means: NDArray[Any], estimates: NDArray[Any]) -> str:
    """Format the ratio of mean squares, with its delta-method standard error."""
    above, below = means**2, estimates**2
    ratio = above.mean() / below.mean()
    error = np.std(above - ratio * below) / below.mean() / np.sqrt(means.size)
    return f"{ratio:.3f} ± {error:.3f}"


def bragging(rng: np.random.Generator) -> None:
    x = contaminated(rng, (100, 30, 500), 6)
    for variant, published in BRAGGING.items():
        estimates = [
            resampling.bragging(
                block, np.mean, m=10, variant=variant, n_resamples=5000, rng=rng
            )
            for block in x
        ]
        ratio = mse_ratio(x.mean(axis=1).ravel(), np.ravel(estimates))
        print(f"variant {variant}: MSE ratio {ratio} (published {published})")


def report_rule(
    rule: str, x: NDArray[Any], sizes: list[int], rng: np.random.Generator
) -> None:
    estimates = [
        resampling.bragging(row, np.mean, m=m, n_resamples=1000, rng=rng)
        for row, m in zip(x, sizes)
    ]
    ratio = mse_ratio(x.mean(axis=1), np.array(estimates))
    published = f" (published {RULES[rule]})" if RULES[rule] else ""
    print(f"{rule}: mean m {np.mean(sizes):.1f}, MSE ratio {ratio}{published}")


def rules(rng: np.random.Generator) -> None:
    x = contaminated(rng, (3000, 50), 8)
    for rule in RULES:
        sizes = [resampling.bragging_size(row, rule, rng=rng) for row in x]
        report_rule(rule, x, sizes, rng)


def misprint(rng: np.random.Generator) -> None:
    """Repeat BC2 and UNBC2 with the text's bias of m3**2 * m4: -18 twice for -6."""
    n = 50
    x = contaminated(rng, (3000, n), 8)
    m2, m3, m4, m5 = (((x.T - x.mean(axis=1)) ** r).mean(axis=0) for r in range(2, 6))
    # The product has the coefficient 3 in B and -3 in D.
    excess = 3 * (18 - 6) * (m2 * m4**2 + m2 * m3 * m5) / n**2
    for rule in "BC2", "UNBC2":
        above, below = resampling._moment_rule(x, rule)
        best = (above + n * excess * (rule == "BC2")) / (below - excess) / 6
        sizes = np.clip(best, 0.1 * n, n).round().astype(int)
        report_rule(rule, x, sizes.tolist(), rng)


def tests(rng: np.random.Generator) -> None:
    x = rng.exponential(size=(4000, 50))
    for m, published in TESTS.items():
        # The double bootstrap takes a hundred times as long as Sakov's rule.
        rows = x[:400] if m == "critical" else x
        results = [
            resampling.variance_test(row, 1, alternative="greater", m=m, rng=rng)
            for row in rows
        ]
        size = np.mean([r.statistic >= r.critical_value for r in results])
        error = np.sqrt(size * (1 - size) / len(rows))
        print(
            f"m = {m}: size {size:.3f} ± {error:.3f} (published {published}), "
            f"mean m {np.mean([r.m for r in results]):.1f}, {len(rows)} samples"
        )


def cost(call: Callable[[], Any]) -> NDArray[Any]:
    """Return the least CPU time of seven calls and the peak memory of one."""
    seconds = min(timeit.repeat(call, timer=time.process_time, number=1, repeat=7))
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def speed(rng: np.random.Generator) -> None:
    from resample import jackknife
    from scipy import stats

    x = rng.exponential(size=1000)
    pairs = {
        "bootstrap of a mean / scipy.stats.bootstrap": (
            lambda: resampling.bootstrap(x, np.mean, rng=1),
            lambda: stats.bootstrap((x,), np.mean, method="percentile", rng=1),
        ),
        "jackknife of an sd / resample.jackknife.variance": (
            lambda: resampling.jackknife(x, np.std),
            lambda: jackknife.variance(np.std, x),
        ),
    }
    for name, (ours, theirs) in pairs.items():
        cpu, memory = cost(ours) / cost(theirs)
        print(f"{name}, n = {x.size}: time {cpu:.2f}, peak memory {memory:.3g}")


def main() -> None:
    parts = {part.__name__: part for part in (bragging, rules, misprint, tests, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="the default is all")
    names = parser.parse_args().parts or list(parts)
    if unknown := set(names) - set(parts):
        parser.error(f"no part {unknown.pop()!r}: choose from {', '.join(parts)}")
    for name in names:
        print(f"# {name}")
        parts[name](np.random.default_rng(1))


if __name__ == "__main__":
    main()
