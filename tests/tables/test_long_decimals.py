"""A result says so where rounding its decimals to float64 may show."""

from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lowbias

CLOSE = [f"100000000000000.0{digit}" for digit in "123"]
ARROW = pa.table({"x": pa.array(map(Decimal, CLOSE), pa.decimal128(19, 2))})


def doubted(table, *targets, **keywords):
    found = pa.table(lowbias.estimate(table, *targets, **keywords))
    return ["too close together" in str(note) for note in found["note"].to_pylist()]


@pytest.fixture
def csv(tmp_path):
    def write(*lines):
        (tmp_path / "a.csv").write_text("\n".join(lines))
        return tmp_path / "a.csv"

    return write


def test_every_kind_of_table(tmp_path, csv):
    pq.write_table(ARROW, tmp_path / "a.parquet")
    tables = [ARROW, pl.from_arrow(ARROW), ARROW.to_pandas(), tmp_path / "a.parquet"]
    for table in *tables, csv("x", *CLOSE):
        assert doubted(table, "var(x)") == [True]


def test_groups_across_partitions():
    dd = pytest.importorskip("dask.dataframe")
    x = [Decimal(cell) for pair in zip("127", CLOSE) for cell in pair]
    frame = dd.from_pandas(pd.DataFrame({"x": x, "g": [2, 1] * 3}), 6)
    assert doubted(frame, "var(x)", by="g") == [True, False]


@pytest.mark.parametrize(
    "cells, expected",
    [
        ([f"1000000000000.0{digit}" for digit in "123"], True),
        ([str(10**20 + i) for i in range(3)], True),
        ([f"1.0000000000000000000{digit}" for digit in "123"], True),
        ([f"10000000.{digit}" for digit in "123"], False),
        ([f"100000000000000.{end}" for end in ("25", "5", "75")], False),
        ([str(10**18 + i) for i in range(3)], False),
        ([f"{1e12 + i / 7:.17g}" for i in range(9)], False),
        ([f"{1e12 + i / 7:.18e}" for i in range(9)], False),
        (["0." + "3" * 20] * 3, False),
    ],
)
def test_only_where_digits_are_lost(csv, cells, expected):
    assert doubted(csv("x", *cells), "var(x)") == [expected]


def test_only_the_groups_and_targets_concerned(csv):
    rows = [f"a,{x},{x[-1]}" for x in CLOSE] + ["b,1.1,1", "b,2.1,2", "b,4,2"]
    path, expected = csv("g,x,w", *rows), [True, False, False, False]
    assert doubted(path, "var(x)", "var(w)", by="g") == expected
    assert doubted(path, "var(x)", "var(w)", by="g", weights="w") == expected
    assert doubted(path, "var(x)") == [False]
    assert doubted(path, 'var(x["a"]) - var(x["b"])', samples_by="g") == [True]


def test_a_difference_of_wide_columns(csv):
    path = csv("x,y", *(f"{i}000000000000.0{i},{i}000000000000" for i in range(1, 5)))
    assert doubted(path, "var(x - y)", "var(x)") == [True, False]
