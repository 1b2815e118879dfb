"""The score interval of shares, and its coverage by exact binomial sums."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import lowbias

pytestmark = pytest.mark.filterwarnings("ignore:a standard error of 0")
TWO = [["x"], ["y"]]


def every_count(n):
    """A column for each number of 1s among n rows."""
    return (np.arange(n)[:, None] < np.arange(n + 1)).astype(float)


def wilson(share, n, z):
    """The roots p of n (share - p)² = z² p (1 - p)."""
    return sorted(np.roots([n + z * z, -2 * n * share - z * z, n * share**2]))


def test_ten_ones():
    assert lowbias.derive("mean(x)").interval([1] * 10) == approx((0.722467, 1))


@pytest.mark.parametrize("ones", [0, 1, 9, 10])
def test_a_column_and_a_comparison_have_wilsons_interval(ones):
    x = every_count(10)[:, ones]
    known = approx(tuple(stats.binomtest(ones, 10).proportion_ci(0.9, "wilson")))
    assert lowbias.derive("mean(x)").interval(x, confidence=0.9) == known
    assert lowbias.derive("mean(x > 3)").interval(7 * x, confidence=0.9) == known
    frame = pd.DataFrame({"x": x, "y": 7 * x})
    for row in lowbias.estimate(
        frame, "mean(x)", "mean(y > 3)", confidence=0.9
    ).itertuples():
        assert (row.lower, row.upper) == known


@pytest.mark.parametrize("n", [10, 30, 100])
def test_coverage_of_a_share(n):
    lower, upper = lowbias.derive("mean(x)").interval(every_count(n))
    p = np.linspace(0.05, 0.95, 91)[:, None]
    chances = stats.binom.pmf(np.arange(n + 1), n, p)
    coverage = (chances * ((lower <= p) & (p <= upper))).sum(axis=1)
    assert coverage.min() > 0.9 and coverage.mean() == approx(0.95, abs=0.01)


@pytest.mark.parametrize("sign, function", [("-", np.subtract), ("/", np.divide)])
def test_coverage_of_two_shares(sign, function):
    n, m = 20, 30
    x, y = every_count(n).repeat(m + 1, axis=1), np.tile(every_count(m), n + 1)
    estimator = lowbias.derive(f"mean(x) {sign} mean(y)", samples=TWO)
    lower, upper = estimator.interval(x, y)
    coverage = []
    for p in 0.05, 0.2, 0.5, 0.9:
        for q in 0.1, 0.3, 0.5, 0.95:
            chances = stats.binom.pmf(x.sum(0), n, p) * stats.binom.pmf(y.sum(0), m, q)
            truth = function(p, q)
            coverage.append(chances @ ((lower <= truth) & (truth <= upper)))
    assert min(coverage) > 0.91 and np.mean(coverage) == approx(0.95, abs=0.015)


def test_a_difference_is_the_extreme_over_the_score_region():
    observed, n = np.array([0.9, 0.25]), np.array([10, 12])

    def room(p):
        return stats.chi2.ppf(0.95, 1) - sum(n * (observed - p) ** 2 / (p * (1 - p)))

    def least(sign):
        inside = {"type": "ineq", "fun": room}
        options = {"constraints": inside, "bounds": [(0.01, 0.999)] * 2, "tol": 1e-12}
        return optimize.minimize(
            lambda p: sign * (p[0] - p[1]), observed, **options
        ).fun

    estimator = lowbias.derive("mean(x) - mean(y)", samples=TWO)
    found = estimator.interval(every_count(10)[:, 9], every_count(12)[:, 3])
    assert found == approx((least(1), -least(-1)))


def test_a_finite_population_is_worth_more_rows():
    estimator, x = lowbias.derive("mean(x)", finite=True), every_count(10)[:, 9]
    known = wilson(0.9, 10 * 39 / 30, stats.norm.ppf(0.975))
    assert list(estimator.interval(x, population_size=40)) == approx(known)
    assert estimator.interval(x, population_size=10) == approx((0.9, 0.9))


def test_a_design_has_an_effective_size():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.random(60) < 0.9, "w": 1 + rng.random(60)})
    frame["c"] = np.arange(60) // 5
    design = {"weights": "w", "clusters": "c", "confidence": 0.95}
    [row] = lowbias.estimate(
        frame, "mean(x)", standard_error="delta", **design
    ).itertuples()
    n = row.plug_in * (1 - row.plug_in) / row.standard_error**2
    assert [row.lower, row.upper] == approx(
        wilson(row.plug_in, n, stats.t.ppf(0.975, 11))
    )
    [row] = lowbias.estimate(frame.assign(x=1, w=2), "mean(x)", **design).itertuples()
    assert [row.lower, row.upper] == approx(wilson(1, 12, stats.t.ppf(0.975, 11)))
