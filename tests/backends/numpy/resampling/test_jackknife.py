"""The jackknife, the infinitesimal jackknife and Takahashi's polynomial estimates."""

import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lowbias import derive
from lowbias.generated.resampling import bernstein, infinitesimal_jackknife, jackknife

# Efron (1982): mean LSAT and GPA of 15 law schools.
LSAT = [576, 635, 558, 578, 666, 580, 555, 661, 651, 605, 653, 575, 545, 572, 594]
GPA = [339, 330, 281, 303, 344, 307, 300, 343, 336, 313, 312, 274, 276, 288, 296]
LAW = (np.array(LSAT), np.array(GPA) / 100)
X = np.random.default_rng(0).exponential(size=12)

samples = st.lists(st.integers(-50, 50), min_size=3, max_size=12).map(np.array)


def looped_corr(x, y):
    return np.corrcoef(x, y)[0, 1]


def weighted_corr(x, y, weights, axis):
    x = x - (weights * x).sum(axis, keepdims=True)
    y = y - (weights * y).sum(axis, keepdims=True)
    xy, xx, yy = ((weights * product).sum(axis) for product in (x * y, x * x, y * y))
    return xy / np.sqrt(xx * yy)


def raising_corr(x, y):
    return statistics.correlation(x.tolist(), y.tolist())


correlations = pytest.mark.parametrize(
    "corr", [looped_corr, weighted_corr, raising_corr]
)


@correlations
def test_jackknife_of_the_law_schools(corr):
    result = jackknife(LAW, corr)
    assert result.estimate == pytest.approx(0.776374, abs=5e-7)
    assert result.standard_error == pytest.approx(0.14252, abs=5e-6)
    assert result.bias == pytest.approx(-0.006474, abs=5e-7)


@correlations
@pytest.mark.parametrize(
    ("t", "error", "bias"), [(None, 0.12312, -0.004526), (1 / 240, 0.14308, -0.006523)]
)
def test_bernstein_of_the_law_schools(corr, t, error, bias):
    result = bernstein(LAW, corr, m=15, t=t)
    assert result.standard_error == pytest.approx(error, abs=5e-6)
    assert result.bias == pytest.approx(bias, abs=5e-7)
    assert result.dropped


@given(samples)
def test_jackknife_corrects_the_variance_and_gives_the_means_error(x):
    result = jackknife(x, np.var)
    assert result.estimate - result.bias == pytest.approx(x.var(ddof=1))
    error = jackknife(x, np.mean).standard_error
    assert error == pytest.approx(x.std(ddof=1) / math.sqrt(len(x)), abs=1e-12)


def test_jackknife_of_a_median():
    # For even n, half of the values are each of the two middle observations.
    low, high = np.sort(X)[5:7]
    error = jackknife(X, np.median).standard_error
    assert error == pytest.approx(math.sqrt(11) * (high - low) / 2)


def test_infinitesimal_jackknife_of_a_variance():
    squares = (X - X.mean()) ** 2
    result = infinitesimal_jackknife(X, np.var)
    assert result.standard_error == pytest.approx(squares.std() / 12**0.5, rel=1e-8)
    assert result.bias == pytest.approx(-X.var() / 12, rel=1e-7)


@correlations
def test_infinitesimal_jackknife_of_a_correlation(corr):
    u, v = ((column - column.mean()) / column.std() for column in LAW)
    influence = u * v - np.mean(u * v) * (u**2 + v**2) / 2
    error = infinitesimal_jackknife(LAW, corr).standard_error
    assert error == pytest.approx(np.linalg.norm(influence) / 15, rel=1e-7)


def test_infinitesimal_jackknife_is_the_derived_t_form_of_order_two():
    """Withers and Nadarajah (2008), appendix A."""
    result = infinitesimal_jackknife(LAW, looped_corr)
    derived = derive("corr(x, y)", order=2, form="T")(*LAW)
    assert result.bias == pytest.approx(result.estimate - derived, rel=1e-5)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_infinitesimal_jackknife_of_an_inverse_mean(dtype):
    x = X.astype(dtype)
    result = infinitesimal_jackknife(x, lambda x, axis: 1 / x.mean(axis))
    assert result.bias == pytest.approx(X.var() / X.mean() ** 3 / 12, rel=1e-5)


def test_infinitesimal_jackknife_warns_of_a_median():
    with pytest.warns(RuntimeWarning, match="smoothly"):
        assert math.isnan(infinitesimal_jackknife(X, np.median).standard_error)
    with pytest.warns(RuntimeWarning, match="smoothly"):
        assert infinitesimal_jackknife(X[:11], np.median).standard_error == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", [infinitesimal_jackknife, bernstein])
@pytest.mark.parametrize("x", [np.full(7, 0.1), X - X.mean(), X + 1e6])
def test_rounding_is_not_taken_for_a_fault_of_the_statistic(method, x):
    assert method(x, np.mean).bias == pytest.approx(0, abs=1e-5)


@pytest.mark.filterwarnings("error")
def test_a_vanishing_slope_is_not_taken_for_a_step():
    result = infinitesimal_jackknife(X - X.mean(), lambda x: x.mean() ** 2)
    assert result.bias == pytest.approx(X.var() / 12)


@given(samples, st.sampled_from([np.mean, np.average]))
def test_bernstein_is_the_jackknife_for_a_mean(x, mean):
    """Takahashi, theorem 1(i)."""
    result = bernstein(x, mean)
    expected = jackknife(x, mean).standard_error
    assert result.standard_error == pytest.approx(expected, abs=1e-9)
    assert not result.dropped


def test_bernstein_is_the_jackknife_for_the_bias_of_a_variance():
    """The remark after Takahashi's theorem 1."""
    assert bernstein(X, np.var).bias == pytest.approx(jackknife(X, np.var).bias)


@pytest.mark.parametrize(("m", "t"), [(1, 0.2), (4, 0.6), (9, 0.01), (40, 1 / 7)])
def test_bernstein_of_a_median_follows_the_definition(m, t):
    x = X[:7]
    bias = variance = 0
    for i in range(7):
        for k in range(m + 1):
            rows = list(np.delete(x, i)) * (m - k) + [x[i]] * (6 * k)
            change = statistics.median(rows) - statistics.median(x)
            weight = math.comb(m, k) * t**k * (1 - t) ** (m - k)
            bias += weight * change
            variance += weight * change**2
    result = bernstein(x, np.median, m=m, t=t)
    assert (result.bias, result.standard_error**2) == pytest.approx((bias, variance))


@correlations
def test_the_dropped_term_adds_nothing(corr):
    # At m = 1, only the values that leave a row out remain.
    expected = jackknife(LAW, corr).bias
    assert bernstein(LAW, corr, m=1).bias == pytest.approx(expected)


@pytest.mark.parametrize("method", [infinitesimal_jackknife, bernstein])
@pytest.mark.parametrize("statistic", [np.sum, statistics.stdev])
def test_reweighting_refuses_a_statistic_that_depends_on_n(method, statistic):
    with pytest.raises(ValueError, match="plug-in"):
        method(X, statistic)


def test_a_large_sample_needs_a_weighted_statistic():
    x = np.arange(1100.0)
    with pytest.raises(ValueError, match="takes `weights`"):
        bernstein(x, np.mean)
    expected = x.std(ddof=1) / math.sqrt(x.size)
    assert bernstein(x, np.average).standard_error == pytest.approx(expected)


def test_short_floats_show_no_bias_in_a_mean():
    x = np.random.default_rng(0).normal(1000, 1, 5000).astype(np.float32)
    result = jackknife(x, np.mean)
    assert abs(result.bias) < 1e-8
    assert result.standard_error == pytest.approx(x.std(ddof=1) / 5000**0.5, rel=1e-4)


def test_short_floats_keep_their_ties():
    x = np.array([0.1, 0.1, 0.2, 0.3], np.float32)
    result = jackknife(x, lambda x, axis: np.mean(x > 0.1, axis=axis))
    assert (result.estimate, result.bias) == (0.5, pytest.approx(0, abs=1e-14))
