"""`compile("c")` beside polars, pandas, scipy and numpy.sum, on one thread.

Each build runs in a process of its own, with an empty cache, and times its peers too.
"""

from timing import best_times, head, row  # isort: skip (it limits the threads)

import os
import platform
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
import polars as pl
from scipy import stats

import lowbias

CC = os.environ.get("CC", "cc")
BUILDS = {"this processor": CC}
if platform.machine() == "x86_64":
    BUILDS["AVX2 alone"] = f"{CC} -march=x86-64-v3"
    BUILDS["SSE2 alone"] = f"{CC} -march=x86-64"

K4 = "cumulant(x, 4)"
RNG = np.random.default_rng(0)


def cases():
    """Yield a title, our call, and the call of each peer."""
    targets = K4, "skewness(x)", "kurtosis(x)", "corr(x, y)"
    k4, skewness, kurtosis, corr = (lowbias.derive(t).compile("c") for t in targets)
    few = RNG.normal(size=100)
    yield "k4, 100 values", partial(k4, few), {"`numpy.sum`": partial(np.sum, few)}
    for power in 6, 7:
        x, noise = RNG.normal(size=(2, 10**power))
        y, size = x + noise, f"1e{power} values"
        series, frame = pl.Series(x), pl.DataFrame({"x": x, "y": y})
        peers = {
            "`numpy.sum`": partial(np.sum, x),
            "polars `kurtosis`": series.kurtosis,
            "pandas `kurt`": pd.Series(x, copy=False).kurt,
            "scipy `kurtosis`": partial(stats.kurtosis, x),
        }
        yield f"k4, {size}", partial(k4, x), peers
        if power == 6:
            slow = partial(lowbias.derive(K4), x)
            yield f"k4 in numpy, {size}", slow, {"polars `kurtosis`": series.kurtosis}
        for name, ours, peer, theirs in [
            ("skewness", partial(skewness, x), "skew", series.skew),
            ("kurtosis", partial(kurtosis, x), "kurtosis", series.kurtosis),
            (
                "corr",
                partial(corr, x, y),
                "corr",
                partial(frame.select, pl.corr(*"xy")),
            ),
        ]:
            yield f"order-3 `{name}`, {size}", ours, {f"polars `{peer}`": theirs}
    x, groups = RNG.normal(size=10**6), RNG.integers(0, 10_000, 10**6)
    frame = pl.DataFrame({"x": x, "g": groups})
    peers = {
        "pandas `groupby.kurt`": lambda: pd.Series(x, copy=False)
        .groupby(groups)
        .kurt(),
        "polars `group_by`": lambda: frame.group_by("g").agg(pl.col("x").kurtosis()),
    }
    yield "k4, 1e6 rows in 10,000 groups", partial(k4, x, groups=groups), peers
    table = RNG.normal(size=(10**5, 30))
    peers = {"scipy `kurtosis`": partial(stats.kurtosis, table, axis=1)}
    yield "k4, 100,000 rows of 30", partial(k4, table, axis=1), peers


def ratios(compiler):
    """Return our time over each peer's."""
    os.environ["CC"], found = compiler, {}
    for title, ours, peers in cases():
        ours()
        for peer, theirs in peers.items():
            own, other = best_times(ours, theirs, seconds=4)
            found[title, peer] = own / other
    return found


def speed():
    columns = []
    for compiler in BUILDS.values():
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            columns.append(process.submit(ratios, compiler).result())
    head("case", "peer", *BUILDS)
    for key in columns[0]:
        row(*key, *(f"{column[key]:.2f}" for column in columns))


def output(code, **variables):
    command = [sys.executable, "-c", f"import time, numpy as np, lowbias\n{code}"]
    found = subprocess.check_output(command, env=os.environ | variables)
    return [float(word) for word in found.split()]


BUILD = """
estimator, x = lowbias.derive({!r}), np.random.default_rng(0).normal(size=(2, 2000))
columns, start = x[: {}], time.perf_counter()
native = estimator.compile("c")
native(*columns)
middle = time.perf_counter()
native(*columns.astype(np.float32))
print(middle - start, time.perf_counter() - middle)
"""


def empty_build():
    """Return the least seconds that the compiler takes for a library of nothing."""
    with tempfile.TemporaryDirectory() as folder:
        command = f"echo 'int f;' | {CC} -shared -x c - -o nothing.so"
        run = partial(subprocess.run, command, shell=True, check=True, cwd=folder)
        return best_times(run, seconds=0)[0]


def builds():
    """Time `compile` and a first call, and then a call that needs the second library."""
    head("target", "first, s", "over an empty build", "cached, s", "then float32, s")
    peer = empty_build()
    for target, width in (K4, 1), ("kurtosis(x)", 1), ("corr(x, y)", 2):
        with tempfile.TemporaryDirectory() as cache:
            code = BUILD.format(target, width)
            kept = {"XDG_CACHE_HOME": cache, "PYTHONDONTWRITEBYTECODE": ""}
            first, *later = (output(code, **kept) for _ in range(6))
        cached = np.min(later, axis=0)
        times = f"{first[0]:.2f}", f"{first[0] / peer:.0f}", f"{cached[0]:.3f}"
        row(f"`{target}`", *times, f"{first[1]:.2f}, cached {cached[1]:.2f}")


# The peak of the process, which also sees what C and polars allocate.
MEMORY = """
import re, scipy.stats
def peak():
    return int(re.findall(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[0])
k4 = lowbias.derive("cumulant(x, 4)").compile("c")
x = np.random.default_rng(0).random({0}, np.{1})
groups = np.arange({0}, dtype=np.int32)
groups %= 100
def call(x, groups): {2}
call(x[:9999], groups[:9999])
before = peak()
call(x, groups)
print((peak() - before) / 1000)
"""


def memory():
    calls = {
        "float64": ("float64", "k4(x)"),
        "float32": ("float32", "k4(x)"),
        "100 groups": ("float64", "k4(x, groups=groups)"),
        "scipy `kurtosis`": ("float64", "scipy.stats.kurtosis(x)"),
    }
    head("values", *(f"{name}, MB" for name in calls))
    for power in 6, 7, 8:
        peaks = (output(MEMORY.format(10**power, *own))[0] for own in calls.values())
        row(f"1e{power}", *(f"{own:.1f}" for own in peaks))


def threads():
    native, x = lowbias.derive("corr(x, y)").compile("c"), RNG.normal(size=(2, 10**7))
    one, two = best_times(*(partial(native, *x, workers=k) for k in (1, 2)), seconds=3)
    print(
        f"\nOrder-3 corr of 1e7 rows: two workers take {two / one:.2f} of one's time."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["XDG_CACHE_HOME"]:
        speed()
        builds()
        threads()
        if sys.platform == "linux":
            memory()
