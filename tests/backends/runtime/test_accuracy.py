"""Hard data, against exact fractions of the same inputs."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lowbias
from lowbias.generated import joint, moments, smooth
from lowbias.generated.moments import kstat
from support import X, Y, exact_twin, true_value

A, B = np.array(X, float), np.array(Y, float)


def close(value):
    return approx(value, rel=1e-13, abs=0)


@pytest.mark.parametrize("offset", [1e5, 1e15, -1e15])
@pytest.mark.parametrize("form", [np.asarray, list, lambda x: x[:, None]])
def test_offsets(offset, form):
    assert kstat(form(A + offset), 4) == close(892.5)


def test_a_mean_that_rounds():
    x = 2.0**52 + np.array([0, 1, 1, 3, 7, 8, 21])
    assert kstat(x, 3) == close(exact_twin("moments").kstat(x, 3))


NANOSECONDS = [1_700_000_000_123_456_789 + v for v in X]


@pytest.mark.parametrize(
    "data",
    [
        np.array(NANOSECONDS),
        -np.array(NANOSECONDS),
        np.array([2**64 - 16 + v for v in X], np.uint64),
        NANOSECONDS,
        [10**30 + v for v in X],
        [*NANOSECONDS, math.nan],
        pd.Series([*NANOSECONDS, None], dtype="Int64"),
        pl.Series([*NANOSECONDS, None]),
        [Decimal(10**20) + v for v in X],
        [Fraction(10**20, 3) + v for v in X],
    ],
)
def test_numbers_that_float64_would_round(data):
    assert kstat(data, 4, nan_policy="omit") == close(892.5)


def test_timestamps_lose_nothing_in_a_row_expression():
    start = np.array(NANOSECONDS)
    assert lowbias.derive("cumulant(y - x, 4)")(start, start + X) == close(892.5)
    assert (
        lowbias.derive("mean(x > u)", parameters=["u"])(start, u=NANOSECONDS[1]) == 0.6
    )


def test_extremes_of_int64_do_not_wrap():
    x = np.array([-(2**63), 2**63 - 1, 0, 5])
    assert kstat(x, 2) == close(float(exact_twin("moments").kstat(x.tolist(), 2)))


def size_of_terms(r, x):
    """The formula's terms, all taken positive, with absolute central moments."""
    formula, deviations = lowbias.derive(f"cumulant(x, {r})").expr, abs(x - x.mean())
    values = {f"m{k}": np.mean(deviations**k) for k in range(2, r + 1)} | {"n": len(x)}
    return float(sum(abs(term.subs(values)) for term in formula.as_ordered_terms()))


@pytest.mark.parametrize("size", [12, 3000, 70_000])
@pytest.mark.parametrize(
    "make",
    [
        lambda rng, n: 1e9 + rng.normal(size=n),
        lambda rng, n: np.sort(rng.lognormal(size=n)),
        lambda rng, n: np.r_[1e8, rng.normal(size=n - 1)],
        lambda rng, n: np.resize([0.1, 0.7, 0.7], n),
    ],
    ids=["offset", "sorted", "outlier", "two values"],
)
def test_error_is_small_beside_the_terms(make, size):
    x, exact = make(np.random.default_rng(size), size), exact_twin("moments")
    summary = exact.summarize(exact.kstat, x.tolist(), 8)
    for r in range(2, 9):
        error = abs(kstat(x, r) - exact.kstat(summary, r))
        assert error <= 1e-13 * size_of_terms(r, x)


@pytest.mark.parametrize("scale", [1e150, 1e-150, 1e300, 1e-300])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_scale(scale, order):
    for function in (
        smooth.skewness,
        smooth.kurtosis,
        smooth.cv,
        smooth.kurtosis_variance,
        smooth.binder,
        smooth.binder_variance,
    ):
        assert function(A * scale, order=order) == approx(
            function(A, order=order), rel=1e-11
        )
    assert smooth.corr(A * scale, B / scale, order=order) == close(
        smooth.corr(A, B, order=order)
    )
    for function in smooth.sd, smooth.geometric_mean:
        expected = scale * function(A, order=order)
        assert function(A * scale, order=order) == approx(expected, rel=1e-12, abs=0)
    assert smooth.inverse_mean(A * scale, order=order) == close(
        smooth.inverse_mean(A, order=order) / scale
    )


def test_only_the_answer_need_be_in_range():
    assert kstat([1.7e308, 1.5e308, 1.6e308], 1) == close(1.6e308)
    assert smooth.sd([-1.7e308, 1.7e308], order=1) == close(1.7e308)
    assert kstat(A * 2e76, 4) == close(892.5 * 2e76**4)  # although m4 overflows
    assert kstat(A * 1e100, 4) == math.inf
    assert abs(smooth.sd_variance([1e308, -1e308, 1.5e308, 1])) == math.inf
    assert smooth.sd(A * 5e-324 * 2**20, order=1) > 0
    assert smooth.skewness(np.array([A * 1e200, A, A * 1e-200]), axis=1) == close(
        [smooth.skewness(A)] * 3
    )


@pytest.mark.parametrize(
    "target, expected",
    [
        ("log(var(x))", math.log(26) + 400 * math.log(10)),
        ("var(x)**(1/4)", 26**0.25 * 1e100),
        ("atan(var(x) / mean(x)**2)", math.atan(26 / 36)),
        ("exp(log(var(x)) / 2)", 26**0.5 * 1e200),
    ],
)
def test_functions_of_moments_past_the_range(target, expected):
    assert lowbias.derive(target, 1)(A * 1e200) == approx(expected, rel=1e-12)


def test_narrow_types():
    assert kstat(np.array(X, np.int8), 4) == close(892.5)
    assert kstat(np.array(X) * 10**5, 4) == close(8.925e22)
    assert kstat([True, False, False, True, True], 2) == close(0.3)
    assert kstat(A.astype(np.longdouble), np.int8(4)) == close(892.5)
    for series in pd.Series(X, index=Y), pl.Series(X), iter(X), tuple(X):
        assert kstat(series, 4) == close(892.5)


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
@pytest.mark.parametrize("axis", [0, 1])
def test_short_floats_accumulate_in_float64(dtype, axis):
    x = (100 + np.random.default_rng(0).normal(size=(300, 400))).astype(dtype)
    found = kstat(x, 2, axis=axis)
    assert found.dtype == np.float64
    assert found == close(x.astype(float).var(axis=axis, ddof=1))


def test_numpy_sizes_do_not_wrap():
    expected = smooth.kurtosis(X, counts=[100] * 5, population_size=30000)
    counts = np.full(5, 100, np.int8)
    assert (
        smooth.kurtosis(X, counts=counts, population_size=np.int16(30000)) == expected
    )


@pytest.mark.parametrize(
    "data",
    [
        A + 0j,
        ["1", "2", "3"],
        "123",
        [1, "2", None],
        pd.Series(["1", "2"]),
        {1, 2},
        np.array(X, "M8[s]"),
    ],
)
def test_what_is_not_real_numbers_is_refused(data):
    with pytest.raises(TypeError, match="real numbers"):
        kstat(data, 1)


def test_input_is_never_modified():
    for x in A.copy(), np.array([*X, np.nan]), np.tile(A, (3, 1)).T:
        x.setflags(write=False)
        counts = np.arange(len(x))
        counts.setflags(write=False)
        assert np.isfinite(kstat(x, 3, nan_policy="omit", counts=counts)).all()
    assert kstat(np.broadcast_to(A, 5), 4) == close(892.5)


@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(6, 40))
def test_constant_data(value, size):
    for x in [value] * size, np.full(size, value):
        assert kstat(x, 1) == value
        assert [kstat(x, r) for r in range(2, 7)] == [0] * 5
        assert math.isnan(smooth.skewness(x))


def test_constant_data_in_other_forms():
    assert kstat([0.7] * 6, 4) == 0 and math.isnan(smooth.skewness([0.7] * 6))
    assert kstat(np.full(100_001, 0.7), 2) == 0
    assert kstat([0.7, 0.7, 0.7, 5], 2, counts=[10**15, 7**17, 3, 0]) == 0
    assert kstat([NANOSECONDS[0]] * 3, 2, counts=[10**15, 7**17, 3]) == 0
    assert joint.kstat(([0.7] * 5, X), (1, 1)) == 0
    assert math.isnan(smooth.corr([0.7] * 5, X))
    assert smooth.sd([0.7] * 6, order=1) == 0 and math.isnan(smooth.sd([0.7] * 6))


@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize(
    "target, data",
    [
        ("1 / mean(x)", [0.1, 0.2, -0.3]),
        ("1 / mean(x)", [-1, 0, 1]),
        ("1 / mean(x > 5)", [1, 2, 3]),
        ("1 / central(x, 3)", [0.1, 0.2, 0.3]),
        ("1 / (var(x) - mean(x)**2)", [0, 0, 0.3, 0.3]),
        ("log(mean(x))", [0.1, 0.2, -0.3]),
        ("mean(x)**(-1/3)", [0.1, 0.2, -0.3]),
        ("atanh(corr(x, 0.1 * x))", [0.1, 0.7, 0.3]),
        ("exp(mean(log(x)))", [1, 0, 2]),
        ("sqrt(mean(x))", [-1, -2, 0]),
        ("mean(x)", [1, math.inf, 2]),
    ],
)
def test_poles_give_nan(target, data, order, backend):
    function = lowbias.derive(target, order).compile(backend)
    assert math.isnan(function(data)) and math.isnan(function(np.array(data, float)))


def test_near_a_pole_is_not_at_it():
    x = [-1, 1, 3e-9]
    assert smooth.inverse_mean(x, order=1) == approx(1e9, rel=1e-6)
    tiny = [Fraction(-1), Fraction(1), Fraction(3, 10**40)]
    assert lowbias.derive("1/mean(x)", 1).compile("stdlib")(tiny) == 10**40


@pytest.mark.parametrize("name", ["atan", "tanh", "asinh", "acosh", "log"])
@pytest.mark.parametrize("power", ["-1", "1/3"])
def test_a_flat_function_of_a_large_moment_is_not_taken_for_zero(name, power):
    x = np.array(X) * 1e10
    expected = getattr(math, name)(x.var()) ** float(Fraction(power))
    assert lowbias.derive(f"{name}(var(x))**({power})", 1)(x) == close(expected)


@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
@pytest.mark.parametrize("scale", [1, -1, 5, 1000, -1e9])
def test_a_saturated_tanh_keeps_the_digits_of_its_slope(backend, scale):
    # Past 20, tanh(a) is 1 - 2 exp(-2a) to within rounding.
    far = lowbias.derive(f"1 - 2 * exp(-2 * {min(abs(scale), 100)} * var(x))")
    tanh = lowbias.derive(f"tanh({scale} * var(x))")
    assert tanh.compile(backend)(X) == close(math.copysign(far(X), scale))
    variance = approx(far.variance()(X), rel=1e-9, abs=0)
    assert tanh.variance().compile(backend)(X) == variance
    delta = approx(far.standard_error(X, method="delta"), rel=1e-9, abs=0)
    assert tanh.standard_error(X, method="delta") == delta


@pytest.mark.parametrize("base", ["1", "1000000", "10000000"])
def test_nist_numerical_accuracy_sets(base):
    # NumAcc2 to NumAcc4 of NIST's reference datasets: mean base.2, sd 0.1.
    x = np.array([f"{base}.2"] + [f"{base}.1", f"{base}.3"] * 500).astype(float)
    assert kstat(x, 1) == approx(float(f"{base}.2"), rel=2e-16)
    assert kstat(x, 2) == close(
        float(true_value("var(x) * 1001/1000", {"x": x.tolist()}))
    )
    assert moments.hstat(x, 2) ** 0.5 == approx(0.1, abs=math.ulp(x[0]))
