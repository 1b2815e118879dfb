"""Columns of pandas and pyarrow reach a formula with every digit and every gap."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pytest import approx

from lowbias import derive
from lowbias.generated import joint, moments
from support import X, Y

pytestmark = pytest.mark.filterwarnings("error")

B = 17 * 10**17
HOLED = [B, B + 10, None, B + 50]
MEAN, K2 = derive("mean(x)"), derive("var(x)")


def test_a_categorical_beside_integers_keeps_its_gap():
    frame = pd.DataFrame({"a": pd.Categorical([1, 2, None, 5]), "b": [1, 2, 3, 4]})
    assert MEAN(frame, nan_policy="omit") == approx([8 / 3, 2.5])
    assert np.isnan(MEAN(frame)).tolist() == [True, False]


@pytest.mark.parametrize(
    "column",
    [
        HOLED,
        pa.array(HOLED),
        pa.chunked_array([HOLED[:1], HOLED[1:]]),
        pa.array(HOLED).dictionary_encode(),
        pd.Series(HOLED, dtype="Int64"),
        pd.Series(HOLED, dtype="int64[pyarrow]"),
        pd.Series(HOLED, dtype="Int64").astype("category"),
    ],
)
def test_long_integers_beside_a_gap(column):
    assert K2(column, nan_policy="omit") == approx(700, rel=1e-14)


@pytest.mark.parametrize("kind", [pd.DataFrame, pa.table])
def test_long_integers_beside_a_column_of_floats(kind):
    whole = pd.array(HOLED, "Int64"), [B, B + 10, B + 50, B + 20]
    table = kind({"a": whole[0], "b": whole[1], "c": [0.5, 1.5, 2.5, 3.5]})
    assert K2(table, nan_policy="omit") == approx([700, 1400 / 3, 5 / 3], rel=1e-14)


def test_the_stdlib_back_end_does_not_average_labels():
    with pytest.raises(TypeError, match="not a table"):
        MEAN.compile("stdlib")(pd.DataFrame({10: X, 20: Y}))


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 63, reason="longdouble is short")
@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
def test_long_floats(backend):
    x = np.array([0, 10, 50], np.longdouble) + np.longdouble(B)
    assert K2.compile(backend)(x) == approx(700, rel=1e-14)


@pytest.mark.parametrize("first", [[1, 2], (1, 2), np.array([1, 2])])
def test_a_masked_row_after_a_plain_one(first):
    rows = [first, np.ma.array([3, 1000], mask=[False, True]), [5, 6]]
    assert MEAN(rows) == approx([3, 4])


def test_the_advice_for_times_keeps_a_missing_time_missing():
    times = np.array(["2024-01-01", "NaT", "2024-01-03"], "M8[D]")
    with pytest.raises(TypeError, match=r"divide.*np.timedelta64\(1, 's'\)") as error:
        MEAN(times)
    assert "int64" not in str(error.value)
    seconds = (times - times[0]) / np.timedelta64(1, "s")
    assert MEAN(seconds, nan_policy="omit") == 86_400


@pytest.mark.parametrize("kind", [pd.DataFrame, pa.table])
def test_a_table_as_the_columns_of_a_joint_statistic(kind):
    found = joint.kstat(kind({"a": X, "b": Y}), (2, 1))
    assert found == approx(joint.kstat((X, Y), (2, 1))) and found != moments.kstat(X, 3)
