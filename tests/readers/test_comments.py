"""Rows that begin with #, above a table and in it."""

import io

import numpy as np
import pytest

from lowbias import LowbiasError
from lowbias.readers import delimited

ROWS = np.array([[0, 2.5, 3], [0.5, -5, 6], [1, 8, 10]])
NOAA = """\
# Monthly mean CO2, from "daily values
#
#            decimal     monthly    de-season  #days  st.dev  unc. of
#             date       average     alized          of days  mon mean
 1958    3   1958.2027      315.71      314.44     -1   -9.99   -0.99
 1958    4   1958.2877      317.45      315.16     -1   -9.99   -0.99
"""


def savetxt(rows, **options):
    file = io.StringIO()
    np.savetxt(file, rows, **options)
    return file.getvalue()


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";", ", "])
@pytest.mark.parametrize("header", ["t x y", "t,x,y", "t, x, y", "run 3\nt x y"])
def test_savetxt(read, delimiter, header):
    text = savetxt(ROWS, delimiter=delimiter, header=header, footer="the end")
    assert read(text, "t", "x", "y") == ROWS.T.tolist()
    assert "skipped 1 comment row" in read.notes


@pytest.mark.parametrize("mark", ["#", "## ", "% ", "// ", ""])
def test_other_marks(read, mark):
    text = savetxt(ROWS, header="t x y", comments=mark)
    assert read(text, "t", "y") == [[0, 0.5, 1], [3, 6, 10]]


@pytest.mark.parametrize("header", ["x", "values of x"])
def test_one_column(read, header):
    assert read(savetxt(ROWS[:, 1], header=header), "x") == [[2.5, -5, 8]]


@pytest.mark.parametrize(
    "header", ["#  date  level  trend", "#date level trend", "# date,level,trend"]
)
@pytest.mark.parametrize("name", ["date", "level", "trend"])
def test_three_names_over_four_numbers(read, header, name):
    with pytest.raises(LowbiasError, match="has 3 names, but row 2 has 4 cells"):
        read(f"{header}\n1 3 315.7 314.4\n2 4 317.4 315.1\n", name)


def test_four_names_over_three_numbers(read):
    with pytest.raises(LowbiasError, match="has 4 names, but row 2 has 3 cells"):
        read("# a b c d\n1 2 3\n4 5 6\n", "b")


def test_names_in_two_rows_are_refused_and_numbers_serve(run, read):
    status, out, err = run(NOAA, "mean(average)")
    assert (status, out) == (2, "")
    assert "the comment in row 4 has 7 names, but row 5 has 8 cells" in err
    assert read(NOAA, "x4") == [[315.71, 317.45]]


def test_a_sentence_of_the_right_length_names_nothing(read):
    text = "# Monthly mean values\n# year avg unc\n1959 315.5 0.1\n1960 316.5 0.1\n"
    assert read(text, "avg") == [[315.5, 316.5]]
    with pytest.raises(LowbiasError, match="rows 1 and 2 both have a word"):
        read(text, "mean")
    assert read(text, "mean", skip_rows=(range(2, 3),)) == [[315.5, 316.5]]


@pytest.mark.parametrize("under", ["# (s) (m) (m)", "#s m m/s", "# --- --- ---"])
def test_units_or_a_rule_under_the_names(read, under):
    assert read(f"# t x y\n{under}\n1 2 3\n4 5 6\n", "x") == [[2, 5]]


def test_comments_above_a_plain_header(read):
    text = '# NOAA, "open\n# the average, monthly\nyear,average\n1958,315.5\n'
    assert read(text, "average") == [[315.5]]
    assert read.notes == ["skipped 2 rows above the table"]


@pytest.mark.parametrize("sep", ", \t;")
def test_comments_among_numbers_are_counted(read, sep):
    text = 'x,y\n1,2\n# a 5" gauge\n3,4\n#5,6\n7,8\n'.replace(",", sep)
    assert read(text, "y") == [[2, 4, 8]]
    assert read.notes == ["skipped 2 comment rows"]


def test_a_comment_in_a_lone_column_is_not_a_missing_value(read):
    assert read("x\n1\n# note\n3\n", "x") == [[1, 3]]
    assert read.notes == ["skipped 1 comment row"]


def test_comments_in_later_pieces(read, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE", 100)
    text = "x,y\n" + ("1,2\n" * 90 + "#3,4\n") * 4
    assert read(text, "y") == [[2] * 360]
    assert read.notes == ["skipped 4 comment rows"]


@pytest.mark.parametrize(
    "text",
    [
        "id,y\n#1,2\n#2,4\n#3,9\n",
        "id,y\na,2\n#b,4\nc,9\n",
        "id,y\n2020,2\n% change,4\n2021,9\n",
        "x,y\n1,2\n#N/A,4\n#DIV/0!,9\n",
        "x,y\n1,2\n###,4\n3,9\n",
        "#,y\n1,2\n2,4\n3,9\n",
        "# of birds,y\n1,2\n2,4\n3,9\n",
        "# name y\n1 ann 2\n2 bob 4\n3 cy 9\n",
    ],
)
def test_a_mark_that_begins_no_comment(read, text):
    assert read(text, "y") == [[2, 4, 9]]
    assert read.notes == []


@pytest.mark.parametrize(
    "text",
    [
        "# x;y\n2,5;7\n4,5;8\n",
        "# y\tx\n7\t2,5\n8\t4,5\n",
        "# x in kg\n2019 id x\n7 1 2.5\n8 2 4.5\n",
        'Report 2020\n\n"% cover" "x"\n7 2.5\n8 4.5\n',
        "site,x\n# 1,2.5,\nb,4.5,\n",
    ],
)
def test_a_mark_does_not_change_how_rows_are_split(read, text):
    assert read(text, "x") == [[2.5, 4.5]]


def test_a_sentence_does_not_stand_in_for_names_that_misfit(read):
    with pytest.raises(LowbiasError, match="row 2 has 3 names, but row 3 has 4"):
        read("# level is in ppm\n# date level trend\n1958 3 315.7 314.4\n", "level")
