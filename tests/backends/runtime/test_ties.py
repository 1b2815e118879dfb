"""A value that is written as the threshold is on it, whatever type holds it."""

import json
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from lowbias import derive

pytestmark = pytest.mark.filterwarnings("error")

BACKENDS = ["numpy", "stdlib"]
TEXTS = ["0.1", "0.1", "0.2", "0.3"]
KINDS = {
    "floats": lambda texts: list(map(float, texts)),
    "decimals": lambda texts: list(map(Decimal, texts)),
    "fractions": lambda texts: list(map(Fraction, texts)),
    "float64": lambda texts: np.array(texts, np.float64),
    "float32": lambda texts: np.array(texts, np.float32),
    "float16": lambda texts: np.array(texts, np.float16),
    "longdouble": lambda texts: np.array(list(map(np.longdouble, texts))),
    "list of float32": lambda texts: list(map(np.float32, texts)),
}


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "condition, share",
    [
        ("x > 0.1", 0.5),
        ("x >= 0.1", 1),
        ("0.3 == x", 0.25),
        ("x != 0.2", 0.75),
        ("x < 0.3", 0.75),
        ("x - 0.1 > 0", 0.5),
        ("abs(x) <= 0.1", 0.5),
        ("-x < -0.1 and x <= 0.2", 0.25),
    ],
)
def test_a_constant(backend, kind, condition, share):
    assert estimator(f"mean({condition})", backend)(KINDS[kind](TEXTS)) == share


@cache
def estimator(target, backend, *parameters):
    return derive(target, parameters=parameters).compile(backend)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("u", [0.1, Decimal("0.1"), Fraction(1, 10)])
def test_a_parameter(backend, kind, u):
    assert estimator("mean(x > u)", backend, "u")(KINDS[kind](TEXTS), u=u) == 0.5


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_parameter_taken_from_the_data(backend):
    x = np.array(TEXTS, np.float32)
    assert estimator("mean(x == u)", backend, "u")(x, u=x[0]) == 0.5


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_neighbour_of_the_threshold_is_not_on_it(backend):
    above = estimator("mean(x > 0.1)", backend)
    for kind in np.float32, np.float64:
        assert above(np.array([0.1, np.nextafter(kind(0.1), kind(1))], kind)) == 0.5
    assert above([Decimal("0.1"), Decimal("0.1000000000000000000001")]) == 0.5


@pytest.mark.parametrize("backend", BACKENDS)
def test_whole_numbers_past_the_digits_of_a_float(backend):
    big = 17 * 10**17
    after = estimator("mean(x > u)", backend, "u")
    assert after(np.array([big, big + 1, big + 2, big + 3]), u=big + 1) == 0.5


def test_columns_of_different_types_in_one_table():
    frame = pd.DataFrame({kind: KINDS[kind](TEXTS) for kind in ("float32", "floats")})
    above = estimator("mean(x > 0.1)", "numpy")
    assert above(frame).tolist() == above(pa.table(frame)).tolist() == [0.5, 0.5]


def test_a_float32_column_of_a_parquet_file(cli, tmp_path):
    pd.DataFrame({"x": KINDS["float32"](TEXTS)}).to_parquet(tmp_path / "x.parquet")
    out = cli("estimate", tmp_path / "x.parquet", "mean(x > 0.1)", "--format", "json")
    assert json.loads(out[1])[0]["estimate"] == 0.5
