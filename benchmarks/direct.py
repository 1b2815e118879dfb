"""Targets in many variables, as whole processes, and the J form beside a jackknife.

Run `python benchmarks/direct.py`.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import best_times, head, row  # isort: skip

import numpy as np
import pandas as pd

import lowbias
from lowbias.generated import resampling

ITEMS = [f"x{k}" for k in range(1, 21)]
CUPED = (
    "r = mean(x1)/mean(x2); before = mean(x3)/mean(x4); "
    "now = (x1 - r*x2)/mean(x2); pre = (x3 - before*x4)/mean(x4); "
    "r - cov(now, pre)/var(pre) * (before - 1)"
)
POOLED = "(mean(x1) - mean(x2)) / sqrt((n1*var(x1) + n2*var(x2)) / (n1 + n2 - 2))"
TARGETS = {
    "partial correlation": ["partial_corr(x1, x2, [x3])"],
    "pooled Cohen's d": [POOLED, "--sample=x1", "--sample=x2"],
    "ratio with CUPED": [CUPED],
    "R² on 10 predictors": [f"rsquared(x11, [{', '.join(ITEMS[:10])}])"],
    "alpha of 20 items": [f"cronbach([{', '.join(ITEMS)}])"],
}
ROWS = 1_000, 100_000, 1_000_000


def estimate(path: Path, *arguments: str) -> None:
    command = [sys.executable, "-m", "lowbias", "estimate", str(path), *arguments]
    subprocess.run(command, check=True, capture_output=True)


def processes(folder: Path) -> None:
    rng, paths = np.random.default_rng(0), []
    for rows in ROWS:
        values = 9 + rng.normal(size=(rows, 1)) + rng.normal(size=(rows, len(ITEMS)))
        paths.append(folder / f"{rows}.parquet")
        pd.DataFrame(values, columns=ITEMS).to_parquet(paths[-1])
    head("target", *(f"{rows:,} rows" for rows in ROWS))
    for name, arguments in TARGETS.items():
        cells = []
        for path in paths:
            ours, mean = best_times(
                partial(estimate, path, *arguments),
                partial(estimate, path, "mean(x1)"),
                seconds=0,
            )
            cells.append(f"{ours / mean:.1f} ({ours:.1f} s)")
        row(name, *cells)


def j_form() -> None:
    x = np.random.default_rng(0).exponential(size=10_000)
    head("sd of 10,000 values", "times as fast as `resampling.jackknife`")
    calls = {}
    for order in 2, 3:
        estimator = lowbias.derive("sd(x)", order, "J")
        calls[f"order {order}, a call of the estimator"] = partial(estimator, x)
        calls[f"order {order}, plain module"] = partial(estimator.compile("plain"), x)
    for name, call in calls.items():
        peer, _ = best_times(partial(resampling.jackknife, x, np.std), call, seconds=0)
        [ours] = best_times(call, seconds=0.5)
        row(name, f"{peer / ours:,.0f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        processes(Path(folder))
    j_form()
