"""`verify` catches a mutant, or it is harmless, or the manual names its kind."""

import os
import re
from collections import Counter

import pytest
from engines import DIALECTS, server_of
from mutation.run import Run

from lowbias.backends import NAMES
from lowbias.language.spec import parse_spec
from support import ROOT, program

pytestmark = pytest.mark.mutation

SEED = os.environ.get("MUTANT_SEED", "2008")
COUNT = int(os.environ.get("MUTANT_COUNT", 20))  # of each module

ESTIMATORS = {
    "k4": 'target = "cumulant(x, 4)", finite = true',
    "tail": 'target = "mean(y * (x > u)) / sd(x)", order = 1, parameters = ["u"]',
    "fisher": 'target = "atanh(corr(x, y))", order = 1',
}
PROGRAMS = {"c": "cc", "r": "Rscript"}

# A verdict, a pattern of the mutants, and the words by which the manual names them.
NAMED = [
    ("gives up", "", "An edit that only gives up more often."),
    ("wrong", r"0 / estimate", "An infinity for nan, in a plain module,"),
    ("never run", "", "Lines of a numpy or stdlib run time that no trial runs."),
]


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("backend", [*DIALECTS, *(k for k in NAMES if k != "sql")])
def test_every_survivor_is_accounted_for(request, backend, estimator):
    module, server = f'backend = "{backend}"', None
    if backend in PROGRAMS:
        program(PROGRAMS[backend])
    if backend in DIALECTS:
        module = f'backend = "sql", dialect = "{backend}", by = "g"'
    if backend == "postgres":
        server = server_of(request.getfixturevalue("postgres"))
    spec = f"module = {{ {module} }}\nestimators.f = {{ {ESTIMATORS[estimator]} }}"
    manual = " ".join((ROOT / "docs/verifying.md").read_text().split())
    counts, unaccounted = Counter(), []
    for mutant, verdict, witness in Run(parse_spec(spec), server).verdicts(SEED, COUNT):
        counts[verdict] += 1
        named = (
            verdict == kind and re.search(pattern, str(mutant)) and words in manual
            for kind, pattern, words in NAMED
        )
        if verdict not in ("caught", "harmless") and not any(named):
            unaccounted.append(f"{verdict}: {mutant} ({witness})")
    print(backend, estimator, dict(sorted(counts.items())))
    assert counts.total() == COUNT and counts["caught"] > 0
    assert not unaccounted, "\n".join(unaccounted)
