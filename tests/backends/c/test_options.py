"""Whatever a compiler's options, a header is right or stops the build."""

import math
import platform
import subprocess

import numpy as np
import pytest
from pytest import approx

import lowbias
from support import generated, program

pytestmark = pytest.mark.skipif(
    platform.machine() != "x86_64", reason="these options are for x86-64"
)

SPEC = """
[estimators]
tie.target = "mean(x == 0.1 or x == 0.023016)"
tenth.target = "mean(x / 10 == y)"
product.target = "mean(x * y - z == 0)"
larger.target = "mean(max(x, y) > 0)"
spread.target = "var(x)"
bounded = { target = "1 / mean(x)", bound = 7.5 }
"""
X, Y = np.random.default_rng(0).uniform(1, 2, (2, 10_000))  # x87 rounds a few twice
CALLS = [
    ("tie", [[0.1, 0.023016, 0.2, 0.3]], 0.5),
    ("tie", [[0.1, math.nan]], math.nan),
    ("tenth", [X, X / 10], 1),
    ("product", [X, Y, X * Y], 1),
    ("larger", [[1, math.nan], [1, 1]], math.nan),
    ("spread", [X + 1e15], np.var(X + 1e15 - 1e15, ddof=1)),
    ("spread", [[1, math.inf, 2]], math.nan),
    ("bounded", [[0.1, 0.2, -0.3]], 7.5),
]
MAIN = """#include "a.h"
#include <stdio.h>
static double x[%d];
int main(void)
{
    if (!fread(x, sizeof x, 1, stdin)) return 1;
    const double found[] = {%s};
    return !fwrite(found, sizeof found, 1, stdout);
}
"""


@pytest.fixture
def built(tmp_path):
    """Return what a compiler said, and the program's results if there is one."""

    def build(command):
        values, calls = [], []
        for name, columns, _ in CALLS:
            starts = [len(values) + at * len(columns[0]) for at in range(len(columns))]
            given = "".join(f"x + {start}, " for start in starts)
            calls.append(f"{name}({given}{len(columns[0])})")
            values.extend(np.ravel(columns))
        (tmp_path / "a.h").write_text(generated(SPEC, "c"))
        (tmp_path / "main.c").write_text(MAIN % (len(values), ", ".join(calls)))
        name, *options = command.split()
        words = [program(name), *options, "main.c", "-o", "main", "-lm"]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
        if done.returncode:
            return done.stderr, None
        data = np.array(values).tobytes()
        output = subprocess.check_output(tmp_path / "main", input=data)
        return done.stderr, np.frombuffer(output).tolist()

    return build


@pytest.mark.parametrize(
    "command",
    [
        "gcc -O2 -std=c99 -mfpmath=387",
        "gcc -O2 -std=gnu99 -mfpmath=387 -U__SSE2__",
        "g++ -x c++ -mfpmath=387",
        "gcc -O2 -m32",
        "clang -O2 -m32 -march=i686",
        "gcc -O1 -freciprocal-math",
        "clang -O2 -march=native -ffp-contract=fast -funsafe-math-optimizations",
        "clang -fno-honor-nans",
    ],
)
def test_the_results_are_right(built, command):
    if "-m32" in command:
        words = [program(command.split()[0]), "-m32", "-x", "c", "-o", "/dev/null", "-"]
        text = b"#include <stdio.h>\nint main(void) { return 0; }"
        if subprocess.run(words, input=text, capture_output=True).returncode:
            pytest.skip("there are no 32-bit libraries")
    said, found = built(command)
    assert found == approx([call[2] for call in CALLS], rel=1e-12, nan_ok=True), said


@pytest.mark.parametrize(
    "command, reason",
    [
        ("gcc -ffast-math", "-ffast-math would"),
        ("gcc -ffinite-math-only", "-ffast-math would"),
        ("gcc -mlong-double-64", "-mlong-double-64 or"),
        ("gcc -fsingle-precision-constant", "without_fsingle_precision_constant"),
        ("clang -O1 -fno-honor-nans", "-fno-honor-nans or -infinities would"),
        ("clang++ -x c++ -O1 -fno-honor-infinities", "or -infinities would"),
    ],
)
def test_the_build_stops_with_the_reason(built, command, reason):
    said, found = built(command)
    assert found is None and reason in said


def test_arrays_are_summed_under_x87(monkeypatch):
    monkeypatch.setenv("CC", f"{program('gcc')} -std=c99 -mfpmath=387")
    spread, x = lowbias.derive("var(x)").compile("c"), X + 1e15
    assert [spread(x), spread(x[::-1])] == approx([np.var(x - 1e15, ddof=1)] * 2)
