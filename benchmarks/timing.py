"""What the benchmarks share: one thread, and the best of interleaved runs."""

import os
import time
from collections.abc import Callable

for _library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "POLARS_MAX"):
    os.environ[f"{_library}_THREADS"] = "1"


def best_times(*calls: Callable[[], object], seconds: float = 1.5) -> list[float]:
    """Return each call's least time. They take turns, so a busy moment hits all alike."""
    best, rounds, start = [float("inf")] * len(calls), 0, time.perf_counter()
    while rounds < 3 or time.perf_counter() - start < seconds:
        rounds += 1
        for at, call in enumerate(calls):
            before = time.perf_counter()
            call()
            best[at] = min(best[at], time.perf_counter() - before)
    return best


def row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def head(*titles: str) -> None:
    """Start a Markdown table."""
    print()
    row(*titles)
    print("|" + "---|" * len(titles))
