"""NAME_from_moments takes whatever has arithmetic."""

import inspect
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx

from lowbias import derive
from lowbias.backends.python.backend import loaded
from lowbias.generated import classic
from lowbias.language.spec import load_spec
from support import ROOT, true_value

X, Y = [1, 2, 4, 8, 15, 16, 23], [3, 2, 7, 6, 12, 19, 17]
TARGETS = {e.name: e.target for e in load_spec(ROOT / "generated/classic.toml").entries}
FORMULAS = [name for name in vars(classic) if name.endswith("_from_moments")]


def moments(function):
    """The exact moments that a function asks for, from their names alone."""
    found = {}
    for name in inspect.signature(function).parameters:
        if name.startswith("mean_"):
            found[name] = true_value(f"mean({name[5:]})", {"x": X, "y": Y})
        elif name[0] == "m":
            orders = list(map(int, name[1:]))
            columns = ", ".join("xy"[: len(orders)])
            found[name] = true_value(
                f"central([{columns}], {orders})", {"x": X, "y": Y}
            )
    return found


@pytest.mark.parametrize("size", [None, 12])
@pytest.mark.parametrize(
    "name", ["k2_variance", "k4", "k6", "h5", "ratio", "sd_variance"]
)
def test_fractions_are_exact(name, size):
    function = getattr(classic, f"{name}_from_moments")
    estimator = derive(TARGETS[name.removesuffix("_variance")], finite=True)
    estimator = estimator.variance() if name.endswith("_variance") else estimator
    data = [X, Y] if name == "ratio" else [X]
    exact = estimator.compile("stdlib")(*data, population_size=size or math.inf)
    for n in 7, Fraction(7):
        found = function(n=n, population_size=size, **moments(function))
        assert isinstance(found, Fraction) and found == exact


@pytest.mark.parametrize(
    "target", ["kurtosis(x)", "var(x) + 1/3", "(2 - cv(x)**2) / 3"]
)
def test_a_rational_formula_has_no_root_and_no_bare_division(target):
    estimator = derive(target)
    function = loaded(estimator.source("f", "plain")).f_from_moments
    assert function(n=7, **moments(function)) == estimator.compile("stdlib")(X)


@pytest.mark.parametrize("kind", [np.int32, np.uint32, np.int64])
@pytest.mark.parametrize("name", FORMULAS)
def test_integer_sizes_to_a_billion(name, kind):
    function = getattr(classic, name)
    exact = moments(function)
    n = np.array([9, 50_000, 10**9], kind)
    floats = {key: float(value) for key, value in exact.items()}
    for sizes in None, n + kind(1), n.astype(np.int64) * 1000:
        each = [None] * 3 if sizes is None else sizes.tolist()
        expected = [
            float(function(n=a, population_size=b, **exact))
            for a, b in zip(n.tolist(), each)
        ]
        found = function(n=n, population_size=sizes, **floats)
        assert found == approx(expected, rel=1e-10, abs=0)


def test_whole_moments_do_not_let_the_size_wrap():
    n = np.array([10**9], np.int32)
    assert classic.k3_from_moments(n=n, m3=2) == approx([2.000000006])


@pytest.fixture(scope="module")
def table():
    draws = np.random.default_rng(0)
    return {"g": draws.integers(3, size=90), "x": draws.gamma(2, size=90)}


def by_group(table, function, **options):
    return [function(table["x"][table["g"] == g], **options) for g in range(3)]


def test_in_a_pandas_groupby(table):
    frame = pd.DataFrame(table)
    d = frame.x - frame.groupby("g").x.transform("mean")
    m = {f"m{r}": (d**r).groupby(frame.g).mean() for r in (2, 3, 4, 6)}
    n = frame.groupby("g").size()
    k4 = classic.k4_from_moments(n=n, m2=m["m2"], m4=m["m4"])
    assert k4.tolist() == approx(by_group(table, classic.k4))
    sd = classic.sd_from_moments(n=n, population_size=pd.Series([99] * 3), **m)
    assert sd.tolist() == approx(by_group(table, classic.sd, population_size=99))


def test_as_a_polars_expression(table):
    d = pl.col("x") - pl.col("x").mean()
    m = {f"m{r}": (d**r).mean() for r in (2, 3, 4, 6)}
    found = (
        pl.DataFrame(table)
        .group_by("g")
        .agg(
            k4=classic.k4_from_moments(n=pl.len(), m2=m["m2"], m4=m["m4"]),
            sd=classic.sd_from_moments(n=pl.len(), population_size=99, **m),
        )
        .sort("g")
    )
    assert found["k4"].to_list() == approx(by_group(table, classic.k4))
    assert found["sd"].to_list() == approx(
        by_group(table, classic.sd, population_size=99)
    )
