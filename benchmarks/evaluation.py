"""Speed and memory of generated functions, beside scipy and resample, on one thread."""

from timing import best_times, head, row  # isort: skip (it limits numpy's threads)

import tracemalloc
from functools import partial

import numpy as np
from resample import jackknife
from scipy import stats

from lowbias.generated import moments, smooth

RNG = np.random.default_rng(0)
DRAWS = {
    "normal": RNG.standard_normal,
    "exponential": RNG.standard_exponential,
    "offset": lambda shape: RNG.normal(1000, 1, shape),
}

K4 = partial(moments.kstat, r=4), partial(stats.kstat, n=4)
SKEWNESS = smooth.skewness, partial(stats.skew, bias=False)
SD = partial(smooth.sd, order=4), partial(jackknife.bias_corrected, np.std)


def along(axis):
    ours = partial(moments.kstat, r=4, axis=axis)
    return ours, partial(stats.kurtosis, axis=axis), partial(np.sum, axis=axis)


CASES = [
    ("`kstat(x, 4)`, 100 values", "`stats.kstat`", 100, *K4, np.sum),
    ("`kstat(x, 4)`, 1e6 values", "`stats.kstat`", 10**6, *K4, np.sum),
    ("`kstat(x, 4)`, 1e7 values", "`stats.kstat`", 10**7, *K4, np.sum),
    ("order-3 `skewness`, 100 values", "`stats.skew`", 100, *SKEWNESS, np.sum),
    ("order-3 `skewness`, 1e6 values", "`stats.skew`", 10**6, *SKEWNESS, np.sum),
    ("order-3 `skewness`, 1e7 values", "`stats.skew`", 10**7, *SKEWNESS, np.sum),
    ("k4 of 100,000 rows of 30", "`stats.kurtosis`", (10**5, 30), *along(1)),
    ("k4 of 100,000 columns of 30", "`stats.kurtosis`", (30, 10**5), *along(0)),
    ("order-4 `sd`, 10,000 values", "`resample`'s jackknife", 10**4, *SD, np.sum),
]


def speed():
    print("Each cell has a figure for:", ", ".join(DRAWS))
    head("case", "peer", "times faster", "time over `numpy.sum`")
    for name, peer, shape, *functions in CASES:
        times = []
        for draw in DRAWS.values():
            x = draw(shape)
            times.append(best_times(*(partial(function, x) for function in functions)))
        faster = ", ".join(f"{theirs / ours:.1f}" for ours, theirs, _ in times)
        row(name, peer, faster, ", ".join(f"{t[0] / t[2]:.1f}" for t in times))


def peak(function, x):
    tracemalloc.start()
    function(x)
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{size / 1e6:.1f}"


def growth():
    head(
        "values",
        "`kstat`, MB",
        "order-4 `kurtosis_variance`, MB",
        "`stats.kstat`, MB",
        "`kstat`, time per value over the first",
    )
    first = None
    for size in 10**6, 10**7, 10**8:
        x = RNG.standard_normal(size)
        [ours] = best_times(partial(K4[0], x))
        first = first or ours / size
        longest = partial(smooth.kurtosis_variance, order=4)
        peaks = (peak(function, x) for function in (K4[0], longest, K4[1]))
        row(f"{size:.0e}", *peaks, f"{ours / size / first:.2f}")


if __name__ == "__main__":
    speed()
    growth()
