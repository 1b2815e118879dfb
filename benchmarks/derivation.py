"""Time and memory of deriving, printing and refusing, each in a fresh process.

The peer of the same run is sympy, merely writing the 14th moment in cumulants. Imports
are left out, and the time is the processor's: the least of three runs.
"""

import os
import resource
import subprocess
import sys
import time
from contextlib import redirect_stdout
from pathlib import Path

from timing import head, row

import lowbias
from lowbias.cli.main import main
from lowbias.combinatorics.coefficients import s_coefficients

DERIVE = lowbias.derive
GENERATED = Path(__file__).parent.parent / "generated"
MEANS = " + ".join(f"mean(x{i})" for i in range(10))
TEN = f"cumulant([{', '.join('abcdefghij')}], {[1] * 10})"


def sympy_peer():
    import sympy

    cumulants = sympy.symbols("k1:15")
    sympy.bell(2, 1, cumulants)
    return lambda: sympy.Add(*(sympy.bell(14, k, cumulants) for k in range(1, 15)))


def derivation(target, order=None):
    return lambda: lambda: DERIVE(target, order)


def command(*arguments, status):
    def run():
        with open(os.devnull, "w") as sink, redirect_stdout(sink):
            if main(arguments) != status:
                raise SystemExit(f"{arguments} did not exit with {status}")

    return lambda: run


# Each case prepares what is timed.
CASES = {
    "the peer": sympy_peer,
    "k28": derivation("cumulant(x, 28)"),
    "polykay (8, 8)": derivation("cumulant(x, 8)**2"),
    "joint k(3, 3, 3)": derivation("cumulant([x, y, z], [3, 3, 3])"),
    "polykay (3, 3)(2, 2)": derivation(
        "cumulant([x, y], [3, 3]) * cumulant([x, y], [2, 2])"
    ),
    "`sd`, order 7": derivation("sd(x)", 7),
    "`skewness`, order 7": derivation("skewness(x)", 7),
    "`corr`, order 5": derivation("corr(x, y)", 5),
    "S_1 to S_20": lambda: lambda: [s_coefficients(i) for i in range(1, 21)],
    "`show` a cumulant of 10 variables": command("show", TEN, status=0),
    "`show` finite k24": command("show", "cumulant(x, 24)", "--finite", status=0),
    "`show` k40 in LaTeX": command(
        "show", "cumulant(x, 40)", "--format=latex", status=0
    ),
    "derive and compile k30": lambda: lambda: DERIVE("cumulant(x, 30)").compile(),
    "refuse `cumulant(x, 500)`": command("show", "cumulant(x, 500)", status=2),
    "refuse a sum of 10 means to the power 12": command(
        "show", f"({MEANS})**12", status=2
    ),
    "refuse `corr`, order 12": command("show", "corr(x, y)", "--order=12", status=2),
    "all of `generated/`": command("generate", str(GENERATED), "--check", status=0),
}


def measure(name):
    call = CASES[name]()
    start = time.process_time()
    call()
    seconds = time.process_time() - start
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def in_a_fresh_process(name):
    arguments = [sys.executable, __file__, name]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    return tuple(map(float, done.stdout.split()[-2:]))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1])
    else:
        head("case", "seconds", "time over the peer's", "peak MB")
        peer = None
        for name in CASES:
            seconds, peak = min(in_a_fresh_process(name) for _ in range(3))
            peer = peer or seconds
            row(name, f"{seconds:.2g}", f"{seconds / peer:.2g}", round(peak))
