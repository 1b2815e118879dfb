"""What all the methods share: data, statistics, batches, seeds and errors."""

import statistics
from functools import partial

import numpy as np
import pandas as pd
import pytest

from lowbias.generated import resampling as rs

TABLE = np.random.default_rng(0).exponential(size=(9, 2, 3))
X = TABLE[:, 0, 0]
RANDOM = {"m": 5, "n_resamples": 50, "rng": 1}

METHODS = {
    "jackknife": rs.jackknife,
    "infinitesimal": rs.infinitesimal_jackknife,
    "bernstein": rs.bernstein,
    "bootstrap": partial(rs.bootstrap, **RANDOM),
    "subsampling": partial(rs.bootstrap, replace=False, **RANDOM),
    "bagging": partial(rs.bagging, **RANDOM),
    "bragging": partial(rs.bragging, variant=4, **RANDOM),
}


@pytest.fixture(params=METHODS)
def method(request):
    """Each method, returning its leading numbers stacked in one array."""

    def call(*arguments, **options):
        result = METHODS[request.param](*arguments, **options)
        return np.array(result[:3] if isinstance(result, tuple) else [result])

    return call


def test_vectorised_and_looped_statistics_agree(method):
    expected = pytest.approx(method(TABLE, np.std))
    assert method(TABLE, lambda x: statistics.pstdev(x.tolist())) == expected


@pytest.mark.parametrize("batch", [1, 4, 1000])
def test_the_batch_size_changes_nothing(method, batch):
    assert method(X, np.std, batch=batch) == pytest.approx(method(X, np.std), 1e-9)


def test_each_slice_is_a_sample_of_its_own(method):
    together = method(TABLE.transpose(1, 0, 2), np.std, axis=1)
    for i, j in np.ndindex(2, 3):
        assert together[:, i, j] == pytest.approx(method(TABLE[:, i, j], np.std))


@pytest.mark.parametrize(
    "both",
    [
        lambda x, axis: np.stack([x.var(axis), x.std(axis)]),
        lambda x: (x.var(), x.std()),
    ],
)
def test_a_statistic_may_return_several_numbers(method, both):
    result = method(TABLE, both)
    assert result[:, 0] == pytest.approx(method(TABLE, np.var))
    assert result[:, 1] == pytest.approx(method(TABLE, np.std))


def test_paired_rows_stay_together(method):
    y = TABLE[:, 1, 1]
    paired = method((X, y), lambda x, y, axis: np.std(x - y, axis))
    assert paired == pytest.approx(method(X - y, np.std))


@pytest.mark.parametrize("wrap", [list, tuple, pd.Series, lambda x: (x,)])
def test_any_sequence_is_one_sample(method, wrap):
    assert (method(wrap(X), np.std) == method(X, np.std)).all()


def test_a_statistic_cannot_harm_the_data(method):
    def destructive(x):
        value = x.std()
        x[:] = 0
        return value

    x = X.copy()
    assert method(x, destructive) == pytest.approx(method(X, np.std))
    assert (x == X).all()


def test_nan_propagates_to_its_own_slice_only(method):
    table = TABLE[:, 0].copy()
    table[3, 1] = np.nan
    result = method(table, np.std)
    assert np.isnan(result[:, 1]).all()
    assert np.isfinite(result[:, [0, 2]]).all()


def test_data_need_not_be_numbers():
    result = rs.jackknife(list("aabbbc"), lambda x: len(set(x)))
    assert result.estimate - result.bias == pytest.approx(3 + 5 / 6)


def test_default_batches_are_bounded():
    sizes = []

    def mean(x, axis):
        sizes.append(x.size)
        return x.mean(axis)

    x = np.arange(2000.0)
    rs.jackknife(x, mean)
    rs.bootstrap(x, mean, n_resamples=1000, rng=1)
    assert 2**14 < max(sizes) <= 2**15


def test_a_generator_is_advanced_and_a_seed_repeats():
    rng = np.random.default_rng(5)
    first, second = (rs.bagging(X, np.mean, rng=rng) for _ in range(2))
    assert first == rs.bagging(X, np.mean, rng=5) != second


@pytest.mark.parametrize(
    ("data", "statistic", "error", "message"),
    [
        (X, "median", TypeError, "must be a callable"),
        (np.mean, X, TypeError, "after the data"),
        (3.0, np.mean, TypeError, "array or a tuple of arrays"),
        (iter(X), np.mean, TypeError, "array or a tuple of arrays"),
        ([], np.mean, ValueError, "at least 2 observations"),
        ([1.0], np.mean, ValueError, "at least 2 observations"),
        ((X, X[1:]), np.dot, ValueError, "one shape"),
        (np.ma.masked_greater(X, 1), np.mean, ValueError, "masked"),
        (X, np.cumsum, ValueError, "reduce along `axis`"),
        (X, lambda x, axis: x.mean(), ValueError, "reduce along `axis`"),
        (X, lambda x: None, TypeError, "real numbers"),
        (X * 1j, np.mean, TypeError, "real numbers"),
    ],
)
def test_bad_data_or_statistic(method, data, statistic, error, message):
    with pytest.raises(error, match=message):
        method(data, statistic)


@pytest.mark.parametrize(
    ("function", "options", "error", "message"),
    [
        (rs.jackknife, {"batch": 0}, ValueError, "batch must be at least 1"),
        (rs.jackknife, {"axis": 1}, ValueError, "out of bounds"),
        (rs.bernstein, {"m": 0}, ValueError, "m must be at least 1"),
        (rs.bernstein, {"t": 1}, ValueError, "t must lie strictly between 0 and 1"),
        (rs.bootstrap, {"m": 10}, ValueError, "at most n = 9"),
        (rs.bootstrap, {"m": 4.5}, TypeError, "m must be an integer"),
        (rs.bootstrap, {"m": True}, TypeError, "m must be an integer"),
        (rs.bootstrap, {"replace": False}, ValueError, "m below n"),
        (rs.bootstrap, {"rate": np.nan}, ValueError, "rate must lie"),
        (rs.bagging, {"n_resamples": 1}, ValueError, "n_resamples must be at least"),
        (rs.bragging, {"variant": 5}, ValueError, "one of 1, 2, 3, 4"),
        (rs.bragging, {"alpha": "5%"}, TypeError, "alpha must be a real number"),
        (rs.sakov_size, {"q": 1}, ValueError, "q must lie"),
        (rs.sakov_size, {"min_size": 9}, ValueError, "needs two sizes"),
    ],
)
def test_bad_options(function, options, error, message):
    with pytest.raises(error, match=message):
        function(X, np.mean, **options)


def test_sakovs_rule_takes_one_sample():
    with pytest.raises(ValueError, match="one-dimensional"):
        rs.sakov_size(TABLE, np.mean)
