"""Merged cells, and labels that are not text, mean the same in every use."""

import io
import uuid
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import openpyxl
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx

import lowbias

Y = [1, 3, 10, 50]


def sheet(rows, *merged):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(file)
    return file.getvalue()


def arms(first, second):
    rows = [("arm", "y"), *zip([first, None, second, None], Y)]
    return sheet(rows, "A2:A3", "A4:A5")


@pytest.mark.parametrize(
    "arguments",
    [
        ['mean(y["2"]) - mean(y["1"])', "--samples-by", "arm"],
        ["mean(y[2]) - mean(y[1])", "--samples-by", "arm"],
        ['mean(y * (arm == "2"))'],
        ["mean(y * (arm == 2))"],
        *(["mean(y)", flag, "arm"] for flag in ["--by", "--strata", "--clusters"]),
        ["mean(y)", "--weights", "arm"],
    ],
)
def test_a_merged_label_is_as_if_filled_in(results, arguments):
    filled = results("arm,y\n1,1\n1,3\n2,10\n2,50\n", *arguments)
    assert results(arms(1, 2), *arguments) == filled


def test_a_difference_between_merged_arms(results):
    target = 'mean(y["B"]) - mean(y["A"])'
    assert results(arms("A", "B"), target, "--samples-by", "arm")[0]["estimate"] == 28


def test_a_merged_number_counts_once_even_if_it_makes_the_groups(results, run):
    assert [r["n"] for r in results(arms(1, 2), "mean(arm)", "--by", "arm")] == [1, 1]
    assert "a merged number counts once" in results.said
    assert "is used as both" in run(arms(1, 2), "mean(arm)", "mean(arm == 1)")[2]


@pytest.mark.parametrize(
    "top, merged",
    [
        ([["site", "Yield"], [None, 2023, 2024]], ["A1:A2", "B1:C1"]),
        ([["site", "Yield"], [None, 2023, 2024]], ["B1:C1"]),
        ([[None, "Yield"], ["site", 2023, 2024]], ["B1:C1"]),
        ([["Trial"], ["site", "Yield"], [None, 2023, 2024]], ["A1:C1", "B2:C2"]),
    ],
)
def test_a_name_merged_over_years(results, run, top, merged):
    file = sheet([*top, ["a", 4, 5], ["b", 6, 9]], *merged)
    targets = "mean(`Yield 2023`)", "mean(`2024`)", 'mean(site == "a")'
    assert [results(file, t)[0]["estimate"] for t in targets] == [5, 7, 0.5]
    status, _, err = run(file, "mean(Yield)")
    assert status == 2 and "'Yield 2023'" in err and "'Yield 2024'" in err


def test_a_name_merged_over_nothing_else(results, run):
    top = ["site", "Yield", None]
    file = sheet([top, ["a", 4], ["b", 6]], "B1:C1")
    assert results(file, "mean(Yield)")[0]["estimate"] == 5
    file = sheet([top, ["a", 4, 5], ["b", 6, 7]], "B1:C1")
    assert "is ambiguous" in run(file, "mean(Yield)")[2]
    file = sheet([["Yield"], [2023, 2024], [4, 5], [6, 9]], "A1:B1")
    assert run(file, "mean(Yield)")[0] == 2
    assert results(file, "mean(`2024`)")[0]["estimate"] == 7


def test_other_merged_cells_are_neither_names_nor_labels(results):
    rows = [["Trial", "g", "y"], *([None, g, y] for g, y in zip("aabb", Y))]
    file = sheet([*rows, [None, "Source: us"]], "A1:A5", "B6:C6")
    assert results(file, 'mean(g == "a")')[0]["estimate"] == 0.5
    assert "skipped 1 merged title row" in results.said
    rows = [["Trial"], ["Site", "Oslo"], [], ["g", "y"], *zip("aabb", Y)]
    assert results(sheet(rows, "A1:B1"), "mean(y)")[0]["estimate"] == 16


def test_units_and_a_second_header_in_a_sheet(results):
    top = [["time", "ratio"], ["s", 1]]
    file = sheet([*top, [0, 40], [1, 42], *top, [2, 41]])
    assert results(file, "mean(ratio)")[0]["estimate"] == 41


@pytest.mark.parametrize("label", [1.5, 1e-7, 100, 1e22, 1.234])
def test_a_number_in_a_sheet_is_a_label_as_it_is_written(results, label):
    file = sheet([("g", "y"), *zip([label, label, 7, 7], Y)])
    assert results(file, f'mean(g == "{label}")')[0]["estimate"] == 0.5
    assert results(file, f'mean(y["{label}"])', "--samples-by", "g")[0]["n"] == 2
    assert str(label) in [r["group"] for r in results(file, "mean(y)", "--by", "g")]


def test_groups_do_not_change_how_another_column_is_read(results):
    file = sheet([("g", "x"), (1.5, "1,234"), (1.5, "2,5")])
    other = sheet([("g", "x"), (1.5, "1,234"), (1.5, "2,345")])
    for by in [], ["--by", "g"]:
        assert results(file, "mean(x)", *by)[0]["estimate"] == approx(1.867)
        with pytest.raises(AssertionError, match="ambiguous"):
            results(other, "mean(x)", *by)


@pytest.fixture(params=["parquet", "pyarrow", "pandas", "polars", "dask"])
def table(request, tmp_path):
    def table(labels):
        made = pa.table({"g": labels, "y": Y})
        pq.write_table(made, path := tmp_path / "a.parquet")
        return {
            "parquet": lambda: path,
            "pyarrow": lambda: made,
            "pandas": made.to_pandas,
            "polars": lambda: pl.read_parquet(path),
            "dask": lambda: dd.read_parquet(path).repartition(npartitions=2),
        }[request.param]()

    return table


def column(name, *arguments, **options):
    return np.asarray(lowbias.estimate(*arguments, **options)[name]).tolist()


IDS = [uuid.UUID(int=1), uuid.UUID(int=2**128 - 1)]


@pytest.mark.parametrize(
    "labels, text",
    [
        (pa.array([0.0, -0.0, 1.5, 1.5]), "0"),
        (pa.array([-0.0, 0.0, 1.5, 1.5], pa.float32()), "0"),
        (pa.array([IDS[i // 2].bytes for i in range(4)], pa.uuid()), str(IDS[1])),
    ],
    ids=["zeros", "short zeros", "uuid"],
)
def test_equal_values_are_one_label(table, labels, text):
    assert column("estimate", table(labels), "mean(y)", by="g") == [2, 30]
    assert column("standard_error", table(labels), "mean(y)", clusters="g") == [14]
    assert column("estimate", table(labels), f'mean(g == "{text}")') == [0.5]


def test_a_decimal_label_can_be_missing(table):
    labels = pa.array(map(Decimal, ["-999.0", "-999.0", "1.5", "1.5"]))
    with pytest.warns(UserWarning, match="dropped 2 rows with no group"):
        found = column("estimate", table(labels), "mean(y)", by="g", missing=-999)
    assert found == [30]
