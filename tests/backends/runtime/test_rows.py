"""Axes, missing values, counts and sizes."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import lowbias
from lowbias.generated import finite, joint, moments, smooth
from lowbias.generated.moments import kstat
from support import X, Y, exact_twin

CUBE = np.random.default_rng(0).exponential(size=(7, 6, 8))
HOLES = np.where(np.random.default_rng(1).random(CUBE.shape) < 0.08, np.nan, CUBE)


@pytest.mark.parametrize("keepdims", [False, True])
@pytest.mark.parametrize("axis", [0, 1, -1, (0, 2), (-1, 1), None])
@pytest.mark.parametrize("nan_policy", ["propagate", "omit"])
def test_axes_and_missing_values_as_in_scipy(axis, keepdims, nan_policy):
    options = {"axis": axis, "keepdims": keepdims, "nan_policy": nan_policy}
    for data in CUBE, HOLES:
        found, expected = kstat(data, 3, **options), stats.kstat(data, 3, **options)
        assert np.shape(found) == np.shape(expected)
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("shape", [(3, 70_000), (70_000, 3), (600, 700), (9000, 5)])
@pytest.mark.parametrize("axis", [0, 1])
def test_every_way_of_cutting_into_blocks(shape, axis):
    x = np.random.default_rng(2).exponential(size=shape)
    np.testing.assert_allclose(
        kstat(x, 3, axis=axis), stats.kstat(x, 3, axis=axis), 1e-9, 1e-9
    )


def test_more_blocks_than_are_pooled_at_once():
    x = np.arange(5_000_000, dtype=np.int32)
    assert kstat(x, 2) == approx(len(x) * (len(x) + 1) / 12, rel=1e-14)


def test_a_row_is_dropped_from_all_its_variables():
    x, y = np.array([[*X, np.nan, 3], [*X, 0, 0]]), np.array(
        [[*Y, 1, np.nan], [*Y, 5, 1]]
    )
    expected = [smooth.corr(X, Y), smooth.corr(x[1], y[1])]
    assert smooth.corr(x, y, axis=1, nan_policy="omit") == approx(expected)
    assert smooth.corr(x, y, axis=1) == approx([np.nan, expected[1]], nan_ok=True)
    assert math.isnan(joint.kstat(([*X, 1], [*Y, np.nan]), (2, 0)))
    with pytest.raises(ValueError, match="contain nan"):
        smooth.corr(x, y, axis=1, nan_policy="raise")


def test_independent_samples_drop_their_own_rows():
    found = smooth.ratio_independent([*X, np.nan], [np.nan, *Y, 4], nan_policy="omit")
    assert found == approx(smooth.ratio_independent(X, [*Y, 4]))


def test_a_nan_is_not_lost_in_a_comparison():
    assert math.isnan(smooth.return_period([*X, np.nan], u=3))
    assert smooth.return_period(
        [*X, np.nan], u=3, nan_policy="omit"
    ) == smooth.return_period(X, u=3)


def test_a_value_outside_a_domain_is_not_omitted():
    assert math.isnan(smooth.geometric_mean([*X, -1], nan_policy="omit"))


@pytest.mark.parametrize("nan_policy", ["propagate", "omit", "raise"])
def test_masks(nan_policy):
    masked = np.ma.array([*X, 1e300, np.nan], mask=[0] * 5 + [1, 1])
    assert kstat(masked, 4, nan_policy=nan_policy) == approx(892.5)
    assert kstat([masked, masked], 4, axis=1, nan_policy=nan_policy) == approx(
        [892.5] * 2
    )
    assert smooth.corr([*Y, 0, 0], masked, nan_policy=nan_policy) == approx(
        smooth.corr(Y, X)
    )


def test_a_short_slice_is_nan_unless_all_are_short():
    x = np.array([X, [1, 2, np.nan, np.nan, 3]])
    assert kstat(x, 4, axis=1, nan_policy="omit") == approx(
        [892.5, np.nan], nan_ok=True
    )
    with pytest.raises(ValueError, match="at least 4 observations, and has 3"):
        kstat(x[1], 4, nan_policy="omit")
    assert kstat(np.empty((0, 5)), 4, axis=1).shape == (0,)


def test_slices_broadcast():
    x, y = CUBE[:, :, 0], CUBE[:, :1, 1]
    assert smooth.corr(x, y) == approx([smooth.corr(c, y[:, 0]) for c in x.T])
    assert smooth.ratio_independent(x, Y) == approx(
        [smooth.ratio_independent(c, Y) for c in x.T]
    )


@given(st.lists(st.integers(0, 5), min_size=5, max_size=5).filter(lambda c: sum(c) > 3))
def test_counts_repeat_the_rows(counts):
    x, y = np.repeat(X, counts), np.repeat(Y, counts)
    assert kstat(X, 4, counts=counts) == approx(kstat(x, 4), abs=1e-9)
    assert smooth.ratio(X, Y, counts=np.array(counts, float)) == approx(
        smooth.ratio(x, y)
    )
    exact = exact_twin("moments").kstat
    assert exact(X, 4, counts=counts) == exact(x.tolist(), 4)


@pytest.mark.parametrize(
    "x, counts",
    [
        (X, [10**15, 3 * 10**14, 7, 10**15, 1]),
        (np.linspace(0, 3, 20_000) ** 2, [10**15] * 20_000),
        ([0.7, math.nextafter(0.7, 1)], [10**15, 1]),
    ],
)
def test_huge_counts(x, counts):
    exact = exact_twin("moments").kstat
    for r in 2, 3, 4:
        assert kstat(x, r, counts=counts) == approx(
            float(exact(x, r, counts=counts)), rel=1e-12, abs=0
        )
    assert moments.summarize(kstat, x, 2, counts=counts).n == sum(counts)


def test_a_row_counted_no_times_is_not_there():
    x, counts = [*X, np.nan, np.inf, 1e300], [1] * 5 + [0] * 3
    assert kstat(x, 4, counts=counts, nan_policy="raise") == approx(892.5)
    assert exact_twin("moments").kstat(x, 4, counts=counts) == Fraction(1785, 2)


def test_counts_along_an_axis_or_for_each_value():
    table, counts = np.array([X, Y]), np.array([[1, 2, 0, 3, 1], [4, 1, 1, 1, 2]])
    assert kstat(table, 3, axis=1, counts=counts[0]) == approx(
        [kstat(v, 3, counts=counts[0]) for v in table]
    )
    assert kstat(table.T, 3, counts=counts.T) == approx(
        [kstat(v, 3, counts=c) for v, c in zip(table, counts)]
    )
    assert smooth.ratio_independent(X, Y, counts=(counts[0], None)) == approx(
        smooth.ratio_independent(np.repeat(X, counts[0]), Y)
    )


@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
@pytest.mark.parametrize(
    "data, options, error, message",
    [
        ([X[:2], Y[:2]], {}, ValueError, "at least 3 observations, and has 2"),
        ([[], []], {}, ValueError, "at least 3 observations, and has 0"),
        ([X, Y[:4]], {}, ValueError, "unequal lengths"),
        ([X, [1]], {}, ValueError, "unequal lengths"),
        ([X], {}, TypeError, "2 column"),
        ([X, "abcde"], {}, TypeError, "numbers"),
        ([X, [1j] * 5], {}, TypeError, "real numbers"),
        ([X, Y], {"population_size": 4}, ValueError, "at least the sample size, 5"),
        ([X, Y], {"population_size": 9.5}, ValueError, "whole number"),
        ([X, Y], {"population_size": math.nan}, ValueError, "whole number"),
        ([X, Y], {"population_size": "9"}, TypeError, "whole number"),
        ([X, Y], {"population_size": None}, TypeError, "math.inf"),
        ([X, Y], {"counts": [1, 1, -1, 1, 1]}, ValueError, "negative"),
        ([X, Y], {"counts": [1, 1, 0.5, 1, 1]}, ValueError, "fractional"),
        ([X, Y], {"counts": [1, 1, math.nan, 1, 1]}, ValueError, "counts must"),
        ([X, Y], {"counts": [1, 1, math.inf, 1, 1]}, ValueError, "counts must"),
        ([X, Y], {"counts": [1, 1]}, ValueError, "length"),
        ([X, Y], {"u": "3"}, TypeError, "real number"),
        ([X, Y], {"u": math.nan}, ValueError, "finite"),
    ],
)
def test_bad_data_and_sizes(backend, data, options, error, message):
    function = ESTIMATOR.compile(backend)
    with pytest.raises(error, match=message):
        function(*data, **{"population_size": 20, "u": 1} | options)


ESTIMATOR = lowbias.derive(
    "u * cumulant([x, y], [2, 1])", finite=True, parameters=["u"]
)


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda: kstat(X, 13), ValueError, "r must be a whole number from 1 to 12"),
        (lambda: kstat(X, 2.0), ValueError, "r must be"),
        (lambda: moments.polykay(X, (5, 4)), ValueError, "add up to at most 8"),
        (lambda: smooth.sd(X, order=5), ValueError, "one of 1, 2, 3, 4"),
        (lambda: joint.kstat((X, Y), (1, 1, 1)), TypeError, "3 column"),
        (lambda: kstat(X, 2, axis=1), ValueError, "out of bounds"),
        (lambda: kstat(CUBE, 2, axis=(0, -3)), ValueError, "twice"),
        (lambda: kstat(X, 2, axis=0.0), TypeError, "axis must"),
        (
            lambda: kstat(np.array(X, float), 2, nan_policy="drop"),
            ValueError,
            "nan_policy",
        ),
        (lambda: smooth.ratio_independent(X, [1]), ValueError, "in sample 2"),
        (
            lambda: smooth.ratio_independent(X, Y, population_size=9),
            ValueError,
            "tuple",
        ),
        (
            lambda: lowbias.derive("N*mean(x)", finite=True)(
                X, population_size=math.inf
            ),
            ValueError,
            "finite",
        ),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_parts_come_in_any_order():
    assert moments.polykay(X, [1, 3, 1]) == moments.polykay(X, (3, 1, 1))


def test_ends_of_the_range_of_population_sizes():
    assert finite.kstat(X, 4, population_size=math.inf) == approx(892.5)
    assert finite.kstat_variance(X, 2, population_size=5) == 0
    assert smooth.corr(X, Y, population_size=5) == smooth.corr(X, Y, order=1)
    assert smooth.corr_variance(X, Y, population_size=5) == 0
    assert smooth.sd(X, population_size=math.inf) == smooth.sd(X)
