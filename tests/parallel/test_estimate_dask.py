"""`estimate_dask` gives what the function gives in memory, on real worker processes."""

import importlib.util
import os
import statistics
import subprocess
import sys
from fractions import Fraction

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from lowbias import LowbiasError, derive, estimate_dask
from lowbias.generated import joint, moments, smooth

RNG = np.random.default_rng(0)
X, Y = RNG.gamma(2, size=(2, 120)) + [[0], [1]]
COUNTS = RNG.integers(0, 5, 120)
CUBE = RNG.gamma(2, size=(6, 8, 10))
TABLE = pd.DataFrame({"y": Y, "site": list("abc") * 40, "x": X, "k": COUNTS})

SPEC = """
[module]
backend = "{backend}"
[estimators.excess]
target = "cumulant(x, r) + mean(x > u)"
parameters = ["u"]
family = {{ name = "r", range = [2, 3] }}
"""


def lazy(values, chunks=7):
    return da.from_array(values, chunks=chunks, asarray=False)


def frame(table=TABLE, npartitions=4):
    return dd.from_pandas(table, npartitions=npartitions)


def assert_same(found, expected):
    assert type(found) is type(expected)
    assert np.shape(found) == np.shape(expected)
    assert_allclose(found, expected, rtol=1e-9, atol=1e-12)


@pytest.mark.usefixtures("client")
class TestOnCluster:
    def test_blocks_are_made_and_read_by_the_workers(self, client):
        pids = da.zeros(40, chunks=1).map_blocks(lambda block: block + os.getpid())
        found = estimate_dask(moments.kstat, pids, 1)
        workers = client.run(os.getpid).values()
        assert os.getpid() not in workers
        assert min(workers) - 1e-6 <= found <= max(workers) + 1e-6

    def test_family_at_an_offset(self):
        x = lazy(np.array([1, 2, 4, 8, 15]) + 10**18, 2)
        assert estimate_dask(moments.kstat, x, 4) == approx(892.5, rel=1e-12)

    def test_estimator_of_several_samples(self):
        target = "mean(x > u) * cov(x, y) / mean(z)"
        est = derive(target, 2, "S", True, [["x", "y"], ["z"]], ["u"])
        options = {"u": 1.5, "population_size": (900, 70)}
        data = lazy(X), lazy(Y, 11), lazy(Y[:30])
        found = estimate_dask(est, *data, counts=(lazy(COUNTS, 50), None), **options)
        assert_same(found, est(X, Y, Y[:30], counts=(COUNTS, None), **options))

    @pytest.mark.parametrize("backend", ["numpy", "stdlib"])
    def test_module_that_workers_cannot_import(self, backend, cli, tmp_path, client):
        (tmp_path / "mine.toml").write_text(SPEC.format(backend=backend))
        assert cli("generate", tmp_path / "mine.toml")[0] == 0
        spec = importlib.util.spec_from_file_location("mine", tmp_path / "mine.py")
        mine = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(mine)
        assert not any(client.run(importlib.util.find_spec, "mine").values())
        found = estimate_dask(mine.excess, lazy(X), 2, u=2)
        assert found == approx(statistics.variance(X) + (X > 2).mean())

    def test_fractions_stay_exact(self):
        x = np.array([Fraction(1, k) for k in range(1, 40)])
        var = derive("var(x)").compile("stdlib")
        assert estimate_dask(var, lazy(x, 2)) == statistics.variance(x)

    def test_rows_of_a_shuffled_frame_stay_together(self):
        table = frame().shuffle("site")
        found = estimate_dask(joint.kstat, (table.x, table.y), (1, 1), counts=table.k)
        assert found == approx(np.cov(X, Y, fweights=COUNTS)[0, 1])

    def test_slices(self):
        found = estimate_dask(moments.kstat, lazy(CUBE, 4), 2, axis=1)
        assert_same(found, CUBE.var(axis=1, ddof=1))

    def test_refusal_reaches_the_caller(self):
        with pytest.raises(LowbiasError, match="contain nan"):
            estimate_dask(moments.kstat, lazy([*X, np.nan]), 2, nan_policy="raise")

    def test_workers_do_not_load_the_compiler(self, client):
        estimate_dask(derive("var(x)"), lazy(X))
        loaded = client.run(lambda: [m for m in sys.modules if m.startswith("lowbias")])
        loaded = {name for names in loaded.values() for name in names}
        assert "lowbias.parallel" in loaded and "lowbias.estimator" not in loaded


@pytest.mark.parametrize("keepdims", [False, True])
@pytest.mark.parametrize("axis", [0, -1, (0, 2), None])
def test_axis(axis, keepdims):
    options = {"axis": axis, "keepdims": keepdims}
    found = estimate_dask(moments.kstat, lazy(CUBE, (4, 3, 6)), 2, **options)
    assert_same(found, CUBE.var(ddof=1, **options))


def test_columns_and_counts_broadcast():
    options = {"axis": -1, "order": 2}
    data = lazy(CUBE, 4), lazy(X[:10], 3)
    found = estimate_dask(smooth.ratio, *data, counts=COUNTS[:10], **options)
    assert_same(found, smooth.ratio(CUBE, X[:10], counts=COUNTS[:10], **options))


@pytest.mark.parametrize("y", [CUBE[:5, 0], CUBE[:4, :, :1], Y])
def test_samples_broadcast(y):
    found = estimate_dask(smooth.ratio_independent, lazy(CUBE, 4), lazy(y, 3))
    assert_same(found, smooth.ratio_independent(CUBE, y))


@pytest.mark.parametrize("nan_policy", ["omit", "propagate"])
def test_missing_values_may_fill_whole_blocks(nan_policy):
    x = CUBE[0].copy()
    x[:4], x[:, :4], x[4:7, 5] = np.nan, np.nan, np.nan
    x[:4, 9] = 1
    found = estimate_dask(moments.kstat, lazy(x, 4), 2, nan_policy=nan_policy)
    assert_same(found, moments.kstat(x, 2, nan_policy=nan_policy))
    assert np.isnan(found[:4]).all() and np.isfinite(found[9])


def test_masks_and_unknown_chunk_sizes():
    x, y, expected = lazy(X, 2), lazy(Y, 2), statistics.variance(X[X > 3])
    assert estimate_dask(moments.kstat, x[x > 3], 2) == approx(expected)
    assert estimate_dask(moments.kstat, da.ma.masked_less(x, 3), 2) == approx(expected)
    found = estimate_dask(joint.kstat, (x[x > 3], y[x > 3]), (1, 1))
    assert found == approx(statistics.covariance(X[X > 3], Y[X > 3]))


def test_frame_gives_columns_by_name_or_else_in_order():
    expected = smooth.ratio(X, Y)
    assert_same(estimate_dask(smooth.ratio, frame()), expected)
    renamed = frame()[["x", "y"]].rename(columns={"x": "b", "y": "a"})
    assert_same(estimate_dask(smooth.ratio, renamed), expected)
    found = estimate_dask(joint.kstat, renamed, orders=(2, 1))
    assert_same(found, joint.kstat((X, Y), (2, 1)))


def test_frame_and_a_function_of_one_variable():
    table = frame().rename(columns={"y": "Weight (kg)"})
    assert estimate_dask(derive("mean(`Weight (kg)`)"), table) == approx(Y.mean())
    found = estimate_dask(moments.kstat, table[["x", "Weight (kg)"]], 1, counts=table.k)
    assert_same(found, np.average([X, Y], axis=1, weights=COUNTS))


def test_nullable_integers_lose_nothing():
    values = [2**60 + 1, None, 2**60 + 2, 2**60 + 6, None, None]
    table = frame(pd.DataFrame({"x": pd.array(values, "Int64")}), 3)
    assert estimate_dask(moments.kstat, table.x, 2, nan_policy="omit") == approx(7)


def test_samples_are_partitioned_apart():
    x, y = frame().x, frame(TABLE[:50], 3).y
    found = estimate_dask(smooth.ratio_independent, x, y, population_size=(200, 60))
    assert_same(found, smooth.ratio_independent(X, Y[:50], population_size=(200, 60)))


def never(*arguments, **keywords):
    pytest.fail("data were read")


@pytest.mark.parametrize(
    "function, data, options, message",
    [
        (np.var, [lazy(X)], {}, "neither an Estimator"),
        (moments.summarize, [lazy(X)], {}, "neither an Estimator"),
        (moments.kstat, [lazy(X)], {}, "'r'"),
        (moments.kstat, [lazy(X), 99], {}, "r must be"),
        (moments.kstat, [lazy(X), 2], {"ddof": 1}, "ddof"),
        (moments.kstat, [lazy(X), 2], {"axis": 1}, "out of bounds"),
        (moments.kstat, [lazy(X), 2], {"axis": "rows"}, "axis must be"),
        (moments.kstat, [lazy(X), 2], {"nan_policy": "drop"}, "nan_policy"),
        (moments.kstat, [lazy(X), 2], {"counts": [1]}, "unequal lengths"),
        (moments.kstat, [lazy(X).sum(), 2], {}, "single number"),
        (moments.kstat, ["x.csv", 2], {}, "not str"),
        (moments.kstat, [frame()[["x", "y"]], 2], {"axis": 1}, "along axis 0"),
        (smooth.ratio, [lazy(X)], {}, "expected 2 column"),
        (smooth.ratio, [lazy(CUBE), lazy(CUBE[:, :3])], {}, "do not line up"),
        (smooth.ratio, [frame().x, lazy(Y)], {}, "cannot be mixed"),
        (smooth.ratio, [frame().x, frame(TABLE, 3).y], {}, "partitioned alike"),
        (smooth.ratio, [frame()[["x", "k", "site"]]], {}, "expected the columns"),
        (smooth.ratio_independent, [X, Y], {"counts": COUNTS}, "each of the samples"),
        (joint.kstat, [frame().x, (1, 1)], {}, "sequence of columns"),
    ],
)
def test_bad_call_is_refused_before_any_work(function, data, options, message):
    with dask.config.set(scheduler=never), pytest.raises(LowbiasError, match=message):
        estimate_dask(function, *data, **options)


@pytest.mark.parametrize(
    "function, data, options, message",
    [
        (moments.kstat, [lazy(X[:3], 1), 4], {}, "at least 4"),
        (moments.kstat, [lazy(CUBE[:3], 4), 4], {}, "at least 4"),
        (moments.kstat, [frame().site, 2], {}, "real numbers"),
        (moments.kstat, [lazy(X), 2], {"counts": lazy(Y)}, "whole numbers"),
        (smooth.sd, [lazy(X)], {"population_size": 100}, "at least the sample size"),
        (smooth.ratio, [frame().x, frame(TABLE[1:]).y], {}, "unequal lengths"),
    ],
)
@pytest.mark.filterwarnings("ignore:the indexes differ")
def test_bad_data_are_refused(function, data, options, message):
    with pytest.raises(LowbiasError, match=message):
        estimate_dask(function, *data, **options)


def test_stdlib_takes_no_table():
    with pytest.raises(LowbiasError, match="one dimension"):
        estimate_dask(derive("var(x)").compile("stdlib"), frame(pd.DataFrame(CUBE[0])))


def test_missing_extra_is_named():
    code = "import sys, lowbias; sys.modules['dask'] = None; lowbias.estimate_dask(len)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "LowbiasError: this needs dask, from lowbias's 'dask' extra" in done.stderr
