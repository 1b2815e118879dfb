"""Time and peak memory of `lowbias estimate` on large files, beside pandas.

Run `python benchmarks/data_files.py [--rows 10000000]` on Linux. Each time is the
least CPU time of three whole processes, start-up included. The peer reads the same
columns and takes their plain standard deviation, with no correction or standard error.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

GROUPS = 5000
PEER = """
import sys, pandas
path, *by = sys.argv[1:]
if path.endswith(".csv"):
    table = pandas.read_csv(path, usecols=["x", *by])
else:
    table = pandas.read_parquet(path, columns=["x", *by])
print((table.groupby(by) if by else table)["x"].std())
"""


def write(path: Path, rows: int) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv
    import pyarrow.parquet

    rng = np.random.default_rng(0)
    sites = pa.array([f"site{i}" for i in range(GROUPS)])
    table = pa.table(
        {
            "site": sites.take(rng.integers(0, GROUPS, rows)),
            "x": rng.gamma(2, size=rows).round(6),
            "y": rng.normal(size=rows).round(6),
        }
    )
    if path.suffix == ".csv":
        pyarrow.csv.write_csv(table, path)
    else:
        pyarrow.parquet.write_table(table, path)


def measure(*arguments: str) -> tuple[float, float]:
    """Return the CPU seconds and the peak megabytes of a Python process."""
    runs = []
    for _ in range(3):
        child = subprocess.Popen(
            [sys.executable, *arguments], stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise SystemExit(f"failed: {arguments}")
        runs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6))
    return min(seconds for seconds, _ in runs), max(peak for _, peak in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    most = parser.parse_args().rows
    cases = [
        ("csv", most // 10, []),
        ("csv", most // 2, []),
        ("csv", most, []),
        ("csv", most, ["site"]),
        ("parquet", most, []),
    ]
    print("| file | rows | groups | CPU s | ÷ pandas | peak MB | ÷ pandas |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for kind, rows, by in cases:
            path = Path(folder, f"{rows}.{kind}")
            if not path.exists():
                # A child's peak starts from its parent's, so the parent stays small.
                writer = multiprocessing.Process(target=write, args=(path, rows))
                writer.start()
                writer.join()
            flags = [f"--by={name}" for name in by]
            ours = measure("-m", "lowbias", "estimate", str(path), "sd(x)", *flags)
            peer = measure("-c", PEER, str(path), *by)
            times.append(ours[0])
            print(
                f"| {kind} | {rows:,} | {GROUPS if by else 1:,} "
                f"| {ours[0]:.1f} | {ours[0] / peer[0]:.2f} "
                f"| {ours[1]:.0f} | {ours[1] / peer[1]:.2f} |",
                flush=True,
            )
    early, late = (times[1] - times[0]) / 0.4, (times[2] - times[1]) / 0.5
    print(f"\nTime per row, second half over first (1 is linear): {late / early:.2f}")


if __name__ == "__main__":
    main()
