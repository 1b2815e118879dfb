"""Record what the installed release stores and prints: ``python record.py FOLDER``.

FOLDER has the specs, estimators.toml and query.toml. Run this once, with the release that
the folder is named after. Never run it again there.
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
    ("spread", [X], {}),
    ("spread", [X], {"order": 1, "population_size": 20}),
    ("spread_variance", [X], {"population_size": 20}),
    ("above", [X, Y], {"u": 6.5}),
    ("ratio", [X, Y[:4]], {}),
    ("resampled", [X, 3], {}),
    ("limit", [X], {"probability": 0.95}),
    ("revenue", [X, Y], {}),
    ("revenue_variance", [X, Y], {}),
    ("fisher", [X, Y], {}),
]
PRODUCTS = [
    "mean(x*y)",
    "log(mean(x*y))",
    "sd(x) / mean(2*x*y**2)",
    "sd(x*y) / mean(x*y)",
    "mean(x*y) / mean(y)",
]
TABLE = "site,arm,school,x,y,seen,size\n" + "".join(
    f"{'NS'[i // 24]},{'AB'[i % 2]},{i // 4},{i * i % 23 + i / 8},{i * 7 % 11 + 3},"
    f"{i % 3 + 1},{40 + 20 * (i // 24)}\n"
    for i in range(48)
)
SURVEY = "--weights seen --strata site --clusters school --population-size size"
DIFFERENCE = '\'mean(y["B"]) - mean(y["A"])\' --samples-by arm'
COMMANDS = [
    "estimate table.csv 'corr(x, y)' 'sd(x)' --population-size 82 --confidence 0.9",
    "estimate table.csv 'cumulant(x, 2)' --by site --counts seen --format csv",
    "estimate table.csv 'mean(x > u)' --parameter u=3 --by site --format json",
    "estimate table.csv 'mean(x)/mean(y)' --sample x --sample y --order 2 --form V",
    "estimate table.csv 'rsquared(y, [x, seen])' 'log(mean(x*y))' --by site --by arm",
    "estimate table.csv 'cv(x)' --form J --standard-error delta --confidence 0.95",
    f"estimate table.csv {DIFFERENCE} --confidence 0.95 --format json",
    f"estimate table.csv {DIFFERENCE} --by site --format csv",
    f"estimate table.csv 'total(x)' 'mean(x)/mean(y)' {SURVEY} --confidence 0.95",
    f"estimate table.csv 'sd(x)' {SURVEY} --by arm --standard-error delta --form J",
    "estimate table.csv 'mean(x)' 'var(y)' --block 6 --confidence 0.95 --format json",
    "estimate table.csv 'mean(y)' --block 4 --strata site",
    "estimate table.csv 'mean(y)' --block auto",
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


def generate(spec, backend):
    """Write BACKEND.module, which no linter will take for a file of the project."""
    path = Path("one.toml")
    path.write_text(spec.replace("[module]", f'[module]\nbackend = "{backend}"'))
    assert not command_line(f"generate {path} -o {backend}.module")["status"]
    path.unlink()
    return Path(f"{backend}.module").read_text()


def record_modules(results, summaries):
    spec = Path("estimators.toml").read_text()
    for backend in "c", "r":
        generate(spec, backend)
    generate(Path("query.toml").read_text(), "sql")
    for backend in "numpy", "stdlib", "plain":
        exec(generate(spec, backend), names := {})
        results[backend] = [
            [name, data, options, float(names[name](*data, **options))]
            for name, data, options in CALLS
        ]
        if backend != "plain":
            summary = names["summarize"](names["above"], X, Y, u=6.5)
            summaries[backend] = summary.to_dict()
            revenue = [names["revenue"], names["revenue_variance"]]
            summaries[f"{backend} revenue"] = names["summarize"](
                revenue, X, Y
            ).to_dict()


def record_objects(results, pickles):
    import numpy as np

    import lowbias
    from lowbias.generated import moments

    k4 = lowbias.derive("cumulant(x, 4)")
    for backend in "numpy", "stdlib":
        function = k4.compile(backend)
        pickles[backend] = function.__globals__["summarize"](function, X)
    pickles["catalogue"] = moments.summarize(moments.kstat, X, 4)
    pickles["estimator"] = lowbias.derive(
        "u * N1 * mean(x > 1.5) / mean(y)",
        2,
        finite=True,
        samples=[["x"], ["y"]],
        parameters=["u"],
    )
    results["estimator"] = pickles["estimator"](X, Y, u=2, population_size=(30, 40))
    backends = "numpy", "stdlib", "plain", "c"
    pickles["compiled"] = {backend: k4.compile(backend) for backend in backends}
    jackknife = lowbias.derive("cv(x)", 2, "J")
    pickles["jackknife"] = jackknife, jackknife.compile(), jackknife.compile("plain")
    results["jackknife"] = jackknife(X)
    pickles["interval"] = jackknife.interval(X)
    results["interval"] = list(pickles["interval"])
    pickles["verdict"] = lowbias.verify("plain.module")
    results["verdict"] = str(pickles["verdict"])
    try:
        lowbias.derive("median(x)")
    except lowbias.LowbiasError as error:
        pickles["error"] = error
    pickles["functions"] = lowbias.estimate, lowbias.estimate_dask
    columns = np.array([X, Y]).T, np.array([Y, X[::-1]]).T
    pickles["products"] = {
        target: (estimator := lowbias.derive(target), estimator.summarize(*columns))
        for target in PRODUCTS
    }


def record():
    results, summaries, pickles = {}, {}, {}
    record_modules(results, summaries)
    record_objects(results, pickles)
    for name, value in pickles.items():
        Path(f"{name}.pickle").write_bytes(pickle.dumps(value))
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
