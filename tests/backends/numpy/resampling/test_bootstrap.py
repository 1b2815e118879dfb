"""The m-out-of-n bootstrap, bagging, bragging and Sakov's rule."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from lowbias.generated.resampling import bagging, bootstrap, bragging, sakov_size

X = np.random.default_rng(0).exponential(size=40)
SMALL = np.array([0.0, 1.0, 3.0, 7.0, 20.0])


def test_ordinary_bootstrap_agrees_with_scipy_on_the_same_stream():
    ours = bootstrap(X, np.median, rng=3)
    theirs = stats.bootstrap((X,), np.median, method="percentile", rng=3)
    assert ours.standard_error == pytest.approx(theirs.standard_error)
    mean = theirs.bootstrap_distribution.mean()
    assert ours.bias == pytest.approx(mean - np.median(X))


@pytest.mark.parametrize(
    ("options", "variance"),
    [
        ({"corrected": False}, X.var() / 10),
        ({}, X.var() / 40),
        ({"rate": 1}, X.var() / 160),
        ({"replace": False, "corrected": False}, X.var(ddof=1) / 10 * 0.75),
        ({"replace": False}, X.var(ddof=1) / 40),
    ],
)
def test_standard_error_of_a_mean_from_ten_of_forty(options, variance):
    result = bootstrap(X, np.mean, m=10, n_resamples=40_000, rng=1, **options)
    assert result.standard_error == pytest.approx(math.sqrt(variance), rel=0.015)


def test_correction_rescales_the_naive_distribution_about_the_estimate():
    naive = bootstrap(X, np.max, m=10, corrected=False, rng=1)
    corrected = bootstrap(X, np.max, m=10, rate=1, rng=1)
    assert set(naive.distribution) <= set(X)
    errors = corrected.distribution - X.max()
    assert errors == pytest.approx((naive.distribution - X.max()) / 4)
    assert corrected.bias == pytest.approx(naive.bias / 4)


@pytest.mark.parametrize("n", [20, 1200])
def test_subsamples_repeat_no_row_and_favour_none(n):
    rows = bootstrap(
        np.arange(n), lambda x: x[:10], m=10, replace=False, corrected=False, rng=1
    ).distribution.astype(int)
    assert np.diff(np.sort(rows, axis=0), axis=0).all()
    assert stats.chisquare(np.bincount(rows.ravel(), minlength=n)).pvalue > 0.001


@pytest.mark.parametrize("replace", [True, False])
def test_bagging_and_bragging_agree_with_enumeration(replace):
    draws = (
        itertools.product(SMALL, repeat=3)
        if replace
        else itertools.combinations(SMALL, 3)
    )
    values = np.median(list(draws), axis=1)
    options = {"m": 3, "replace": replace, "n_resamples": 100_000, "rng": 1}
    assert bagging(SMALL, np.median, **options) == pytest.approx(values.mean(), 0.015)
    assert bragging(SMALL, np.median, **options) == np.median(values)


def test_variants_two_and_three_lie_either_side_of_the_estimate():
    one, two, three = (bragging(X, np.mean, m=10, variant=v, rng=1) for v in (1, 2, 3))
    assert one < X.mean()
    assert two == pytest.approx(0.5 * one + 0.5 * X.mean())
    assert three == pytest.approx(-0.5 * one + 1.5 * X.mean())


def test_variant_four_switches_at_the_p_value_of_the_symmetry_test():
    options = {"m": 10, "n_resamples": 100, "rng": 1}
    values = bootstrap(X, np.mean, corrected=False, **options).distribution
    m2, m3, m4, m6 = stats.moment(values, [2, 3, 4, 6])
    p = 2 * stats.norm.sf(abs(10 * m3 / math.sqrt(m6 - 6 * m2 * m4 + 9 * m2**3)))
    for alpha, variant in [(p * 1.001, 2), (p * 0.999, 3)]:
        assert bragging(X, np.mean, variant=4, alpha=alpha, **options) == bragging(
            X, np.mean, variant=variant, **options
        )


def test_bragging_a_contaminated_normal_mean():
    """Santana (2009), table 5.3, at n = 30 and m = 10."""
    rng = np.random.default_rng(1)
    x = rng.normal(size=(30, 6000)) * np.where(rng.random((30, 6000)) < 0.1, 6, 1)
    for variant, published in {1: 1.4558, 2: 1.2405, 3: 0.7915, 4: 1.2398}.items():
        estimates = bragging(x, np.mean, m=10, variant=variant, n_resamples=2000, rng=2)
        ratio = np.mean(x.mean(axis=0) ** 2) / np.mean(estimates**2)
        assert ratio == pytest.approx(published, rel=0.04)


def test_undefined_resamples_are_counted_in_a_warning():
    def inverse_range(x):
        return 1 / np.ptp(x) if np.ptp(x) else math.nan

    with pytest.warns(RuntimeWarning, match=r"nan or infinite on \d+ of 200"):
        result = bootstrap(SMALL, inverse_range, m=2, n_resamples=200, rng=1)
    assert math.isnan(result.standard_error)


@pytest.mark.parametrize("seed", range(4))
def test_sakovs_rule_follows_the_definition(seed):
    rng, sizes = np.random.default_rng(seed), [40, 20, 10, 5, 2]
    laws = [
        math.sqrt(m) * (X[rng.integers(40, size=(500, m))].std(axis=1) - X.std())
        for m in sizes
    ]
    gaps = [stats.ks_2samp(a, b).statistic for a, b in itertools.pairwise(laws)]
    chosen = sakov_size(X, np.std, q=0.5, n_resamples=500, rng=seed)
    assert chosen == sizes[np.argmin(gaps)]


@pytest.mark.parametrize("seed", range(4))
def test_sakovs_rule_takes_a_small_m_for_a_maximum(seed):
    x = np.random.default_rng(seed).uniform(size=200)
    assert sakov_size(x, np.max, q=0.5, rate=1, rng=1) <= 25


def test_sakovs_rule_stops_where_the_statistic_is_undefined():
    def needs_thirty(x, axis):
        return x.mean(axis) * (1 if x.shape[axis] >= 30 else math.nan)

    assert sakov_size(X, needs_thirty, rng=1) == 40
    with pytest.raises(ValueError, match="needs two sizes"):
        sakov_size(X, needs_thirty, q=0.5, rng=1)


def test_sakovs_rule_tries_each_size_once():
    seen = []

    def mean(x, axis):
        seen.append(x.shape[axis])
        return x.mean(axis)

    sakov_size(X, mean, q=1 - 1e-7, min_size=35, n_resamples=10, rng=1)
    assert seen == [40, 40, 39, 38, 37, 36, 35]
