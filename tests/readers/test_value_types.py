"""TRUE and FALSE, short floats and decimals keep their meaning on the way in."""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lowbias import LowbiasError


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


@pytest.mark.parametrize(
    "true, false", [("TRUE", "FALSE"), ("true", "False"), ("WAHR", "FALSCH")]
)
def test_truth_in_text(read, true, false):
    assert read(f"x,y\nNA,1\n{true},2\n{false},3\n{true},4\n", "x") == [[1, 0, 1]]
    assert read(f"{true}\n{false}\n", "x") == [[1, 0]]


def test_truth_in_a_workbook(read):
    file = io.BytesIO()
    pd.DataFrame({"x": [True, None, False, True]}).to_excel(file)
    assert read(file.getvalue(), "x") == [[1, 0, 1]]


@pytest.mark.parametrize(
    "text, cause",
    [("x\nTRUE\n5\n", "'5' is not TRUE or FALSE"), ("x\n5\nTRUE\n", "is not a number")],
)
def test_truth_does_not_mix_with_numbers(read, text, cause):
    with pytest.raises(LowbiasError, match=cause):
        read(text, "x")


TIES = ["0.1", "0.1", "0.2", "0.3"]
COLUMNS = {
    "float16": np.array(TIES, np.float16),
    "float32": np.array(TIES, np.float32),
    "decimal": pa.array(map(Decimal, TIES), pa.decimal128(5, 1)),
    "long decimal": pa.array(map(Decimal, TIES), pa.decimal256(50, 30)),
}


@pytest.mark.parametrize("kind", COLUMNS)
class TestTies:
    def test_with_a_literal(self, results, kind):
        found = results(parquet(x=COLUMNS[kind]), "mean(x > 0.1)", "mean(x == 0.3)")
        assert [result["estimate"] for result in found] == [0.5, 0.25]

    def test_with_a_parameter_in_groups(self, results, kind):
        file = parquet(x=COLUMNS[kind], g=list("aaab"))
        found = results(file, "mean(x > u)", "--parameter", "u=0.1", "--by", "g")
        assert [result["estimate"] for result in found] == pytest.approx([1 / 3, 1])

    def test_with_a_missing_code(self, read, kind):
        (x,) = read(parquet(x=COLUMNS[kind]), "x", missing=("0.1",))
        assert x == pytest.approx([0.2, 0.3], rel=1e-3)


def test_short_floats_are_summed_as_long_ones(results):
    x = (1000 + np.arange(5000) % 7 / 8).astype(np.float32)
    (result,) = results(parquet(x=x), "var(x)")
    assert result["estimate"] == pytest.approx(x.astype(float).var(ddof=1), rel=1e-12)
