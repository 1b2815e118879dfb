"""`lowbias estimate` and Dask take their moments in C when that repays a build."""

import dask
import dask.array as da
import numpy as np
import pyarrow as pa
import pytest
from pytest import approx

import lowbias
from lowbias.generated import joint, moments, smooth
from lowbias.native import arrays, choice
from lowbias.parallel import reduction
from support import ROOT, load, needs_compiler

pytestmark = needs_compiler

X = np.random.default_rng(0).gamma(2, size=9_000)
ROWS = "".join(f"{k % 3},{'' if v > 6 else v},{k % 4}\n" for k, v in enumerate(X))
LAZY = da.from_array(X, chunks=3_000)


@pytest.fixture(autouse=True)
def fresh():
    reduction._module.cache_clear()
    with dask.config.set(scheduler="threads"):
        yield


@pytest.fixture
def large(monkeypatch):
    """Call this, and every job counts as large."""
    return lambda: monkeypatch.setattr(choice, "REPAID", len(X))


@pytest.mark.parametrize("flags", [[], ["--by", "g"], ["--counts", "k"]])
def test_a_file(results, large, summed, flags):
    arguments = f"g,x,k\n{ROWS}", "var(x)", "var(log(x))", *flags
    expected = results(*arguments)
    assert not summed
    large()
    for found, known in zip(results(*arguments), expected, strict=True):
        for key in "n", "estimate", "standard_error":
            assert found[key] == approx(known[key], rel=1e-11)
    assert summed


def test_a_frame_is_large_sooner_and_leaves_later_calls_alone(monkeypatch, summed):
    table = pa.table({"g": np.arange(len(X)) // 4_000, "x": X})
    with monkeypatch.context() as patch:
        patch.setattr(choice, "HELD_ROWS", len(X))
        found = lowbias.estimate(table, "var(x)", by="g")
    calls = len(summed)
    known = lowbias.estimate(table, "var(x)", by="g")
    assert len(summed) == calls > 0
    for name in "estimate", "standard_error":
        assert found[name].to_pylist() == approx(known[name].to_pylist(), rel=1e-11)


@pytest.mark.parametrize(
    "function, data, options",
    [
        (moments.kstat, [LAZY, 4], {}),
        (smooth.return_period, [LAZY], {"u": 3}),
        (joint.kstat, [[LAZY, LAZY**2], (1, 1)], {}),
        (lowbias.derive("mean(x)"), [LAZY.reshape(3, -1)], {"axis": 1}),
    ],
)
def test_dask(large, summed, function, data, options):
    expected = lowbias.estimate_dask(function, *data, **options)
    assert not summed
    large()
    assert lowbias.estimate_dask(function, *data, **options) == approx(expected)
    assert summed


def test_dask_runs_a_native_function_in_c_at_any_size(summed):
    native = lowbias.derive("var(x)").compile("c")
    assert lowbias.estimate_dask(native, LAZY) == approx(X.var(ddof=1)) and summed


def test_other_run_times_stay_as_they_are(large, summed, tmp_path):
    large()
    old = tmp_path / "old.py"
    old.write_text((ROOT / "tests/released/0.1.0/numpy.module").read_text())
    exact = lowbias.derive("cumulant(x, 4)").compile("stdlib")
    assert lowbias.estimate_dask(exact, LAZY) == approx(moments.kstat(X, 4))
    module = load(old)
    assert lowbias.estimate_dask(module.k, LAZY, 4) == approx(moments.kstat(X, 4))
    assert not summed


def test_with_no_working_compiler_numpy_does_it(results, large, summed, monkeypatch):
    large()
    arrays._kernel.cache_clear()
    monkeypatch.setenv("CC", "false")
    [result] = results(f"g,x,k\n{ROWS}", "mean(x)")
    assert result["estimate"] == approx(X[X <= 6].mean())
    assert lowbias.estimate_dask(moments.kstat, LAZY, 1) == approx(X.mean())
    assert not summed
