"""The kernels under the address and undefined-behaviour sanitisers."""

import os
import platform
import sys
from pathlib import Path

import pytest

from support import generated, program, run

SANITISE = "-fsanitize=address,undefined -fno-sanitize-recover=all"
SPEC = """
estimators.shape = { target = "central(x, 4) / var(x)**2", order = 1 }
estimators.joint = { target = "cov(x, y * y)", order = 1 }
"""

ARRAYS = """
import numpy as np, lowbias
estimator = lowbias.derive("cumulant([x, y], [2, 1])")
native, rng = estimator.compile("c"), np.random.default_rng(0)

def check(x, y, groups=None, **options):
    found = native(x, y, groups=groups, workers=2, **options)
    if groups is not None:
        x, y, found = x[groups == 1], y[groups == 1], found[1]
    np.testing.assert_allclose(found, estimator(x, y, **options), 1e-9, 1e-9)

for edge in 1024, 2048, 4096, 2**17:
    for n in edge + np.array([-17, -16, -9, -8, -7, -1, 0, 1, 7, 8, 9, 16, 17]):
        x, y = rng.normal(size=n), rng.integers(0, 9, n)
        check(x, x * x)
        check(x[::-1], y.astype(rng.choice(["f4", "i1", "u2", "i4", "u8", "?"])))
        check(x, y, counts=y % 3)
        check(np.where(y > 7, np.nan, x), np.ma.masked_equal(y, 0), nan_policy="omit")
        check(x, y, groups=y % 4 - 1)
        check(x, y, groups=np.ones(n, int))
for n in range(3, 35):
    x = rng.normal(size=(n, 2049))
    check(x, x * x)
    check(x.T.copy(), x.T, axis=1)
print("done")
"""


@pytest.fixture(autouse=True)
def run_time():
    found = run(program("gcc"), "-print-file-name=libasan.so").strip()
    if not os.path.isabs(found) or platform.machine() != "x86_64":
        pytest.skip("these need gcc's sanitisers on x86-64")
    return found


# A vector that the processor lacks is split by the compiler, so any width runs anywhere.
@pytest.mark.parametrize(
    "option, lanes",
    [("-U__SSE2__", 1), ("", 2), ("-D__AVX__", 4), ("-D__AVX512F__", 8)],
)
def test_a_header(compiler, tmp_path, option, lanes):
    driver = Path(__file__).with_name("boundaries.c").read_text()
    files = {"kernels.h": generated(SPEC, "c"), "main.c": driver}
    compiler(f"gcc -std=c99 -Wno-psabi {option} {SANITISE} main.c -o main -lm", files)
    options = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
    assert run(tmp_path / "main", env=options) == f"{lanes} lanes\n"


def test_the_kernels_for_arrays(run_time):
    # Optimising sanitised code is slow, and can only remove accesses. The last -O counts.
    compiler = f"""sh -c 'gcc "$@" -O0' gcc {SANITISE}"""
    options = {"CC": compiler, "ASAN_OPTIONS": "detect_leaks=0"}
    environment = os.environ | options | {"LD_PRELOAD": run_time}
    assert run(sys.executable, "-c", ARRAYS, env=environment) == "done\n"
