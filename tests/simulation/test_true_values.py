"""The true value of a target, against closed forms and scipy's distributions."""

import math

import numpy as np
import pytest
from scipy import special, stats

from lowbias import LowbiasError
from lowbias.language.options import Options
from lowbias.language.target import read_target
from lowbias.simulation.distributions import named_population
from lowbias.simulation.laws import LAWS
from lowbias.simulation.population import data_population
from lowbias.simulation.truth import Truth

PEERS = {
    "normal(3, 2)": stats.norm(3, 2),
    "exponential(2)": stats.expon(scale=2),
    "uniform(-1, 3)": stats.uniform(-1, 4),
    "gamma(0.05, 3)": stats.gamma(0.05, scale=3),
    "gamma(2.5)": stats.gamma(2.5),
    "gamma(1e6, 1e-6)": stats.gamma(1e6, scale=1e-6),
    "lognormal(1, 0.5)": stats.lognorm(0.5, scale=math.e),
    "laplace(1, 2)": stats.laplace(1, 2),
    "t(4.5)": stats.t(4.5),
    "bernoulli(0.2)": stats.bernoulli(0.2),
    "poisson(3)": stats.poisson(3),
    "poisson(5000)": stats.poisson(5000),
}


def true_value(text, *laws, n=10, **parameters):
    target = read_target(text, Options(parameters=list(parameters)))
    return Truth(named_population(laws, target.samples), parameters).of(target, n)


@pytest.mark.parametrize("law", PEERS)
def test_moments_and_tails_agree_with_scipy(law):
    peer = PEERS[law]
    found = [
        true_value(f"{f}(x)", law) for f in ("mean", "var", "skewness", "kurtosis")
    ]
    assert found == pytest.approx(peer.stats("mvsk"), rel=1e-7, abs=1e-9)
    for u in peer.ppf([0.3, 0.501, 0.999]):
        tail = true_value("mean(x > u)", law, u=u)
        assert tail == pytest.approx(peer.sf(u), rel=1e-8, abs=1e-14)


@pytest.mark.parametrize(
    ("text", "laws", "expected"),
    [
        ("exp(mean(log(x)))", ["gamma(0.5)"], math.exp(special.digamma(0.5))),
        ("mean(max(x - 3, 0)) / mean(x > 3)", ["exponential(2)"], 2),
        ("mean(abs(x))", ["normal"], math.sqrt(2 / math.pi)),
        ("mean(1 / sqrt(x))", ["uniform"], 2),
        ("mean(atan(x)**2)", ["t(1)"], math.pi**2 / 12),
        ("mean(x > 0 and not x > 1)", ["laplace"], (1 - 1 / math.e) / 2),
        ("central(x, 20)", ["normal"], special.factorial2(19)),
        ("moment(x, 8)", ["lognormal"], math.exp(32)),
        ("sd(x)", ["normal(1e6, 1)"], 1),
        ("sd(x) * 1e40", ["exponential(1e-40)"], 1),
        ("kurtosis(x)", ["contaminated(0.1, 6)"], 3 * 130.5 / 4.5**2 - 3),
        ("corr(x, y)", ["binormal(-0.3, 5)"], -0.3),
        ("mean(x > 0 and y > 0)", ["binormal(0.5)"], 1 / 3),
        ("mean(x > y)", ["exponential", "x=exponential(3)"], 0.75),
        ("mean(x < y)", ["uniform"], 0.5),
        ("mean(x / y)", ["y=gamma(3)", "x=poisson(2)"], 1),
        ("var(a + b + c*d)", ["normal(1, 1)"], 5),
        ("sampling_var(estimate(var(x)))", ["normal"], 2 / 9),
    ],
)
def test_closed_forms(text, laws, expected):
    assert true_value(text, *laws) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("name", LAWS)
def test_each_law_draws_what_it_integrates(name):
    population = named_population([name], [["x", "y"]])
    drawn = population.draw(np.random.default_rng(1), 400, 100)
    for text, values in [
        ("mean(x)", drawn["x"]),
        ("mean(x > 0.7)", drawn["x"] > 0.7),
        ("mean(x * y)", drawn["x"] * drawn["y"]),
    ]:
        value = Truth(population, {}).of(read_target(text, Options()), 100)
        assert abs(values.mean() - value) < 4 * values.std() / 200


@pytest.mark.parametrize(
    ("text", "law", "message"),
    [
        ("mean(x)", "t(1)", "the mean of x is undefined or infinite"),
        ("kurtosis(x)", "t(4)", "a moment of order 4 of x"),
        ("mean(log(x))", "normal", "the mean of log"),
        ("mean(1 / x)", "normal(1)", "does not converge"),
        ("mean(1 / x)", "exponential", "does not converge"),
        ("mean(1 / x)", "poisson", "undefined or infinite"),
        ("mean(exp(x))", "exponential", "undefined or infinite"),
        ("mean(exp(exp(x)))", "poisson", "undefined or infinite"),
        ("mean(x / y)", "exponential", "undefined or infinite"),
        ("1 / mean(x)", "normal", "no finite real value"),
        ("cv(x)", "uniform(-1, 1)", "no finite real value"),
        ("log(mean(x))", "normal(-1)", "no finite real value"),
        ("mean(x + y > z)", "normal", "integral over 3 variables"),
        ("sampling_var(sd(x))", "normal", "no closed form"),
    ],
)
def test_a_value_that_does_not_exist_is_refused(text, law, message):
    with pytest.raises(LowbiasError, match=message):
        true_value(text, law)


@pytest.mark.parametrize("size", [12, 1200])
def test_rows_stay_together_and_are_not_repeated(size):
    x = np.arange(size)
    population = data_population("rows", [{"x": x, "y": x**2}], replace=False)
    drawn = population.draw(np.random.default_rng(1), 3000, 10)
    assert (drawn["y"] == drawn["x"] ** 2).all()
    assert np.diff(np.sort(drawn["x"])).all()
    counts = np.bincount(drawn["x"][:, 0].astype(int) * 12 // size)
    assert stats.chisquare(counts).pvalue > 0.001
    value = Truth(population, {}).of(read_target("corr(x, y)", Options()), 10)
    assert value == pytest.approx(np.corrcoef(x, x**2)[0, 1])


def test_the_leading_bias_is_the_first_term_left_out():
    """For 1/mean of an exponential, S_1 = -1 and the plug-in bias is 1/(n - 1)."""
    target = read_target("1 / mean(x)", Options())
    truth = Truth(named_population(["exponential"], target.samples), {})
    assert truth.leading_bias(target, 1, 21) == pytest.approx(1 / 20)
    heavy = Truth(named_population(["t(3)"], target.samples), {})
    assert heavy.leading_bias(read_target("sd(x)", Options()), 1, 21) is None
