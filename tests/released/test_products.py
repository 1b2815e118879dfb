"""A summary of 0.3.0 has the moments of x and y, where one of today has those of x*y."""

import pickle

import numpy as np
import pytest
from pytest import approx

import lowbias
from lowbias.generated.moments import Summary
from support import X, Y, needs_compiler

CHANGED = [
    "mean(x*y)",
    "log(mean(x*y))",
    "sd(x) / mean(2*x*y**2)",
    "sd(x*y) / mean(x*y)",
]
UNCHANGED = "mean(x*y) / mean(y)"
TARGETS = [*CHANGED, UNCHANGED]
RECORDED = np.array([X, Y]).T, np.array([Y, X[::-1]]).T
MORE = np.array([[3, 9, 6], [5, 4, 10]]).T, np.array([[2, 1, 7], [8, 3, 3]]).T
ALL = [np.concatenate(pair) for pair in zip(RECORDED, MORE)]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def pickled(third):
    """Each target's estimator, and its summary of the recorded rows."""
    return third.unpickled("products")


def from_moments(x, y, highest):
    """What a program made of the joint moments that it had."""
    x, y = np.array(x, float), np.array(y, float)
    central = {
        (i, j): np.mean((x - x.mean()) ** i * (y - y.mean()) ** j)
        for i in range(highest + 1)
        for j in range(highest + 1)
        if i + j > 1
    }
    return Summary.from_moments(len(x), (x.mean(), y.mean()), central)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("backend", ["numpy", pytest.param("c", marks=needs_compiler)])
def test_a_pickled_summary_gives_the_estimate_of_its_rows(pickled, target, backend):
    estimator, old = pickled[target]
    expected = approx(estimator(*RECORDED), rel=1e-11)
    assert estimator(old) == expected
    assert estimator.compile(backend)(old) == expected


@pytest.mark.parametrize("target", TARGETS)
def test_a_new_summary_takes_in_a_pickled_one(pickled, target):
    estimator, old = pickled[target]
    both = estimator.summarize(*MORE) + old
    assert both.n.tolist() == [8, 8]
    for summary in both, pickle.loads(pickle.dumps(both)):
        assert estimator(summary) == approx(estimator(*ALL), rel=1e-11)


@pytest.mark.parametrize("target", TARGETS)
def test_a_pickled_summary_takes_in_a_new_one(pickled, target):
    estimator, old = pickled[target]
    both = old + estimator.summarize(*MORE)
    assert estimator(both) == approx(estimator(*ALL), rel=1e-11)


@pytest.mark.parametrize("target", TARGETS)
def test_pickles_of_two_releases_merge(pickled, target):
    estimator, old = pickled[target]
    new = pickle.loads(pickle.dumps(estimator.summarize(*MORE)))
    assert estimator(new + old) == approx(estimator(*ALL), rel=1e-11)


@pytest.mark.parametrize("target", TARGETS)
def test_a_summary_read_by_the_new_module_takes_in_a_new_one(pickled, target):
    estimator, old = pickled[target]
    new = estimator.summarize(*MORE)
    both = type(new).from_dict(old.to_dict()) + new
    assert estimator(both) == approx(estimator(*ALL), rel=1e-11)


@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
def test_a_summary_in_json_gives_the_same_results_and_merges(third, backend):
    module, stored = third.regenerated(backend), third.stored("summaries")
    old = module.Summary.from_dict(stored[f"{backend} revenue"])
    recorded = {name: result for name, *_, result in third.stored("results")[backend]}
    x, y = [3, 9, 6], [5, 4, 10]
    new = module.summarize([module.revenue, module.revenue_variance], x, y)
    for name in "revenue", "revenue_variance":
        function = getattr(module, name)
        assert function(old) == approx(recorded[name], rel=1e-12)
        for both in old + new, new + old:
            assert function(both) == approx(function(X + x, Y + y), rel=1e-12)
    assert old.to_dict() == stored[f"{backend} revenue"]


@pytest.mark.parametrize(
    "target, highest", [("mean(x*y)", 2), ("log(mean(x*y))", 3), ("mean(x**2*y)", 2)]
)
def test_known_moments_of_the_factors_stand_for_the_rows(target, highest):
    estimator = lowbias.derive(target)
    found = estimator(from_moments(X, Y, highest))
    assert found == approx(estimator(X, Y), rel=1e-12)


def test_too_few_moments_of_the_factors_are_refused():
    with pytest.raises(ValueError, match=r"holds 9 moments of x1, x2 .* of x1\*x2"):
        lowbias.derive("log(mean(x*y))")(from_moments(X, Y, 2))


def test_a_summary_of_other_features_is_not_merged(pickled):
    estimator, _ = pickled["mean(x*y)"]
    other = lowbias.derive("cov(x, log(y))").summarize(X, Y)
    with pytest.raises(ValueError, match="do not match"):
        estimator.summarize(X, Y) + other


@pytest.mark.parametrize("step, cancels", [(0.125, False), (3, True)])
def test_a_summary_whose_factors_cancel_says_so(third, step, cancels):
    i = np.arange(64)
    price = 2.0 ** (step * (i % 16))
    quantity = (1000 + i) / price
    old, new = third.as_stored("numpy"), third.regenerated("numpy")
    summary = old.summarize(old.revenue, price, quantity)
    more = new.summarize(new.revenue, price, quantity)
    if cancels:
        for use in new.revenue, more.__add__:
            with pytest.warns(RuntimeWarning, match="this older summary cancels"):
                use(summary)
    else:
        expected = new.revenue(price, quantity)
        assert new.revenue(summary) == approx(expected, rel=1e-10)


def test_the_symbols_are_those_of_the_factors():
    assert set(lowbias.derive("mean(x*y)").symbols) == {"m11", "mean_x", "mean_y"}
