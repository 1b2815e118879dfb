"""Time and peak memory of a survey design on large files, beside pandas.

Run `python benchmarks/designs.py [--rows 1000000]` on Linux; it also takes ten times as
many. There is a stratum for every 1,000 rows and a cluster for every 20, in no order. The
peer reads the same columns and adds up each cluster's weighted values, and no more.
"""

import argparse
import multiprocessing
import tempfile
from pathlib import Path

from data_files import measure
from timing import head, row

PEER = """
import sys, pandas
table = pandas.read_csv(sys.argv[1])
sums = table[["x", "y"]].mul(table.w, axis=0).groupby([table.stratum, table.cluster]).sum()
print(sums.x.sum() / sums.y.sum())
"""
DESIGNS = [
    "--strata stratum --clusters cluster --weights w",
    "--strata stratum --weights w",
]


def write(path: Path, rows: int) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv

    rng = np.random.default_rng(0)
    clusters = rng.integers(rows // 20, size=rows)
    x, y = rng.gamma(2, size=(2, rows)).round(6)
    weights = rng.uniform(1, 50, rows).round(2)
    table = {
        "stratum": clusters // 50,
        "cluster": clusters,
        "w": weights,
        "x": x,
        "y": y,
    }
    pyarrow.csv.write_csv(pa.table(table), path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    least = parser.parse_args().rows
    head("rows", "strata", "clusters", "CPU s", "÷ pandas", "peak MB", "÷ pandas")
    with tempfile.TemporaryDirectory() as folder:
        for rows in least, 10 * least:
            path = Path(folder, "survey.csv")
            # A child's peak starts from its parent's, so the parent stays small.
            writer = multiprocessing.Process(target=write, args=(path, rows))
            writer.start()
            writer.join()
            peer = measure("-c", PEER, str(path))
            for flags in DESIGNS:
                command = "-m", "lowbias", "estimate", str(path), "mean(x) / mean(y)"
                seconds, peak = measure(*command, *flags.split())
                row(
                    *(f"{rows // each:,}" for each in (1, 1000)),
                    f"{rows // 20:,}" if "clusters" in flags else "none",
                    *(f"{seconds:.1f}", f"{seconds / peer[0]:.1f}"),
                    *(f"{peak:.0f}", f"{peak / peer[1]:.2f}"),
                )


if __name__ == "__main__":
    main()
