"""Workbooks and Parquet files."""

import datetime
import zipfile
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lowbias import LowbiasError
from lowbias.readers.reader import read_chunks, read_columns
from lowbias.readers.table import Layout, Request


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "data.xlsx")
    return folder / "data.xlsx"


def rewrite_sheet(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    assert old in parts[sheet]
    parts[sheet] = parts[sheet].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def parquet(folder, **columns):
    pq.write_table(pa.table(columns), folder / "data.parquet", row_group_size=2)
    return folder / "data.parquet"


def x_of(path, note=lambda message: None, **layout):
    return read_columns(path, ["x"], Layout(**layout), note)[0].tolist()


def labels_of(path):
    (chunk,) = read_chunks(path, Request(("x",), ("g",)), Layout(), print)
    return [chunk.labels[code][0] if code >= 0 else None for code in chunk.groups]


def test_table_is_found_under_a_title_on_a_later_sheet(tmp_path):
    rows = [["Survey"], [], [None, "g", " X"], [None, "a", 0.1], [], [None, "b", -2e-9]]
    assert x_of(workbook(tmp_path, notes=[["Read me"]], data=rows)) == [0.1, -2e-9]


def test_text_cells_may_have_another_decimal_mark(tmp_path):
    path = workbook(tmp_path, data=[["x"], [1.234], ["2,5"], ["1.000,5"], ["#N/A"]])
    assert x_of(path) == [1.234, 2.5, 1000.5]


def test_choice_of_sheet(tmp_path):
    path, notes = workbook(tmp_path, May=[["x"], [1]], June=[["x"], [2]]), []
    assert x_of(path, notes.append) == [1]
    assert notes == ["reading sheet 'May'; --sheet chooses another: 'June'"]
    assert x_of(path, sheet="june") == [2]
    with pytest.raises(LowbiasError, match="The sheets are 'May', 'June'"):
        x_of(path, sheet="July")


@pytest.mark.parametrize("cell", [datetime.date(2024, 1, 2), True, "#DIV/0!", "=1+1"])
def test_cell_that_is_not_a_number(tmp_path, cell):
    with pytest.raises(LowbiasError, match="row 4, column 'x'.*not a number"):
        x_of(workbook(tmp_path, data=[["x"], [1], [], [cell]]))


def test_formula_gives_its_saved_result(tmp_path):
    path = workbook(tmp_path, data=[["x"], [1], ["=A2*2.5"], [4]])
    rewrite_sheet(path, b"<v />", b"<v>2.5</v>")
    assert x_of(path) == [1, 2.5, 4]


def test_rows_beyond_the_recorded_size_are_read(tmp_path):
    path = workbook(tmp_path, data=[["x"], [1], [5], [9]])
    rewrite_sheet(path, b'ref="A1:A4"', b'ref="A1:A2"')
    assert x_of(path) == [1, 5, 9]


def test_workbook_labels_read_as_they_show(tmp_path):
    cells = [1.5, 2, datetime.date(2024, 1, 2), None]
    path = workbook(tmp_path, data=[["g", "x"], *([cell, 1] for cell in cells)])
    assert labels_of(path) == ["1.5", "2", "2024-01-02", None]


@pytest.mark.parametrize(
    "column, values",
    [
        (pa.array([1.5, None, float("nan"), 2], pa.float32()), [1.5, 2]),
        (pa.array([1, None, -3], pa.int8()), [1, -3]),
        (pa.array([2**60 + 1, None, 3]), [2**60 + 1, 3]),
        (pa.array([2**64 - 1, None], pa.uint64()), [2**64 - 1]),
        (pa.array([Decimal("0.10"), None]), [0.1]),
        (pa.array([True, False, None]), [1, 0]),
        (pa.array(["1.5", None, "NA"], pa.large_string()), [1.5]),
        (pa.array(["1.5", "2", "1.5"]).dictionary_encode(), [1.5, 2, 1.5]),
    ],
)
def test_parquet_types(tmp_path, column, values):
    assert x_of(parquet(tmp_path, X=column)) == values


@pytest.mark.parametrize(
    "columns, message",
    [
        ({"x": [[1], [2]]}, "holds list"),
        ({"x": [datetime.date(2024, 1, 2)]}, "holds date"),
        ({"x": [1, 2, float("inf")]}, "row 3, column 'x'.*not a finite"),
        ({"a": [1], "b": [2]}, "The columns are 'a', 'b'"),
    ],
)
def test_parquet_refusals(tmp_path, columns, message):
    with pytest.raises(LowbiasError, match=message):
        x_of(parquet(tmp_path, **columns))


def test_missing_code_in_single_precision(tmp_path):
    path = parquet(tmp_path, x=pa.array([1.5, -99.9], pa.float32()))
    assert x_of(path, missing=("-99.9",)) == [1.5]


def test_parquet_labels(tmp_path):
    path = parquet(tmp_path, g=[1.0, None, float("nan"), 2.5], x=[1, 2, 3, 4])
    assert labels_of(path) == ["1", None, None, "2.5"]


def test_damaged_files_are_refused(tmp_path):
    for path in workbook(tmp_path, data=[["x"], [1]]), parquet(tmp_path, x=[1]):
        path.write_bytes(path.read_bytes()[:-40])
        with pytest.raises(LowbiasError, match="damaged"):
            x_of(path)
