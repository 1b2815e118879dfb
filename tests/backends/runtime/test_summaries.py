import json
import math
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import lowbias
from lowbias.generated import finite, joint, moments, smooth
from support import X, Y, exact_twin

DATA = np.random.default_rng(0).exponential(size=(2, 60))
STORED = json.loads(Path(__file__).with_name("summaries_version_1.json").read_text())


@pytest.fixture(params=["numpy", "stdlib"])
def module(request):
    return moments if request.param == "numpy" else exact_twin("moments")


@given(
    st.lists(st.integers(0, 60), max_size=6),
    st.randoms(),
    st.sampled_from([0, 1e12]),
    st.sampled_from([1, 2.0**600, 2.0**-600]),
)
def test_any_cuts_merged_in_any_order(cuts, random, offset, scale):
    x, y = (DATA + offset) * scale
    edges = [0, *sorted(cuts), 60]
    parts = [
        smooth.summarize(smooth.corr, x[a:b], y[a:b]) for a, b in zip(edges, edges[1:])
    ]
    while len(parts) > 1:
        random.shuffle(parts)
        parts.append(parts.pop() + parts.pop())
    assert parts[0].n == 60
    assert smooth.corr(parts[0], order=4) == approx(
        smooth.corr(x, y, order=4), rel=1e-12
    )


def test_one_row_at_a_time(module):
    rows = [module.summarize(module.kstat, [10**18 + v], 4) for v in X]
    assert module.kstat(sum(rows), 4) == approx(892.5, rel=1e-13)
    constant = sum(module.summarize(module.kstat, [0.7] * k, 4) for k in (1, 2, 3))
    assert module.kstat(constant, 4) == 0


def test_parts_of_very_different_scales():
    x = [1e-200, 3e-200, 1e200, 2e200, 7e200]
    parts = [smooth.summarize(smooth.skewness, part) for part in (x[:2], x[2:])]
    assert smooth.skewness(sum(parts)) == approx(smooth.skewness([0, 0, 1, 2, 7]))


def test_the_empty_summary_is_the_identity(module):
    part = module.summarize(module.kstat, X, 4)
    for empty in module.Summary(), module.summarize(module.kstat, [], 4):
        assert empty + part == part == part + empty and empty.n == 0
        with pytest.raises(ValueError, match="at least 4 observations, and has 0"):
            module.kstat(empty + empty, 4)


def test_size_does_not_grow_with_the_rows():
    short, long = (
        moments.summarize(moments.kstat, np.arange(n), 4) for n in (9, 10**5)
    )
    assert len(pickle.dumps(long)) < len(pickle.dumps(short)) + 20 < 1000


def test_one_summary_serves_whatever_it_holds():
    part = moments.summarize(moments.kstat, X)
    assert moments.polykay(part, (2, 2)) == approx(3511 / 6)
    assert moments.kstat_variance(part, 2) == approx(5653 / 12)
    assert smooth.skewness(part) == approx(smooth.skewness(X))
    assert finite.hstat(part, 3, population_size=9) == approx(
        finite.hstat(X, 3, population_size=9)
    )
    pair = smooth.summarize([smooth.corr, smooth.ratio_variance], X, Y, order=2)
    assert smooth.slope(pair, order=2) == approx(smooth.slope(X, Y, order=2))
    assert joint.kstat(pair, (0, 3)) == approx(moments.kstat(Y, 3))
    assert joint.hstat(joint.summarize(joint.kstat, (X, Y)), (2, 2)) == approx(
        joint.hstat((X, Y), (2, 2))
    )


def test_options_for_rows_and_several_samples():
    x = np.where(DATA > 3, np.nan, DATA)
    options = {"axis": 1, "nan_policy": "omit", "keepdims": True}
    total = sum(
        smooth.summarize(smooth.sd, half, **options) for half in np.split(x, 2, 1)
    )
    assert smooth.sd(total) == approx(smooth.sd(x, **options))
    ratio = smooth.ratio_independent
    both = smooth.summarize(ratio, X[:2], Y) + smooth.summarize(ratio, X[2:], [])
    assert both.n == (5, 5) and ratio(both) == approx(ratio(X, Y))
    apart = (moments.summarize(moments.kstat, column) for column in (X, Y))
    assert ratio(*apart) == approx(ratio(X, Y))


def test_a_nan_survives_storage_and_merging(module):
    text = json.dumps(
        module.summarize(module.kstat, [1, math.nan], 2).to_dict(), allow_nan=False
    )
    total = module.Summary.from_dict(json.loads(text)) + module.summarize(
        module.kstat, X, 2
    )
    assert math.isnan(module.kstat(total, 2))


@pytest.mark.parametrize(
    "action, error, message",
    [
        (lambda s: s(smooth.sd, X) + s(smooth.kurtosis, X), ValueError, "do not match"),
        (
            lambda s: s(smooth.ratio, X, Y) + s(smooth.ratio_independent, X, Y),
            ValueError,
            "do not match",
        ),
        (
            lambda s: s(smooth.return_period, X, u=1) + s(smooth.return_period, X, u=2),
            ValueError,
            "do not match",
        ),
        (lambda s: s(smooth.sd, DATA) + s(smooth.sd, X), ValueError, "shapes"),
        (lambda s: s(smooth.sd, X) + 1, TypeError, "unsupported"),
        (
            lambda s: smooth.kurtosis(s(smooth.sd, X, order=2)),
            ValueError,
            "to order 4.*to order 8",
        ),
        (lambda s: smooth.geometric_mean(s(smooth.sd, X)), ValueError, "log"),
        (
            lambda s: smooth.return_period(s(smooth.return_period, X, u=1), u=2),
            ValueError,
            "u=2",
        ),
        (lambda s: smooth.sd(s(smooth.corr, X, Y)), ValueError, "2 column"),
        (lambda s: smooth.corr(s(smooth.corr, X, Y), Y), TypeError, "all the data"),
        (lambda s: smooth.sd(s(smooth.sd, X), counts=X), TypeError, "summarize"),
        (lambda s: s(smooth.return_period, X), TypeError, "'u' is required"),
        (lambda s: s(smooth.sd, X, ordr=2), TypeError, "ordr"),
        (lambda s: s(np.std, X), TypeError, "not an estimator"),
    ],
)
def test_mismatches_are_refused(action, error, message):
    with pytest.raises(error, match=message):
        action(smooth.summarize)


@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
def test_version_1_still_opens(backend):
    function = lowbias.derive("cov(x, y > u)", parameters=["u"]).compile(backend)
    names = function.__globals__
    stored = names["Summary"].from_dict(STORED[backend])
    assert function(stored, u=6.5) == approx(1.75)
    assert (stored + names["summarize"](function, X, Y, u=6.5)).n == 10


@pytest.mark.parametrize(
    "change, message",
    [
        ({"version": 2}, "version is 1, not 2"),
        ({"backend": "other"}, "backend"),
        ({"samples": [{}]}, "damaged"),
        (
            {"samples": [{"columns": 1, "features": ["x1"], "orders": [[10**9]]}]},
            "damaged",
        ),
    ],
)
def test_what_cannot_be_read_is_refused(module, change, message):
    with pytest.raises(ValueError, match=message):
        module.Summary.from_dict(
            module.summarize(module.kstat, X, 2).to_dict() | change
        )


def test_pickles_open_in_another_process():
    estimator = lowbias.derive("cumulant(x, 4)")
    things = (
        estimator,
        estimator.summarize(X[:2]),
        moments.summarize(moments.kstat, X[2:], 4),
    )
    code = (
        "import pickle, sys; f, a, b = pickle.load(sys.stdin.buffer); print(f(a + b))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        input=pickle.dumps(things),
        capture_output=True,
        check=True,
    )
    assert float(done.stdout) == approx(892.5)


def test_known_moments(module):
    known = module.Summary.from_moments(5, 6, [26, 108, Fraction(7474, 5)])
    assert module.kstat(known, 4) == approx(892.5)
    assert module.kstat(known + module.summarize(module.kstat, Y, 4), 3) == approx(
        module.kstat(X + Y, 3)
    )
    for arguments, message in [
        ((5, 6, {2: 26, 4: 1}), r"\(3,\)\] are needed"),
        ((5, 6, [-1]), "negative"),
        ((5, 6, {1: 0, 2: 26}), "start at order 2"),
        ((0, 6, [26]), "positive whole"),
    ]:
        with pytest.raises(ValueError, match=message):
            module.Summary.from_moments(*arguments)


def test_known_joint_moments():
    known = smooth.Summary.from_moments(
        5, (6, 6), {(2, 0): 26, (1, 1): 16.6, (0, 2): 12.4}
    )
    assert smooth.ratio(known, order=2) == approx(smooth.ratio(X, Y, order=2))
