"""Ordinary data on which formulas cancel, and what generated code makes of them."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from engines import Database, connected
from pytest import approx

import lowbias
from support import (
    CLOSE,
    INVERSE,
    YEARS,
    exact_estimate,
    generated,
    module_of,
)

pytestmark = pytest.mark.filterwarnings("error")
DOUBT = "may not be right to six digits"
PYTHON = "numpy", "plain", "stdlib"


def fractions(columns):
    return {name: list(map(Fraction, column)) for name, column in columns.items()}


def test_fishers_z_is_right_in_stdlib_and_doubted_elsewhere():
    variance = lowbias.derive("atanh(corr(x, y))").variance()
    x, y = CLOSE.values()
    assert variance.compile("stdlib")(x, y) ** 0.5 == approx(0.0934083)
    for backend in "numpy", "plain":
        with pytest.warns(RuntimeWarning, match=DOUBT):
            variance.compile(backend)(x, y)


@pytest.mark.parametrize("backend", PYTHON)
def test_a_product_of_inverse_columns(backend):
    variance = lowbias.derive("log(mean(p*q))").variance().compile(backend)
    assert variance(*INVERSE.values()) ** 0.5 == approx(0.00181127, rel=3e-6)


@pytest.mark.parametrize("backend", PYTHON)
def test_a_quadratic_in_years(backend):
    found = lowbias.derive("rsquared(y, [x, z])", 2).compile(backend)(**YEARS)
    assert found == approx(0.9853031641)


def test_integer_moments():
    module = module_of(
        '[module]\nbackend = "plain"\n[estimators.k4]\ntarget = "cumulant(x, 4)"'
    )
    exact = 100**2 * (101 * 10**10 - 3 * 99 * 60000**2) / (99 * 98 * 97)
    found = module.k4_from_moments(n=100, m2=np.int32(60000), m4=10**10)
    assert found == approx(exact) == approx(-6.29e8, rel=1e-3)


@pytest.mark.parametrize("backend", [*PYTHON, "c", "r"])
def test_only_a_formula_that_can_cancel_carries_a_check(backend):
    safe = generated(
        'estimators.k4 = { target = "cumulant(x, 4)", variance = true }', backend
    )
    checked = generated('estimators.z = { target = "atanh(corr(x, y))" }', backend)
    assert "trial" in checked and "trial" not in safe


@pytest.mark.parametrize("target", ["mean(x) - mean(y)", "var(x) - var(y)"])
def test_an_estimate_that_is_0_is_not_doubted(target, request):
    x, y = [0.1, 0.7, 0.3, 2.9], [2.9, 0.3, 0.1, 0.7]
    for backend in PYTHON:
        assert lowbias.derive(target).compile(backend)(x, y) == approx(0, abs=1e-15)
    database = Database("sqlite", connected("sqlite", request))
    database.create("x y", zip(x, y))
    assert database.value(target) == approx(0, abs=1e-15)


@pytest.mark.parametrize("backend", PYTHON)
def test_a_guard_does_not_hide_a_term_that_has_cancelled(backend):
    estimator = lowbias.derive("atanh(corr(x, y))", smallest_term=True)
    x = np.arange(1.0, 41)
    y = x + x % 5 / 4096
    whole = exact_estimate("atanh(corr(x, y))", fractions({"x": x, "y": y}))
    assert estimator(x, y) == approx(whole)
    if backend == "stdlib":
        assert estimator.compile(backend)(x, y) == approx(whole)
    else:
        with pytest.warns(RuntimeWarning, match=DOUBT):
            estimator.compile(backend)(x, y)


def test_only_the_slices_that_cancel_are_lost_in_sql(request):
    database = Database("sqlite", connected("sqlite", request))
    rows = [(g, x, x + x % 5 / g) for g in (0.125, 1e6) for x in range(1, 41)]
    database.create("g x y", rows)
    found = database.by_group("atanh(corr(x, y))")
    _, x, y = zip(*rows[:40])
    assert found == {0.125: approx(lowbias.derive("atanh(corr(x,y))")(x, y)), 1e6: None}


@pytest.mark.parametrize(
    "target", ["sd(p*q) / mean(2*p*q)", "sd(p) / mean(p*q)", "1 / mean(p**2 * q**2)"]
)
def test_a_plain_module_has_a_product_right_or_doubts_it(target):
    estimator, p = lowbias.derive(target, 2), INVERSE["p"] ** 2
    q = INVERSE["p"] * INVERSE["q"] / p
    exact = approx(
        exact_estimate(target, fractions({"p": p, "q": q}), order=2), rel=1e-6, abs=0
    )
    assert estimator(p, q) == exact and estimator.compile()(p, q) == exact
    if target.startswith("sd(p*q)"):
        assert estimator.compile("plain")(p, q) == approx(estimator(p, q))
    else:
        with pytest.warns(RuntimeWarning, match=DOUBT):
            estimator.compile("plain")(p, q)


def test_a_product_that_is_constant_to_thirteen_digits():
    x, y = 1e13 + np.array([[1, 2, 4, 8, 15], [3, 2, 7, 6, 12]]) / 8
    estimator = lowbias.derive("mean(x*y)")
    variance = estimator.variance()
    exact = exact_estimate(variance.target, fractions({"x": x, "y": y}))
    for function in variance, *map(variance.compile, PYTHON):
        assert function(x, y) == approx(exact)
    assert estimator.standard_error(x, y, method="jackknife") ** 2 == approx(exact)
    frame = pd.DataFrame({"x": [*x, *x[:3], 1], "y": [*y, *y[:3], np.nan]})
    frame["g"] = [0] * 5 + [1] * 4
    assert lowbias.estimate(frame, "mean(x*y)", by="g").variance[0] == approx(exact)
