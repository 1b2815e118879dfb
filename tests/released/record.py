"""Record what the installed release stores and prints: ``python record.py FOLDER``.

Run it once, with the release that FOLDER is named after. Never run it again there.
"""

import json
import os
import pickle
import shlex
import subprocess
import sys
from pathlib import Path

X, Y = [1, 2, 4, 8, 15], [3, 2, 7, 6, 12]
CALLS = [
    ("k", [X, 4], {}),
    ("k", [X, 3], {"counts": Y}),
    ("spread", [X], {}),
    ("spread", [X], {"order": 1, "population_size": 20}),
    ("spread_variance", [X], {"population_size": 20}),
    ("above", [X, Y], {"u": 6.5}),
    ("ratio", [X, Y[:4]], {}),
    ("resampled", [X, 3], {}),
    ("limit", [X], {"probability": 0.95}),
]
TABLE = "site,x,y,seen\n" + "".join(
    f"{site},{x + shift},{y},{y % 3 + 1}\n"
    for shift, site in enumerate("AB")
    for x, y in zip(X, Y)
)
COMMANDS = [
    "estimate table.csv 'corr(x, y)' 'sd(x)' --population-size 82",
    "estimate table.csv 'cumulant(x, 2)' --by site --counts seen --format csv",
    "estimate table.csv 'mean(x > u)' --parameter u=3 --by site --format json",
    "estimate table.csv 'mean(x)/mean(y)' --sample x --sample y --order 2 --form V",
    "show 'cumulant(x, 4)' --finite",
    "show 'sd(x)' --order 2 --format json",
    "show 'var(x)' --variance --format latex",
    "show 'skewness(x)' --expectation --order 2",
    "check 'var(x)' --formula 'var(x)*n/(n-1)' --finite",
]


def command_line(line):
    words = [sys.executable, "-m", "lowbias", *shlex.split(line)]
    done = subprocess.run(words, capture_output=True, text=True)
    return {"command": line, "status": done.returncode, "output": done.stdout}


def record():
    import lowbias
    from lowbias.generated import moments

    spec, results, summaries, pickles = Path("estimators.toml").read_text(), {}, {}, {}
    for backend in "numpy", "stdlib":
        own = Path("own.toml")
        own.write_text(spec.replace("[module]", f'[module]\nbackend = "{backend}"'))
        command_line(f"generate {own} -o {backend}.module")
        own.unlink()
        exec(Path(f"{backend}.module").read_text(), names := {})
        results[backend] = [
            [name, data, options, float(names[name](*data, **options))]
            for name, data, options in CALLS
        ]
        summary = names["summarize"](names["above"], X, Y, u=6.5)
        summaries[backend] = summary.to_dict()
        function = lowbias.derive("cumulant(x, 4)").compile(backend)
        pickles[backend] = function.__globals__["summarize"](function, X)
    pickles["catalogue"] = moments.summarize(moments.kstat, X, 4)
    pickles["estimator"] = lowbias.derive(
        "u * N1 * mean(x > 1.5) / mean(y)",
        2,
        finite=True,
        samples=[["x"], ["y"]],
        parameters=["u"],
    )
    for name, value in pickles.items():
        Path(f"{name}.pickle").write_bytes(pickle.dumps(value))
    results["estimator"] = pickles["estimator"](X, Y, u=2, population_size=(30, 40))
    Path("table.csv").write_text(TABLE)
    commands = list(map(command_line, COMMANDS))
    for name, value in [
        ("results", results),
        ("summaries", summaries),
        ("commands", commands),
    ]:
        Path(f"{name}.json").write_text(json.dumps(value) + "\n")


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    record()
