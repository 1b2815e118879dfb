"""The empty cells under a shorter sample are not dropped rows."""

import pytest

from lowbias.readers import delimited

DIFFERENCE = ["mean(x) - mean(y)", "--sample", "x", "--sample", "y"]


@pytest.mark.parametrize("pad", ["", "NA"])
def test_padding(results, pad):
    (result,) = results(f"x,y\n1,2\n3,5\n4,{pad}\n10,{pad}\n", *DIFFERENCE)
    assert (result["n"], result["dropped"], result["estimate"]) == ([4, 2], [0, 0], 1)
    assert results.said == ""


def test_a_gap_inside_a_sample_is_dropped(results):
    (result,) = results("x,y\n1,2\n3,\n4,5\n10,\n", *DIFFERENCE)
    assert result["dropped"] == [0, 1]
    assert results.said == "lowbias: dropped 1 row with missing values from 'y'\n"


def test_each_group_has_its_own_end(results):
    text = "g,x,y\na,1,2\na,3,5\na,1,\nb,4,1\nb,8,2\nb,,7\n"
    found = results(text, *DIFFERENCE, "--by", "g")
    assert [(r["n"], r["dropped"]) for r in found] == [
        ([3, 2], [0, 0]),
        ([2, 3], [0, 0]),
    ]


def test_over_many_pieces(results, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE", 50)
    (result,) = results("x,y\n" + ("1,2\n" + "3,\n" * 100) * 2, *DIFFERENCE)
    assert (result["n"], result["dropped"]) == ([202, 2], [0, 100])


def test_paired_columns_still_drop_rows(results):
    (result,) = results("x,y\n1,2\n3,5\n7,\n", "mean(x - y)")
    assert (result["n"], result["dropped"]) == (2, 1)
