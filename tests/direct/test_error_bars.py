"""Standard errors and intervals of an Estimator."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import lowbias
from lowbias.direct.student import t_quantile
from support import EIGHT

X, Y, Z = EIGHT.values()


@pytest.mark.parametrize("confidence", [0.1, 0.5, 0.95, 1 - 1e-9])
def test_t_quantiles(confidence):
    freedom = np.array([0.7, 1, 2.5, 9, 9, 300, 1e9, math.inf])
    known = stats.t.isf((1 - confidence) / 2, freedom)
    assert t_quantile(confidence, freedom) == approx(known, rel=1e-10)


@pytest.mark.parametrize("method", ["series", "jackknife", "delta"])
def test_every_method_gives_the_textbook_error_of_a_mean(method):
    estimator = lowbias.derive("mean(x) - mean(y)", finite=True, samples=[["x"], ["y"]])
    found = estimator.standard_error(X, Y[:5], population_size=(40, 6), method=method)
    assert found == approx(
        math.sqrt(0.8 * stats.sem(X) ** 2 + stats.sem(Y[:5]) ** 2 / 6)
    )


def test_the_delta_method_linearises():
    residuals = (X - np.multiply(Y, sum(X) / sum(Y))) / np.mean(Y)
    found = lowbias.derive("mean(x) / mean(y)").standard_error(X, Y, method="delta")
    assert found == approx(stats.sem(residuals))


def test_the_jackknife_stands_in_only_where_the_series_has_cancelled():
    estimator = lowbias.derive("kurtosis(x)")
    x = np.random.default_rng(0).normal(size=(10, 200))
    series = estimator.variance()(x)
    jackknife = estimator.standard_error(x, method="jackknife")
    assert 5 < (series < 0).sum() < 100
    delta = estimator.standard_error(x, method="delta")
    cancelled = series < np.minimum(jackknife / 2, 0.9 * delta) ** 2
    assert (series < 0).sum() < cancelled.sum() < 150
    known = np.where(cancelled, jackknife, np.sqrt(abs(series)))
    assert estimator.standard_error(x) == approx(known)
    assert estimator.standard_error(X[:3]) == estimator.standard_error(
        X[:3], method="jackknife"
    )


def test_the_series_can_be_insisted_on():
    estimator = lowbias.derive("rsquared(y, [x, z])", 2, "J")
    known = lowbias.derive("rsquared(y, [x, z])", 2).variance()(X, Y, Z)
    assert estimator.standard_error(X, Y, Z, method="series") ** 2 == approx(known)


def test_a_light_tailed_symmetric_mean_has_welchs_interval():
    x, y = [1, 2, 3, 4, 5], [10, 14, 18, 22, 26, 30, 34]
    estimator = lowbias.derive("mean(x) - mean(y)", samples=[["x"], ["y"]])
    known = stats.ttest_ind(x, y, equal_var=False).confidence_interval(0.9)
    found = estimator.interval(x, y, confidence=0.9)
    assert (found.lower, found.upper) == approx(known)
    assert pickle.loads(pickle.dumps(found)) == found


def test_an_interval_follows_the_pseudo_values():
    n = len(X)
    pseudo = [n * np.std(X) - (n - 1) * np.std(np.delete(X, i)) for i in range(n)]
    t = stats.t.ppf(0.9, 2 / (2 / (n - 1) + stats.kurtosis(pseudo) / n))
    lean = stats.skew(pseudo) * (n - 1) ** 1.5 / n**2 * (2 * t * t + 1) / 6
    assert stats.kurtosis(pseudo) > 0 and lean > 0
    known = np.mean(pseudo) + stats.sem(pseudo) * np.array([-t, t + lean])
    assert lowbias.derive("sd(x)").interval(X, confidence=0.8) == approx(known)


def test_an_interval_stays_within_the_targets_range():
    assert lowbias.derive("corr(x, y)").interval(X, Y, confidence=0.999).upper == 1
    assert lowbias.derive("var(x > 9)").interval(X).lower >= 0
    assert lowbias.derive("sd(x)").interval(X, confidence=1 - 1e-9).lower == 0


@pytest.mark.parametrize(
    "target, truth, least",
    [("mean(x)", 1, 0.93), ("sd(x)", 1, 0.89), ("cv(x)", 1, 0.87)],
)
def test_coverage_on_skewed_data(target, truth, least):
    x = np.random.default_rng(0).exponential(size=(50, 3000))
    lower, upper = lowbias.derive(target).interval(x)
    assert least < np.mean((lower <= truth) & (truth <= upper)) < 0.97


def test_no_spread_and_no_value():
    sd = lowbias.derive("sd(x)", 1)
    with pytest.warns(RuntimeWarning, match="a standard error of 0"):
        assert sd.interval([2, 2, 2]) == (0, 0)
    assert np.isnan(sd.interval([2, 2, math.nan])).all()
    assert lowbias.derive("sd(x)", finite=True).interval(
        X, population_size=8
    ) == approx((np.std(X),) * 2)
    assert sd.standard_error(
        np.multiply(X, 1e-200), method="jackknife"
    ) * 1e200 == approx(sd.standard_error(X, method="jackknife"))


def test_a_parameter_may_have_the_name_of_a_keyword():
    estimator = lowbias.derive("confidence * mean(x)", parameters=["confidence"])
    known = 2 * np.array(lowbias.derive("mean(x)").interval(X, confidence=0.5))
    assert estimator.interval(X, confidence=0.5, confidence_=2) == approx(known)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda sd: sd.interval(X, confidence=95), "give 0.95"),
        (lambda sd: sd.interval(X, confidence=0), "between 0 and 1"),
        (lambda sd: sd.interval(X, method="series"), "'jackknife' or 'delta'"),
        (lambda sd: sd.standard_error(X, method="jacknife"), "Did you mean"),
        (lambda sd: sd.interval(X[:2]), "at least 3 observations"),
        (lambda sd: sd.interval(sd.summarize(X)), "not their summary"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(lowbias.derive("sd(x)"))
