"""Random targets give the exact value in every back end."""

from contextlib import closing
from fractions import Fraction
from pathlib import Path

import pytest
from engines import DIALECTS, Database, connected
from hypothesis import example, given, settings
from hypothesis import strategies as st

from lowbias.audit.verify.loaders import loader_of
from lowbias.backends import NAMES
from lowbias.codegen.driver import compiled, planned, planned_source
from lowbias.language.options import Options
from lowbias.language.spec import single_spec
from support import exact_estimate, program

PROGRAMS = {"c": "cc", "r": "Rscript"}
ROWS = [
    "x",
    "y",
    "x * y",
    "x / y",
    "log(x)",
    "(x > 4)",
    "max(x, y)",
    "sqrt(y)",
    "(x - u)**2",
]
MOMENTS = ["mean({})", "var({})", "cumulant({}, 3)", "sd({})", "cov({}, y)", "cv({})"]
WHOLES = [
    "{} + {}",
    "{} * {} / 3",
    "{} / (1 + {}**2)",
    "log(1 + {}**2) - {}",
    "atan({}) * {}",
]

moments = st.builds(str.format, st.sampled_from(MOMENTS), st.sampled_from(ROWS))
targets = st.builds(str.format, st.sampled_from(WHOLES), moments, moments)
# These rows keep each feature from being constant, and so each target from its poles.
FIRST = [(2, 9), (11, 3), (5, 7.5)]
eighths = st.integers(9, 160).map(lambda k: k / 8)
rows = st.lists(st.tuples(eighths, eighths), min_size=6, max_size=12)


def estimate(backend, target, options, data, size):
    """Return what a back end's own code makes of the data. For SQL it is a database."""
    if isinstance(backend, Database):
        backend.create("x y u population_size", [(*row, 1.5, size) for row in data])
        return backend.value(target, **options)
    spec = single_spec("f", target, Options(**options), backend)
    keywords = {"u": 1.5} | ({"population_size": size} if size else {})
    columns = list(map(list, zip(*data)))
    if backend not in PROGRAMS:
        return compiled(spec).f(*columns, **keywords)
    functions = planned(spec)
    source = planned_source(spec, functions, lambda text: None)
    with closing(loader_of(spec).load(source, Path("f"), spec, functions)) as module:
        return module.loaded.f(*columns, **keywords)


@pytest.fixture(params=[*(name for name in NAMES if name != "sql"), *DIALECTS])
def backend(request):
    name = request.param
    if name in PROGRAMS:
        program(PROGRAMS[name])
    return Database(name, connected(name, request)) if name in DIALECTS else name


@settings(max_examples=10)
@given(targets, st.integers(1, 3), rows, st.sampled_from([None, 0, 1, 40, 10**9]))
@example("sd(x * y) / mean(log(x))", 3, [(1.5, 2), (7, 7), (3, 20)], 40)
def test_random_targets(backend, target, order, more, unseen):
    data = FIRST + more
    size = None if unseen is None else len(data) + unseen
    options = {"order": order, "finite": bool(size), "samples": [["x", "y"]]}
    columns = {k: list(map(Fraction, own)) for k, own in zip("xy", zip(*data))}
    u = {"u": Fraction(3, 2)}
    exact = exact_estimate(target, columns, None, [size], u, **options)
    found = estimate(backend, target, options | {"parameters": ["u"]}, data, size)
    assert found == pytest.approx(exact, rel=1e-9)
