"""The tests of Santana (2009), chapter 6, against a literal reading of its steps."""

import math

import numpy as np
import pytest
from scipy import stats

from lowbias.generated.resampling import mean_test, variance_test

X = np.random.default_rng(4).exponential(size=30)
NULL = 0.8
RULES = ["critical", "cvm", "ks", "sakov-critical", "sakov-pvalue"]


class Mean:
    run = staticmethod(mean_test)

    def pivot(x):
        return math.sqrt(x.shape[-1]) * (x.mean(-1) - NULL) / x.std(-1)

    def fit_to_null(x):
        return x - x.mean() + NULL


class Variance:
    run = staticmethod(variance_test)

    def pivot(x):
        fourth = np.mean((x - x.mean(-1, keepdims=True)) ** 4, axis=-1)
        spread = np.sqrt(fourth - x.var(-1) ** 2)
        return math.sqrt(x.shape[-1]) * (x.var(-1) - NULL) / spread

    def fit_to_null(x):
        return x * math.sqrt(NULL) / x.std()


both = pytest.mark.parametrize("case", [Mean, Variance])


def resamples(case, x, m, count, rng):
    return case.fit_to_null(x)[rng.integers(len(x), size=(count, m))]


def literal_test(case, m, rng):
    null = np.sort(case.pivot(resamples(case, X, m, 100, rng)))
    return np.mean(null >= case.pivot(X)), null[90 - 1]


def literal_loss(case, m, rule, rng):
    inner_rng = np.random.default_rng(rng.integers(2**63))
    rejected, pvalues = [], []
    for w in resamples(case, X, m, 100, rng):
        null = np.sort(case.pivot(resamples(case, w, m, 40, inner_rng)))
        rejected.append(case.pivot(w) >= null[36 - 1])
        pvalues.append(np.mean(null >= case.pivot(w)))
    if rule == "critical":
        return abs(sum(rejected) - 10)
    measure = stats.cramervonmises if rule == "cvm" else stats.kstest
    return round(measure(pvalues, "uniform").statistic, 9)


@both
@pytest.mark.parametrize("m", [12, 30])
def test_a_fixed_m(case, m):
    result = case.run(
        X, NULL, alternative="greater", m=m, alpha=0.1, n_resamples=100, rng=1
    )
    expected = literal_test(case, m, np.random.default_rng(1))
    assert result == pytest.approx((case.pivot(X), *expected, m))


@both
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(3))
def test_each_rule_for_m(case, rule, seed):
    sizes, rng = [12, 15, 20, 25, 30], np.random.default_rng(seed)
    if rule.startswith("sakov"):
        values = [literal_test(case, m, rng)[rule == "sakov-critical"] for m in sizes]
        losses = dict(zip(sizes[1:], np.abs(np.diff(values)).round(9)))
    else:
        losses = {m: literal_loss(case, m, rule, rng) for m in sizes}
    m = min(reversed(losses), key=losses.get)
    options = {"alpha": 0.1, "n_resamples": 100, "n_inner": 40, "rng": seed}
    result = case.run(X, NULL, alternative="greater", m=rule, sizes=sizes, **options)
    assert result[1:] == pytest.approx((*literal_test(case, m, rng), m))


def test_less_mirrors_greater():
    greater = mean_test(X, NULL, alternative="greater", rng=1)
    less = mean_test(-X, -NULL, alternative="less", rng=1)
    assert less == pytest.approx(np.array(greater) * [-1, 1, -1, 1])


def test_two_sided_is_close_to_students_test_on_normal_data():
    x = np.random.default_rng(1).normal(0.2, size=200)
    result = mean_test(x, 0.05, n_resamples=10_000, rng=1)
    assert result.pvalue == pytest.approx(stats.ttest_1samp(x, 0.05).pvalue, abs=0.02)
    assert result.critical_value == pytest.approx(1.97, abs=0.06)


@both
@pytest.mark.parametrize("rule", ["cvm", "sakov-critical"])
def test_the_batch_size_changes_nothing(case, rule):
    options = {"m": rule, "n_resamples": 30, "n_inner": 10, "rng": 1}
    assert case.run(X, NULL, batch=7, **options) == case.run(X, NULL, **options)


def test_the_default_sizes_are_tenths_of_n():
    options = {"m": "sakov-pvalue", "n_resamples": 50, "rng": 1}
    listed = mean_test(X, NULL, sizes=range(6, 31, 3), **options)
    assert mean_test(X, NULL, **options) == listed


@pytest.mark.filterwarnings("error")
@both
@pytest.mark.parametrize("rule", RULES)
def test_resamples_with_no_spread_give_no_nan(case, rule):
    result = case.run([0, 0, 0, 1, 1, 2], NULL, m=rule, n_resamples=50, rng=1)
    assert not np.isnan(result).any()


@both
@pytest.mark.parametrize(
    ("x", "options", "error", "message"),
    [
        ([0.1] * 7, {}, ValueError, "standard error"),
        ([1, 2, np.nan], {}, ValueError, "nan or infinity"),
        (["a", "b"], {}, TypeError, "real numbers"),
        (np.ones((4, 2)), {}, ValueError, "one-dimensional"),
        ((X, X), {}, ValueError, "not paired columns"),
        (X, {"alternative": "bigger"}, ValueError, "alternative must be one of"),
        (X, {"m": "best"}, ValueError, "a rule for m must be one of"),
        (X, {"m": 1}, ValueError, "at least 2"),
        (X, {"m": "ks", "sizes": [10, 31]}, ValueError, "at most n = 30"),
        (X, {"m": "ks", "sizes": [10, 10]}, ValueError, "at least two sizes"),
        (X, {"sizes": [10, 20]}, ValueError, "for a rule"),
        (X, {"alpha": 5}, ValueError, "alpha must lie"),
    ],
)
def test_bad_input(case, x, options, error, message):
    with pytest.raises(error, match=message):
        case.run(x, NULL, **options)


def test_the_hypothesis_must_be_possible():
    with pytest.raises(ValueError, match="popvar"):
        variance_test(X, 0)
    with pytest.raises(ValueError, match="popmean"):
        mean_test(X, math.nan)
