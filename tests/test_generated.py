"""Every function in generated/, against its formula and against enumeration."""

import importlib
import math
from fractions import Fraction
from itertools import combinations

import mpmath
import numpy as np
import pytest

from lowbias.codegen.plan import plan
from lowbias.derivation.evaluation import level_terms
from lowbias.generated import finite, joint, moments, smooth
from lowbias.language.spec import load_spec
from support import ROOT, X, true_value

COLUMNS = (1 + np.random.default_rng(0).gamma(2, size=(4, 14))).tolist()


@pytest.mark.parametrize(
    "name", [spec.stem for spec in sorted(ROOT.glob("generated/*.toml"))]
)
def test_every_function_agrees_with_its_formula(name):
    module = importlib.import_module(f"lowbias.generated.{name}")
    for function in plan(load_spec(ROOT / f"generated/{name}.toml")):
        entry = function.entry
        for case in function.cases:
            variables = [name for own in case.target.samples for name in own]
            data, count = dict(zip(variables, COLUMNS)), len(case.target.samples)
            parameters = dict.fromkeys(entry.options.parameters, 2.5)
            options, sizes = {**case.choices, **parameters}, (14, 31)
            if entry.resample:
                options["m"], sizes = 9, (9, 14)
            elif entry.options.finite:
                options["population_size"] = (31,) * count if count > 1 else 31
            with mpmath.workdps(30):
                terms = sum(
                    level_terms(case.formula, data, parameters, [sizes] * count), []
                )
                expected, size = mpmath.fsum(terms), mpmath.fsum(terms, absolute=True)
            columns = [data.values()] if name == "joint" else data.values()
            found = getattr(module, function.name)(*columns, **options)
            assert abs(found - expected) <= 1e-13 * size, (function.name, case.choices)


def with_replacement(function, n, *columns):
    """Average over every count vector of a distribution on three rows."""
    counts = np.array(
        [(a, b, n - a - b) for a in range(n + 1) for b in range(n + 1 - a)]
    )
    chances = [
        math.factorial(n) / math.prod(map(math.factorial, c)) / 3**n for c in counts
    ]
    tiled = (np.tile(column, (len(counts), 1)) for column in columns)
    values = function(*tiled, axis=1, counts=counts)
    return pytest.approx(chances @ values, abs=1e-12 * (chances @ abs(values)))


@pytest.mark.parametrize("r", range(1, 13))
def test_k_and_h_statistics_are_unbiased(r):
    x = [0, 1, 3]
    for function, target in (moments.kstat, "cumulant"), (moments.hstat, "central"):
        mean = with_replacement(lambda s, f=function, **k: f(s, r, **k), 12, x)
        assert float(true_value(f"{target}(x, {r})", {"x": x})) == mean


@pytest.mark.parametrize("orders", [(3, 3), (1, 2, 1), (1, 1, 1, 1)])
def test_joint_k_statistics_are_unbiased(orders):
    columns = dict(
        zip("abcd"[: len(orders)], [[0, 1, 3], [2, 5, 1], [4, 4, 0], [1, 7, 2]])
    )
    target = f"cumulant([{', '.join(columns)}], {list(orders)})"
    mean = with_replacement(
        lambda *s, **k: joint.kstat(s, orders, **k), 6, *columns.values()
    )
    assert float(true_value(target, columns)) == mean


def test_finite_estimators_are_unbiased():
    x = [1, 2, 4, 8, 15, -3, 0, 7, 7, 11]
    samples = np.array(list(combinations(x, 8)))
    options = {"axis": 1, "population_size": len(x)}
    for parts in (8,), (4, 2, 1), (2, 2, 2, 2):
        for function, target in (finite.polykay, "cumulant"), (
            finite.central_product,
            "central",
        ):
            truth = true_value(f"{target}_product(x, {list(parts)})", {"x": x})
            assert function(samples, parts, **options).mean() == pytest.approx(
                float(truth)
            )
    assert finite.kstat_variance(samples, 4, **options).mean() == pytest.approx(
        finite.kstat(samples, 4, **options).var()
    )
    assert finite.central_of_mean(samples, 6, **options).mean() == pytest.approx(
        np.mean((samples.mean(axis=1) - np.mean(x)) ** 6)
    )


def test_known_values():
    found = [moments.kstat(X, r) for r in (2, 3, 4)]
    found += [
        moments.hstat(X, 4),
        moments.central_product(X, (2, 2)),
        moments.kstat_variance(X, 2),
    ]
    expected = [32.5, 225, 892.5, 2648, Fraction(3511, 6), Fraction(5653, 12)]
    assert found == pytest.approx(expected, rel=1e-14)
    assert moments.kstat_variance([0, 0, 1, 1], 2) == pytest.approx(-1 / 18)


def test_plug_in_values_of_the_smooth_targets():
    x, y = map(np.array, COLUMNS[:2])
    z = (x - x.mean()) / x.std()
    one = {
        "sd": x.std(),
        "cv": x.std() / x.mean(),
        "snr": x.mean() / x.std(),
        "skewness": np.mean(z**3),
        "kurtosis": np.mean(z**4) - 3,
        "inverse_mean": 1 / x.mean(),
        "geometric_mean": x.prod() ** (1 / len(x)),
        "binder": 1 - np.mean(x**4) / (3 * np.mean(x**2) ** 2),
    }
    two = {
        "ratio": x.sum() / y.sum(),
        "ratio_independent": x.sum() / y.sum(),
        "corr": np.corrcoef(x, y)[0, 1],
        "corr_squared": np.corrcoef(x, y)[0, 1] ** 2,
        "slope": np.polyfit(x, y, 1)[0],
    }
    tail = {"return_period": len(x) / sum(x > 3), "mean_excess": x[x > 3].mean() - 3}
    for values, data, options in (
        (one, [x], {}),
        (two, [x, y], {}),
        (tail, [x], {"u": 3}),
    ):
        for name, expected in values.items():
            assert getattr(smooth, name)(*data, order=1, **options) == pytest.approx(
                expected
            )
            assert getattr(smooth, f"{name}_variance")(*data, order=1, **options) > 0
