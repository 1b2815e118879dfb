"""The plain back end beside the numpy one: length, time to generate, speed and memory."""

from timing import best_times, head, row  # isort: skip (it limits numpy's threads)

import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import lowbias

BACKENDS = "plain", "numpy"
MODULES = {
    "k4": ["--target", "cumulant(x, 4)"],
    "order-3 `sd` with its variance": ["--target", "sd(x)", "--variance"],
    "order-3 `corr`": ["--target", "corr(x, y)"],
}


def modules(folder):
    head("module", "lines, plain", "lines, numpy", "seconds, plain", "times faster")
    for name, arguments in MODULES.items():
        paths = [Path(folder, f"{backend}_module.py") for backend in BACKENDS]
        command = [
            sys.executable,
            "-m",
            "lowbias",
            "generate",
            "--name",
            "f",
            *arguments,
        ]
        run = partial(subprocess.run, check=True, capture_output=True)
        ours, theirs = best_times(
            *(
                partial(run, [*command, "--backend", backend, "-o", path])
                for backend, path in zip(BACKENDS, paths)
            )
        )
        lines = (f"{len(path.read_text().splitlines()):,}" for path in paths)
        row(name, *lines, f"{ours:.2f}", f"{theirs / ours:.1f}")


def calls():
    head("k4 of", "time over the numpy back end's", "extra memory over the data's")
    functions = [lowbias.derive("cumulant(x, 4)").compile(own) for own in BACKENDS]
    for size in 100, 10**6, 10**7:
        x = np.random.default_rng(0).standard_exponential(size)
        ours, theirs = best_times(*(partial(own.__wrapped__, x) for own in functions))
        tracemalloc.start()
        functions[0](x)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row(f"{size:,} values", f"{ours / theirs:.1f}", f"{peak / x.nbytes:.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        modules(folder)
    calls()
