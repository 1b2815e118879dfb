"""Groups: several --by, periods and merged cells as labels, and a census in a group."""

import io
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

from lowbias.readers import delimited

SITES = "site,year,x\nb,2020,1\nb,2020,3\na,10,4\na,10,8\na,9,5\na,9,7\n,9,1\n"
BOTH = ["mean(x)", "--by", "site", "--by", "year"]


def test_several_columns_as_text(run):
    assert run(SITES, *BOTH) == (
        0,
        "site  year  target   n  plug-in  estimate  standard error\n"
        "a     9     mean(x)  2        6         6               1\n"
        "a     10    mean(x)  2        6         6               2\n"
        "b     2020  mean(x)  2        2         2               1\n",
        "lowbias: dropped 1 row with no group\n",
    )


def test_several_columns_as_csv(run):
    assert run(SITES, *BOTH, "--format", "csv")[1].splitlines()[:2] == [
        "site,year,target,n,plug_in,estimate,standard_error,variance,dropped,note",
        "a,9,mean(x),2,6.0,6.0,1.0,1.0,0,",
    ]


def test_several_columns_agree_with_pandas(results, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE", 200)
    rows = [(f"a{i % 3}", f"b{i % 7}", f"c{i // 150}", i * i % 31) for i in range(400)]
    frame = pd.DataFrame(rows, columns=list("abcx"))
    by = ["--by", "a", "--by", "b", "--by", "c"]
    found = results(frame.to_csv(index=False), "mean(x)", *by)
    means = {(r["a"], r["b"], r["c"]): r["estimate"] for r in found}
    assert means == pytest.approx(frame.groupby(list("abc")).x.mean().to_dict())


def test_one_column_given_twice_is_one(results):
    found = results(SITES, "mean(x)", "--by", "site", "--by", "site")
    assert [result["group"] for result in found] == ["a", "b"]


def test_a_label_may_not_replace_a_result(run, results):
    text = "g,note,x\na,u,1\n"
    status, _, err = run(text, "mean(x)", "--by", "g", "--by", "note")
    assert status == 2 and "--by NOTE" in err
    assert results(text, "mean(x)", "--by", "g", "--by", "NOTE")[0]["NOTE"] == "u"


FREQUENCIES = "Y Y-JUN Q Q-MAR M 2M W W-WED W-SAT 2W B D 3D h min 15min s ms us ns"


@pytest.mark.filterwarnings("ignore:.*(BDay|PeriodDtype.B.).*")
@pytest.mark.parametrize("frequency", FREQUENCIES.split())
def test_periods_are_labelled_as_pandas_shows_them(results, frequency):
    periods = pd.period_range("2024-01-03 05:06:07.123456", periods=3, freq=frequency)
    periods = periods.append(pd.period_range("1969-01-03", periods=2, freq=frequency))
    file = pd.DataFrame({"p": periods, "x": range(5)}).to_parquet()
    found = results(file, "mean(x)", "--by", "p")
    labels = {result["estimate"]: result["group"] for result in found}
    assert labels == dict(enumerate(map(str, periods)))


def test_periods_in_a_process_that_has_not_registered_their_type():
    index = pd.PeriodIndex(["2024-01", None, "2024-01"], freq="M", name="p")
    done = subprocess.run(
        [sys.executable, "-m", "lowbias", "estimate", "-", "mean(x)", "--by", "p"],
        input=pd.DataFrame({"x": [1, 2, 4]}, index).to_parquet(),
        capture_output=True,
    )
    assert done.stdout.splitlines()[1].split()[:4] == b"2024-01 mean(x) 2 2.5".split()


def test_merged_labels_reach_all_their_rows(results):
    frame = pd.DataFrame({"a": list("aaabb"), "b": list("uuvuu"), "x": [1, 2, 4, 8, 9]})
    file = io.BytesIO()
    frame.set_index(["a", "b"]).to_excel(file)
    found = results(file.getvalue(), "mean(x)", "--by", "a", "--by", "b")
    means = [(r["a"], r["b"], r["estimate"]) for r in found]
    assert means == [("a", "u", 1.5), ("a", "v", 4), ("b", "u", 8.5)]
    assert results.said == ""


def test_a_merged_number_counts_once_and_an_empty_label_stays_empty(results):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("g", "x"), ("a", 1), (None, None), (None, 5), (None, 100)]:
        book.active.append(row)
    book.active.merge_cells("A2:A4")
    book.active.merge_cells("B2:B3")
    book.save(file)
    (result,) = results(file.getvalue(), "mean(x)", "--by", "g")
    assert (result["n"], result["estimate"]) == (2, 3)
    assert "dropped 1 row with no group" in results.said


def test_a_census_of_one_unit(results):
    found = results("x\n5\n", "mean(x)", "var(x)", "--population-size", "1")
    assert [(r["estimate"], r["standard_error"]) for r in found] == [(5, 0), (0, 0)]


def test_a_census_in_some_groups(results):
    text = "g,x,size\na,5,1\nb,1,2\nb,3,2\nc,4,9\n"
    found = results(text, "mean(x)", "--by", "g", "--population-size", "size")
    assert [result["standard_error"] for result in found] == [0, 0, None]
