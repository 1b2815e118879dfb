"""Random targets give the exact value in every back end, or say that they may not."""

import math
import warnings
from contextlib import closing, contextmanager
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from engines import DIALECTS, Database, connected
from hypothesis import example, given, settings
from hypothesis import strategies as st

import lowbias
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


def close_columns(rng, closeness):
    """Return x and y, whose correlation is about 1 - 10**-closeness, and a third column."""
    n = rng.choice([8, 15, 40])
    x, noise = rng.exponential(size=n) + rng.choice([0, 3]), rng.normal(size=n)
    y = x * rng.choice([1, 2.7]) + math.sqrt(2 / 10**closeness) * x.std() * noise
    return {"x": x, "y": y, "z": x + noise + rng.normal(size=n)}


def inverse_columns(rng, closeness):
    """Return x and y, which range widely while their product does not."""
    x = 2 ** rng.uniform(0, 3 * closeness + 1, size=rng.choice([8, 15, 40]))
    return {"x": x, "y": (10 + rng.normal(size=len(x))) / x}


CANCELLING = [  # each with its order, and whether its variance is tried too
    ("corr(x, y)", 2, True, close_columns),
    ("atanh(corr(x, y))", 2, True, close_columns),
    ("log(var(x) * var(y) - cov(x, y)**2)", 2, False, close_columns),
    ("mean(y) / mean(x)", 2, True, close_columns),
    ("rsquared(z, [x, y])", 1, False, close_columns),
    ("coef(z, [x, y], x)", 1, False, close_columns),
    ("log(mean(x * y))", 3, True, inverse_columns),
    ("mean(x * y) / mean(y)", 2, True, inverse_columns),
]


@contextmanager
def functions_of(backend, target, order, variance):
    """Yield a function of columns, which gives the estimate and perhaps its variance."""
    names = ["f", "f_variance"][: 1 + variance]

    def queried(*columns):
        backend.create(" ".join("xyz"[: len(columns)]), zip(*columns))
        entry = {"target": target, "order": order, "variance": variance}
        [row] = backend.rows({"f": entry})
        return [(math.nan if row[k] is None else row[k], False) for k in names]

    def called(functions):
        return lambda *columns: [doubted(f, *columns) for f in functions]

    if isinstance(backend, Database):
        yield queried
        return
    options = Options(order=order, samples=[sorted(set(target) & set("xyz"))])
    spec = single_spec("f", target, options, backend, variance=variance)
    if backend not in PROGRAMS:
        module = compiled(spec)
        yield called([getattr(module, name) for name in names])
        return
    functions = planned(spec)
    source = planned_source(spec, functions, lambda text: None)
    with closing(loader_of(spec).load(source, Path("f"), spec, functions)) as module:
        yield called([getattr(module.loaded, name) for name in names])


def doubted(function, *columns):
    """Return a result, and whether it came with the warning about its digits."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        value = float(function(*columns))
    return value, any("six digits" in str(warning.message) for warning in said)


@cache
def exact_results(target, order, variance, draw, seed, closeness):
    """Return some columns, and the exact estimate and perhaps variance from them."""
    drawn = draw(np.random.default_rng(seed), closeness)
    columns = {k: column.tolist() for k, column in drawn.items() if k in target}
    rows = {k: list(map(Fraction, column)) for k, column in columns.items()}
    targets = [target, f"sampling_var(estimate({target}, {order}))"][: 1 + variance]
    return columns.values(), [exact_estimate(t, rows, order=order) for t in targets]


def on_close_data(test):
    """Run a test of a seed and a closeness, which reaches both ends of its range."""
    test = example(0, 1)(example(1, 8)(test))
    settings(max_examples=6)(given(st.integers(0, 999), st.integers(1, 8))(test))()


@pytest.mark.parametrize("case", CANCELLING, ids=lambda case: case[0])
def test_generated_code_is_right_to_six_digits_or_says_so(backend, case):
    with functions_of(backend, *case[:3]) as results:

        @on_close_data
        def _(seed, closeness):
            columns, exact = exact_results(*case, seed, closeness)
            for (found, warned), value in zip(results(*columns), exact):
                if warned or math.isnan(found):
                    assert backend != "stdlib" and closeness > 1
                else:
                    assert found == pytest.approx(value, rel=1e-6, abs=0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CANCELLING, ids=lambda case: case[0])
def test_an_estimator_is_right_to_six_digits(case):
    estimator = lowbias.derive(*case[:2])
    estimators = [estimator, *[estimator.variance() for _ in range(case[2])]]

    @on_close_data
    def _(seed, closeness):
        columns, exact = exact_results(*case, seed, closeness)
        found = [called(*columns) for called in estimators]
        assert found == pytest.approx(exact, rel=1e-6, abs=0)


INTEGER_MOMENTS = {
    "cumulant(x, 4)": "m2 m4",
    "cumulant(x, 6)": "m2 m3 m4 m6",
    "mean(x)**3": "mean_x m2 m3",
    "cv(x)": "mean_x m2 m3 m4 m5 m6",
}


@pytest.mark.parametrize("target", INTEGER_MOMENTS)
@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.int32, np.uint32, np.int64])
def test_integer_moments_do_not_wrap(target, kind):
    from_moments = compiled(single_spec("f", target, Options(), "plain")).f_from_moments
    names = ["n", *INTEGER_MOMENTS[target].split()]

    @settings(max_examples=15)
    @given(st.tuples(*[st.integers(9, int(np.iinfo(kind).max))] * len(names)))
    def test(values):
        found = from_moments(**dict(zip(names, map(kind, values))))
        exact = from_moments(**dict(zip(names, map(float, values))))
        assert found == pytest.approx(exact, rel=1e-9)

    test()
