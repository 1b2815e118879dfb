"""Time and peak memory of `estimate_dask` on generated values, beside Dask's variance.

Run `python benchmarks/dask_reduction.py [--values 1000000000]` on Linux. Each row has a
new cluster of two worker processes. The time is the CPU time of the workers, the
scheduler and the client together, and includes drawing the values, which are
exponential: their variance is 1, fourth cumulant 6 and fourth central moment 9.
"""

import argparse
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask.array as da
from distributed import Client, LocalCluster

import lowbias
from lowbias.generated.moments import kstat

CHUNK = 2_000_000

METHODS: dict[str, Callable[[da.Array], Any]] = {
    "x.var()": lambda x: x.var().compute(),
    "estimate_dask(kstat, x, 4)": lambda x: lowbias.estimate_dask(kstat, x, 4),
    "dask.array.moment(x, 4)": lambda x: da.moment(x, 4).compute(),
}
PEER, OURS, SLOW = METHODS


def peak_megabytes() -> float:
    status = Path("/proc/self/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


def measure(method: str, values: int) -> tuple[float, float, float]:
    """Return the result, the CPU seconds, and the largest worker's peak megabytes."""
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as client,
    ):

        def clock() -> float:
            return time.process_time() + sum(client.run(time.process_time).values())

        x = da.random.default_rng(0).standard_exponential(values, chunks=CHUNK)
        METHODS[method](x[: 4 * CHUNK])  # the workers import what they need
        start = clock()
        result = float(METHODS[method](x))
        return result, clock() - start, max(client.run(peak_megabytes).values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--values", type=int, default=10**9)
    most = parser.parse_args().values
    cases = [(PEER, most), (OURS, most), (OURS, most // 10), (SLOW, most // 25)]
    rows = {case: measure(*case) for case in cases}
    _, peer_seconds, peer_peak = rows[PEER, most]
    print("| call | values | result | CPU s | per value ÷ peer | peak MB | ÷ peer |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for (method, values), (result, seconds, peak) in rows.items():
        print(
            f"| `{method}` | {values:,} | {result:.3f} "
            f"| {seconds:.1f} | {seconds / values / (peer_seconds / most):.2f} "
            f"| {peak:.0f} | {peak / peer_peak:.2f} |"
        )


if __name__ == "__main__":
    main()
