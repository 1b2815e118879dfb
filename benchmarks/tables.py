"""`lowbias.estimate` on a frame of many groups, beside pandas' `groupby.kurt`.

Run `python benchmarks/tables.py`, and again with `CC=false` for numpy alone.
"""

from functools import partial

from timing import best_times, head, row  # isort: skip

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

import lowbias

ROWS, GROUPS = 10**6, 10**4
TARGET = "cumulant(x, 4)"


def kurtosis(frame: pd.DataFrame) -> pd.Series:
    return frame.groupby("g")["x"].kurt()


def main() -> None:
    rng = np.random.default_rng(0)
    labels = rng.integers(GROUPS, size=ROWS)
    frame = pd.DataFrame({"g": labels, "x": rng.normal(size=ROWS)})
    shares = rng.lognormal(size=GROUPS)
    uneven = rng.choice(GROUPS, ROWS, p=shares / shares.sum())
    gaps = frame.x.mask(rng.random(ROWS) < 0.05)
    cases = {
        "pandas": (frame, None),
        "polars": (frame, pl.from_pandas),
        "pyarrow": (frame, pa.table),
        "lognormal values": (frame.assign(x=np.exp(frame.x)), None),
        "values 0 and 1": (frame.assign(x=rng.integers(2, size=ROWS)), None),
        "5% missing": (frame.assign(x=gaps), None),
        "sorted labels": (frame.assign(g=np.sort(labels)), None),
        "sorted, equal sizes": (frame.assign(g=np.arange(ROWS) * GROUPS // ROWS), None),
        "scattered integer labels": (frame.assign(g=labels * 1_000_003), None),
        "text labels": (frame.assign(g="site " + frame.g.astype(str)), None),
        "lognormal group sizes": (frame.assign(g=uneven), None),
    }
    head("table", "ms", "pandas ms", "÷ pandas", "groups read twice")
    for name, (own, convert) in cases.items():
        table = convert(own) if convert else own
        ours = partial(lowbias.estimate, table, TARGET, by="g")
        notes = pa.table(ours())["note"].to_pylist()
        twice = np.mean(["jackknife's" in (note or "") for note in notes])
        time, peer = best_times(ours, partial(kurtosis, own))
        times = f"{time * 1e3:.0f}", f"{peer * 1e3:.0f}", f"{time / peer:.1f}"
        row(name, *times, f"{twice:.1%}")


if __name__ == "__main__":
    main()
