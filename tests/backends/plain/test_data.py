"""Plain functions on arrays: hard data, and data that must be refused."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx

from lowbias import derive
from lowbias.generated import classic
from support import X, Y, module_of

pytestmark = pytest.mark.filterwarnings("error")

ROWS = np.random.default_rng(0).gamma(2, 8, size=(2, 3000)).round() / 8
SHIFT_FREE = {
    "k4": "cumulant(x, 4)",
    "h5": "central(x, 5)",
    "sd": "sd(x)",
    "corr": "corr(x, y)",
}


def plain(target, **options):
    return derive(target, **options).compile("plain")


@pytest.mark.parametrize("offset", [0, 1e9, 1e15, -1e15])
@pytest.mark.parametrize("name", SHIFT_FREE)
def test_an_offset_costs_no_digits(name, offset):
    columns = ROWS[: 1 + (name == "corr")]
    exact = float(derive(SHIFT_FREE[name]).compile("stdlib")(*columns.tolist()))
    function = getattr(classic, name)
    assert function(*columns + offset) == approx(exact, rel=1e-13)
    tables = (np.tile(column[:, None], 2) + offset for column in columns)
    assert function(*tables) == approx([exact] * 2, rel=1e-13)


def test_a_long_column_of_a_table_keeps_its_mean():
    table = np.full((10**6, 2), 1e15 + 0.125)
    assert plain("mean(x)")(table) == approx([1e15 + 0.125] * 2, rel=1e-15)


def test_a_first_row_far_from_the_rest():
    x = [1e15, *ROWS[0]]
    exact = float(derive("cv(x)").compile("stdlib")(x))
    assert classic.cv(x) == approx(exact, rel=1e-12)


@pytest.mark.parametrize("value", [0.0, 0.1, 1e15 + 0.125, -7e-9])
@pytest.mark.parametrize("n", [7, 1001])
def test_constant_data_give_zero_or_nan(value, n):
    x = np.full(n, value)
    for function in classic.k2, classic.k3, classic.k6, classic.h4, classic.k2_variance:
        assert function(x) == 0
    assert plain("sd(x)", order=1)(x) == 0
    poles = (
        classic.sd,
        plain("(1 + mean(x)) / sd(x)", order=1),
        plain("log(var(x))", order=1),
    )
    assert all(math.isnan(function(x)) for function in poles)
    assert math.isnan(classic.corr(x, np.arange(n)))


@pytest.mark.parametrize("kind", [np.int8, np.uint8, np.int16, np.int32, np.int64])
def test_integers_do_not_wrap(kind):
    top = np.iinfo(kind).max if kind is not np.int64 else 2**62
    x = np.array([top, 0, top // 2, np.iinfo(kind).min, top, 1], kind)
    for target in "cumulant(x, 4)", "mean(abs(x * x - x))":
        exact = derive(target).compile("stdlib")(x.tolist())
        assert plain(target)(x) == approx(float(exact), rel=1e-13)


@pytest.mark.parametrize(
    "kind", [list, tuple, pd.Series, pl.Series, np.float16, np.ma.array]
)
def test_containers(kind):
    assert classic.k4(kind(X)) == approx(892.5)


def test_axis():
    cube = np.arange(120.0).reshape(4, 5, 6) ** 2 % 17
    before = cube.copy()
    for axis in 0, 1, -1:
        expected = np.apply_along_axis(classic.k4, axis, cube)
        assert classic.k4(cube, axis=axis) == approx(expected)
    assert (cube == before).all()


@pytest.mark.parametrize(
    "data, error, message",
    [
        ([X[:2], Y[:2]], ValueError, "at least 3 observations, and has 2"),
        ([[], []], ValueError, "and has 0"),
        ([X, Y[:4]], ValueError, "unequal shapes"),
        ([X, [1]], ValueError, "unequal shapes"),
        ([X, np.tile(Y, (5, 1))], ValueError, "unequal shapes"),
        ([X, np.ma.masked_equal(Y, 7)], ValueError, "masked"),
        ([[X] * 3, [np.ma.masked_equal(Y, 7)] * 3], ValueError, "masked"),
        ([X, np.array(Y, complex)], TypeError, "complex"),
        ([X, list("12345")], TypeError, "real"),
        ([X, np.array(Y, "m8[s]")], TypeError, "timedelta"),
        ([X, [Fraction(1, 3)] * 5], TypeError, "object"),
        ([X, 10**18 + np.array(Y)], ValueError, "round these integers"),
    ],
)
def test_refusals(data, error, message):
    with pytest.raises(error, match=message):
        classic.ratio(*data)


@pytest.mark.parametrize("size", [4, 9.5, math.nan, -math.inf])
def test_impossible_populations(size):
    with pytest.raises(ValueError, match="population_size"):
        classic.k2(X, population_size=size)


def test_populations():
    assert classic.k4(X, population_size=math.inf) == classic.k4(X)
    assert classic.h4(X, population_size=5) == approx(np.mean((np.array(X) - 6) ** 4))
    assert classic.corr_variance(X, Y, population_size=5) == 0


@pytest.mark.parametrize("power", range(-330, 331, 7))
def test_no_scale_gives_a_wrong_number_in_silence(power):
    try:
        found = classic.sd_variance(np.array(X) * 2.0**power)
    except (FloatingPointError, RuntimeWarning):
        assert abs(power) > 100
    else:
        assert found / 4.0**power == approx(classic.sd_variance(X), rel=1e-14)


@pytest.mark.parametrize(
    "target, options",
    [
        ("mean(x > 3)", {}),
        ("mean(not x)", {}),
        ("mean(max(x, 3))", {}),
        ("1 / mean(x)", {"bound": 5}),
        ("central(x, 1)", {}),
    ],
)
def test_a_nan_spoils_its_own_slice(target, options):
    first, second = plain(target, **options)([[*X, 2], [*X, math.nan]], axis=1)
    assert first == approx(derive(target, **options)([*X, 2])) and math.isnan(second)


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64])
@pytest.mark.parametrize("row", ["x > 0.1", "u < x", "x - u > 0", "abs(x) != u"])
def test_a_value_written_as_the_threshold_is_on_it(kind, row):
    function = plain(f"mean({row})", parameters=["u"])
    assert function(np.array([0.1, 0.1, 0.2, 0.3], kind), u=0.1) == 0.5


@pytest.mark.parametrize("u", [math.nan, np.arange(5.0), 1j])
def test_a_parameter_is_one_real_number(u):
    with pytest.raises((TypeError, ValueError)):
        plain("mean(x > u)", parameters=["u"])(X, u=u)


def test_choices():
    module = module_of("""
        module.backend = "plain"
        [estimators.poly]
        target = "cumulant_product(x, parts)"
        family = { name = "parts", partitions = 3 }
        [estimators.root]
        target = "central(x, r)**(1/r)"
        family = { name = "r", range = [2, 3] }
        order = 2
        orders = [1, 2]
    """)
    expected = derive("cumulant_product(x, [2, 1])")(X)
    assert module.poly(X, [1, 2]) == module.poly(X, (2, 1)) == approx(expected)
    assert module.root(X, 3) == approx(derive("central(x, 3)**(1/3)", 2)(X))
    assert module.root_from_moments(r=2, order=1, m2=16) == 4
    for wrong in {"r": 4}, {"r": 2, "order": 3}:
        with pytest.raises(ValueError, match=f"{list(wrong)[-1]} must be"):
            module.root(X, **wrong)
