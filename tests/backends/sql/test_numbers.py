"""What a query makes of numbers, in each real engine."""

import math

import numpy as np
import pytest
from pytest import approx

from lowbias.codegen.driver import module_source
from lowbias.codegen.header import read_header
from lowbias.generated import classic
from support import ROOT, X, exact_estimate

K4 = "cumulant(x, 4)"
GROUPED = {"g": "INTEGER", "x": "DOUBLE PRECISION"}


def groups(*columns):
    return [(g, x) for g, column in enumerate(columns) for x in column]


def test_each_group_is_centred_on_its_own(db):
    offsets = [0, 1e12, -1e15, 1e9 + 0.5]
    db.create(GROUPED, groups(*([x + offset for x in X] for offset in offsets)))
    assert list(db.by_group(K4).values()) == approx([892.5] * 4, rel=1e-13)


def test_an_origin_stays_near_though_the_engine_sums_badly(db):
    db.create("x", [x + 1e15 for x in X])
    db.create("k", range(150), "copies")
    db.connection.execute(
        "CREATE TABLE many AS SELECT x FROM data, copies AS a, copies AS b"
    )
    exact = exact_estimate(K4, {"x": X}, [[150**2] * 5])
    assert db.value(K4, {"table": "many"}) == approx(exact, rel=1e-10)


def test_constant_data_have_no_spread_at_all(db):
    db.create("x", [0.7] * 7)
    assert db.value(K4) == db.value("var(x)") == 0 and db.value("mean(x)") == 0.7


@pytest.mark.parametrize(
    "kind, scale, offset",
    [
        ("SMALLINT", 4000, -33000),
        ("INTEGER", 3 * 10**8, -2_399_999_999),
        ("BIGINT", 1, 10**15),
        ("BIGINT", 6 * 10**17, 1),
        ("NUMERIC(30, 2)", 1, 10**12),
    ],
)
def test_integers_neither_wrap_nor_truncate(db, kind, scale, offset):
    x = [value * scale + offset for value in X]
    db.create({"x": kind}, x)
    assert db.value(K4) == approx(892.5 * scale**4, rel=1e-13)
    for target in ["mean(x * x * x)", "mean(1 / x)", "mean(x / 7 * 2 / 3)"] * (
        scale < 1e9
    ):
        assert db.value(target) == approx(exact_estimate(target, {"x": x}), rel=1e-13)


def test_constants_and_conditions_are_not_integers_either(db):
    db.create("x", X)
    for target in [
        "mean((x > 1) / 3) + 1 / 3",
        "mean((x > 1) * 100000 * 100000 * (x > 2) * 100000)",
        "mean((x > 1) / ((x > 0) + (x > 2) + 1))",
        "mean(-(-x)) - -mean(x**-2) * sqrt(2) + 0.12345678901234567",
        "1 / n * mean(x) + 12345678901234567890 / 7",
    ]:
        assert db.value(target) == approx(exact_estimate(target, {"x": X}), rel=1e-14)


def test_arithmetic_on_integers_that_doubles_would_round_gives_no_number(db):
    db.create({"x": "BIGINT", "y": "BIGINT"}, [(2**62 + x, 2**62) for x in X])
    assert db.value("mean(abs(x - 1 - y))") is None
    assert db.value("mean(x)") == approx(2**62)
    db.create("x", [x * 6e23 for x in X])  # which were doubles all along
    assert db.value("var(log(x))") == approx(np.var(np.log(X), ddof=1))


@pytest.mark.parametrize("target", [K4, "kurtosis(x)", "mean(sqrt(x * x + x**4))"])
def test_values_past_the_range_give_null_and_spare_the_other_groups(db, target):
    scales = [1e-300, 1e-200, 1e-80, 1e80, 1e200, 1e300, 1e-12, 1e12]
    db.create(GROUPED, groups(*([x * scale for x in X] for scale in scales)))
    *beyond, small, large = db.by_group(target, order=1).values()
    assert beyond == [None] * 6
    for found, scale in (small, 1e-12), (large, 1e12):
        exact = exact_estimate(target, {"x": [x * scale for x in X]}, order=1)
        assert found == approx(exact, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "target, bad",
    [
        ("1 / mean(x)", [0.1, 0.2, -0.3, 0, 0]),
        ("skewness(x)", [0.7] * 5),
        ("mean(log(x))", [1, 2, 0, 4, 5]),
        ("mean(log10(x)) + mean(log2(x))", [1, 2, -3, 4, 5]),
        ("mean(sqrt(x))", [1, 2, -3, 4, 5]),
        ("mean(x**0.3)", [1, 2, -3, 4, 5]),
        ("mean(x**-1.5)", [1, 2, 0, 4, 5]),
        ("mean(x**x)", [1, 2, -0.5, 4, 5]),
        ("mean(1 / x)", [1, 2, 0, 4, 5]),
        ("mean(asin(x / 15) + acos(x / 16))", [1, 2, 16, 4, 5]),
        ("mean(acosh(x))", [1, 2, 0.5, 4, 5]),
        ("mean(atanh(x / 16))", [1, 2, 16, 4, 5]),
        ("mean(exp(x))", [1, 2, 800, 4, 5]),
        ("mean(log(x) > 1 or x < 9)", [1, 2, -3, 4, 5]),
        ("mean(x > 0 and not sqrt(x) > 2)", [1, 2, -3, 4, 5]),
        ("mean(max(log(x), 1))", [1, 2, -3, 4, 5]),
        ("log(mean(x))", [-1, -2, -3, -4, -5]),
        ("sqrt(mean(x))", [-1, -2, -3, -4, -5]),
        ("mean(x)**0.3", [-1, -2, -3, -4, -5]),
        (K4, [1, 2, 3]),
        ("sd(x)", [1]),
        (K4, [1, 2, math.inf, 4, 5]),
        ("mean(x > 3) + mean(sin(x))", [1, 2, -math.inf, 4, 5]),
    ],
)
def test_a_group_without_a_value_is_null_and_no_error(db, target, bad):
    db.create(GROUPED, groups(X, bad))
    assert db.by_group(target) == {0: approx(exact_estimate(target, {"x": X})), 1: None}


def test_a_nan_is_not_hidden(db):
    if db.dialect == "sqlite":  # which has none, but has text in any column
        db.create(GROUPED, groups(X, [*X, "NA"], [*X, ""], map(str, X)))
    else:
        db.create(GROUPED, groups(X, [*X, math.nan], [math.nan] * 5, X))
    for target in "mean(x)", "mean(x > 3)", "mean(min(x, 3))", "var(x > 0.1)":
        value = approx(exact_estimate(target, {"x": X}))
        assert db.by_group(target) == {0: value, 1: None, 2: None, 3: value}


def test_an_exponential_may_underflow(db):
    db.create("x", [0, 1, 800, 5000])
    assert db.value("mean(exp(-x))") == approx((1 + math.exp(-1)) / 4)


def test_a_short_float_is_on_its_threshold(db):
    db.create(
        {"x": "REAL", "u": "REAL"}, [(0.1, 0.1), (0.1, 0.1), (0.2, 0.1), (0.7, 0.1)]
    )
    assert db.value("mean(x > 0.1)") == 0.5 and db.value("mean(x >= 0.7)") == 0.25
    for module in {}, {"parameters": {"u": 0.1}}:
        assert db.value("mean(x <= u)", module, parameters=["u"]) == 0.5


def test_a_bound_stands_in_at_a_pole_but_not_for_bad_data(db):
    db.create(GROUPED, groups([-1, 0, 1], [1, 2, math.inf], [1]))
    found = db.by_group("1 / mean(x)", bound=10, fallback=7)
    assert found == {0: 7, 1: None, 2: None}


def test_a_high_order_and_long_expressions_get_past_the_parsers(db):
    x = [*X, *range(-9, 60)]
    db.create("x", x)
    long = " + ".join(f"(x > {k / 8})" for k in range(70))
    deep = "x"
    for k in range(20):
        deep = f"({deep} + {k}) * x / 32"
    for target in "central(x, 16)", f"mean({long})", f"mean({deep})":
        assert db.value(target) == approx(exact_estimate(target, {"x": x}), rel=1e-9)


def test_the_classical_query_agrees_with_the_classical_module(db):
    x, y = 1 + np.random.default_rng(0).gamma(2, size=(2, 14))
    db.create("x y", zip(x.tolist(), y.tolist()))
    text = (ROOT / "generated/classic.sql").read_text()
    if db.dialect != "duckdb":
        spec = read_header(text).with_table_options({"dialect": db.dialect})
        text = module_source(spec)
    [row] = db.run(text)
    assert row.pop("n") == 14 and len(row) == 18
    for name, value in row.items():
        data = (x, y) if name.startswith(("ratio", "corr")) else (x,)
        assert value == approx(getattr(classic, name)(*data), rel=1e-11), name
