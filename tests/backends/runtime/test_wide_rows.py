"""Expressions of one row whose values, or steps, are past the range of float64."""

import json
import math

import numpy as np
import pytest
from pytest import approx

import lowbias
from lowbias.generated import smooth
from lowbias.language.functions import ELEMENTARY
from support import X, Y

A, B = np.array(X, float), np.array(Y, float)


def close(value):
    return approx(value, rel=1e-11, abs=0)


@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
@pytest.mark.parametrize("scale", [2.0**700, 2.0**-700, 1e-161, 1e155])
@pytest.mark.parametrize(
    "target, degree",
    [
        ("sqrt(mean(x**2))", 1),
        ("corr(x * y, x**3)", 0),
        ("mean(x * y) / mean(x + y)", 1),
        ("sd(x * x / y)", 1),
        ("cv(max(x * y, x**2) - min(y**2, 4 * x**2))", 0),
        ("cv(x**2 * (x * x > y * y))", 0),
    ],
)
def test_the_result_scales_with_the_data(target, degree, scale, backend):
    function = lowbias.derive(target, 2).compile(backend)
    columns = [A, B] if "y" in target else [A]
    expected = function(*columns) * scale**degree
    assert function(*(column * scale for column in columns)) == close(expected)


@pytest.mark.parametrize("shift", [-100_000, -760, -740, 700, 5000])
def test_log_of_a_mean_of_exponentials(shift):
    function = lowbias.derive("log(mean(exp(x)))")
    assert function(A + shift) - shift == approx(function(A), abs=1e-9)


def test_log_of_a_mean_of_powers():
    function = lowbias.derive("log(mean(2**x))")
    assert function(A - 3000) + 3000 * math.log(2) == approx(function(A), abs=1e-9)
    assert lowbias.derive("mean(2**(-abs(x)))")([0, 1e200, -1e200, 1]) == 0.375


@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
def test_a_bounded_function_of_a_value_past_the_range(backend):
    assert lowbias.derive("mean(tanh(x * x))").compile(backend)(A * 1e200) == 1


@pytest.mark.parametrize(
    "row",
    [
        *(f"{name}(x)" for name in sorted(ELEMENTARY)),
        *"abs(x) 1/x x**3 x**-2 x**(1/3) x**x 2**x (-1)**x 0**x".split(),
        *"min(x,1) max(x,-x,1/x) x>=1 x==0 x!=2".split(),
        "x > 0 and not x > 2 or x - 1",
    ],
)
def test_wide_numbers_agree_with_floats(row):
    function = lowbias.derive(f"mean(({row}) + y * y)")
    values = [0, 0.25, -0.5, 1, -1, 2, -3, 7.5, 100, math.inf, -math.inf, math.nan]
    x = np.array([values])
    plain, wide = function(x, 0 * A[:1]), function(x, 1e-300 * A[:1])
    assert np.isfinite(plain).any()
    assert wide == approx(plain, rel=1e-13, abs=0, nan_ok=True)


def test_a_parameter_past_the_range():
    function = lowbias.derive("cv(x * u**2)", parameters=["u"])
    assert function(A, u=1e200) == close(smooth.cv(A))


def test_whole_numbers_whose_power_overflows():
    function, large = lowbias.derive("cv(x**20)", 2), np.array(X) * 2**58 + 1
    assert function(large) == close(function(A))


@pytest.mark.parametrize("far", [40, 1e4, 1e10, 1e200])
def test_rows_that_underflow_beside_others_are_zero(far):
    assert lowbias.derive("mean(exp(-x**2))")([0, far, 0, -far]) == 0.5


def test_the_smaller_of_two_values_far_apart_is_kept():
    function = lowbias.derive("mean(min(x**2, y))")
    assert function(A * 1e200, B * 1e-200) == close(B.mean() * 1e-200)


def test_a_condition_on_such_values():
    assert lowbias.derive("mean(x**2 > y**2)")(A * 1e200, [3e200] * 5) == 0.6


def test_rows_left_out_have_no_say():
    x, expected = np.r_[A * 1e-200, 1e200], close(smooth.binder(A))
    assert smooth.binder(x, counts=[1, 1, 1, 1, 1, 0]) == expected
    assert smooth.binder(np.ma.masked_greater(x, 1)) == expected
    x[-1] = np.nan
    assert smooth.binder(x, nan_policy="omit") == expected
    assert math.isnan(smooth.binder(x))


def test_each_slice_has_its_own_scale():
    x = np.outer(A, [1e200, 1, 1e-200])
    assert smooth.binder(x) == close([smooth.binder(A)] * 3)


@pytest.mark.parametrize("scale", [1e200, 1e-200, 1e153, 1e-153])
def test_summaries_of_different_scales_merge(scale):
    chunks = [np.zeros(2), A / 64, np.zeros(0), B, np.array([-3.0, 3.0]), A * 8]
    parts = [smooth.summarize(smooth.binder, chunk * scale) for chunk in chunks]
    stored = json.loads(json.dumps([part.to_dict() for part in parts]))
    expected = close(smooth.binder(np.concatenate(chunks)))
    assert smooth.binder(sum(parts)) == expected
    assert smooth.binder(sum(map(smooth.Summary.from_dict, stored[::-1]))) == expected


def test_a_long_vector():
    x = np.sort(np.random.default_rng(0).exponential(size=100_000))
    x[:40_000] = 0
    assert smooth.binder(x * 1e-200) == close(smooth.binder(x))
