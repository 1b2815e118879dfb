"""`compile("c")` has the numpy back end's arguments, results and errors."""

import inspect
import pickle
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import lowbias
from lowbias import LowbiasError
from support import X, needs_compiler

pytestmark = needs_compiler

K4 = lowbias.derive("cumulant(x, 4)")
CORR = lowbias.derive("corr(x, y)", 2, finite=True)
RATIO = lowbias.derive("var(x) / mean(y > u)", 2, "S", True, [["x"], ["y"]], ["u"])

RNG = np.random.default_rng(0)
LONG = RNG.gamma(2, size=600_000)
V, W = LONG[:6_000], LONG[6_000:12_000]
GAPS = np.where(W > 4, np.nan, V)
COUNTS = RNG.integers(0, 4, 6_000)
UNALIGNED = np.frombuffer(b"\0" + V.tobytes(), offset=1)


def assert_same(estimator, *data, **options):
    found = estimator.compile("c")(*data, **options)
    expected = estimator(*data, **options)
    assert type(found) is type(expected) and np.shape(found) == np.shape(expected)
    assert_allclose(found, expected, rtol=1e-10)


def test_a_vector_needs_no_python_module():
    native = lowbias.derive("cumulant(x, 4)").compile("c")
    assert native(np.array(X, float)) == approx(892.5, rel=1e-15)
    assert "_module" not in vars(native.__wrapped__)


IN_C = {
    "strides": (V[::-3], {}),
    "unaligned": (UNALIGNED, {}),
    "float32": (V.astype("f4"), {}),
    "int8": (COUNTS.astype("i1"), {}),
    "uint64": (COUNTS.astype("u8") + 2**52, {}),
    "bool": (V > 2, {}),
    "list": (V.tolist(), {}),
    "pandas": (pd.DataFrame({"a": V, "b": W}), {}),
    "polars": (pl.Series(V), {}),
    "columns": (V.reshape(30, -1), {}),
    "rows": (V.reshape(-1, 30), {"axis": 1, "keepdims": True}),
    "axes": (V.reshape(10, 20, 30), {"axis": (0, 2)}),
    "propagate": (GAPS.reshape(6, -1), {}),
    "omit": (GAPS.reshape(5, -1), {"nan_policy": "omit"}),
    "mask": (np.ma.masked_invalid(GAPS), {}),
    "counts": (V, {"counts": COUNTS * 10**9}),
    "offset": ((V + 1e15)[::2], {}),
    "huge": ((V * 1e70)[::2], {}),
    "tiny": ((V * 1e-70)[::2], {}),
    "constant": (np.full((2_000, 2), 0.1), {}),
}
IN_NUMPY = {
    "int64 past 2**53": (COUNTS + 2**60, {}),
    "float16": (V.astype("f2"), {}),
    "big-endian": (V.astype(">f8"), {}),
    "fractions": ([Fraction(int(k), 3) for k in COUNTS], {}),
    "vast counts": (V, {"counts": COUNTS * 10**14}),
    "no slices": (np.zeros((5, 0)), {}),
}


@pytest.mark.parametrize("case", [*IN_C, *IN_NUMPY])
def test_the_result_is_that_of_numpy(case, summed):
    data, options = (IN_C | IN_NUMPY)[case]
    assert_same(K4, data, **options)
    assert bool(summed) or case in IN_NUMPY


def test_several_columns_samples_and_keywords():
    assert_same(CORR, V, V + W, population_size=10**5)
    assert_same(CORR, pd.DataFrame({"y": V + W, "x": V}), population_size=np.inf)
    assert_same(CORR, V[:, None], LONG[:18_000].reshape(-1, 3), population_size=10**20)
    assert_same(CORR, y=V, x=V + W, population_size=6_000)
    assert_same(RATIO, V, W[:99], u=2, population_size=(10**5, 200))
    tied = np.resize(np.float32([0.1, 0.2, 0]), 3_000)
    assert_same(RATIO, V, tied, u=0.1, population_size=(10**5, 10**4))


def test_what_doubles_cannot_hold_goes_to_numpy():
    assert_same(lowbias.derive("log(mean(exp(x)))", 1), V + 2_000)
    assert_same(CORR, np.ones(9), W[:9], population_size=99)


@pytest.mark.parametrize(
    "estimator, data, options",
    [
        (K4, [V[:3]], {}),
        (K4, [V, V], {}),
        (K4, [V + 1j], {}),
        (K4, [V], {"axis": 1}),
        (K4, [V], {"colour": 0}),
        (K4, [GAPS], {"nan_policy": "raise"}),
        (K4, [V], {"counts": COUNTS - 1}),
        (K4, [V], {"counts": COUNTS / 2}),
        (CORR, [V, W[1:]], {"population_size": 10**5}),
        (CORR, [V, W], {"population_size": 10}),
        (CORR, [V, W], {}),
        (RATIO, [V, W], {"population_size": (10**5, 10**5), "u": np.nan}),
    ],
)
def test_the_error_is_that_of_numpy(estimator, data, options):
    errors = []
    for function in estimator, estimator.compile("c"):
        with pytest.raises((TypeError, ValueError)) as caught:
            function(*data, **options)
        errors.append(repr(caught.value))
    assert errors[0] == errors[1]


def test_summaries_mix_with_those_of_numpy(summed):
    native = K4.compile("c")
    first = pickle.loads(pickle.dumps(native.summarize(V * 1e60)))
    both = first + K4.summarize(W * 1e60)
    assert summed
    assert native(both) == K4(both) == approx(K4(LONG[:12_000] * 1e60), rel=1e-12)


def test_it_pickles_and_has_a_signature():
    native = pickle.loads(pickle.dumps(K4.compile("c")))
    assert native(V) == K4.compile("c")(V)
    own = [*inspect.signature(K4).parameters, "groups", "workers"]
    assert list(inspect.signature(native).parameters) == own


def test_a_parameter_keeps_its_name():
    native = lowbias.derive("workers * var(x)", parameters=["workers"]).compile("c")
    assert native(np.array(X, float), workers=2, workers_=2) == 65


@pytest.mark.parametrize(
    "data, options",
    [
        (LONG, {}),
        (LONG.astype("f4"), {}),
        (LONG.reshape(-1, 3), {}),
        (LONG.reshape(-1, 30), {"axis": 1}),
        (LONG, {"counts": np.resize(COUNTS, len(LONG))}),
        (LONG, {"groups": np.resize(COUNTS, len(LONG))}),
    ],
)
def test_the_number_of_threads_changes_no_bit(data, options):
    found = [K4.compile("c")(data, workers=k, **options) for k in (1, 2, 7, -1)]
    assert len({own.tobytes() for own in found}) == 1


@pytest.mark.parametrize("workers", [0, -2, 1.5, True, "2", 10**6])
def test_bad_workers(workers):
    with pytest.raises(LowbiasError, match="workers must be"):
        K4.compile("c")(V, workers=workers)


@pytest.mark.parametrize("kind", ["f4", "i2", ">f8"])
def test_data_are_not_copied(kind):
    x, native = np.resize(LONG * 9, 3_000_000).astype(kind), K4.compile("c")
    native(x[:9_000])
    tracemalloc.start()
    native(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(x) * 2
