"""Files with no header, whose columns are x1, x2 and so on."""

import pytest

from lowbias import LowbiasError


@pytest.mark.parametrize(
    "text, x2",
    [
        ("5.1,3.5,oak\n4.9,3.0,elm\n", [3.5, 3]),
        ("5.1 3.5 oak\n4.9 3.0 elm\n", [3.5, 3]),
        ("5,1;3,5;oak\n4,9;3,0;elm\n", [3.5, 3]),
        ("5,3,oak\n4,2,elm\n", [3, 2]),
        ("oak,5.1\nelm,4.9\n", [5.1, 4.9]),
        ("2020-01-01,5.1\n2020-01-02,4.9\n", [5.1, 4.9]),
        ("oak,2019,2020\nelm,2001,2005\n", [2019, 2001]),
        ("1 210\n2 228\n3 181\n", [210, 228, 181]),
        ("1,5 2,5\n3,5 4,5\n", [2.5, 4.5]),
        ("a;7,5;\nb;3,5;\n", [7.5, 3.5]),
        (";7,5\n;3,5\n", [7.5, 3.5]),
    ],
)
def test_the_first_row_is_data(read, text, x2):
    assert read(text, "x2") == [x2]
    assert read.notes[0].startswith("there is no header")


def test_text_makes_groups(results):
    text = "5,3.5,oak\n4,3,elm\n6,2.5,oak\n"
    found = results(text, "mean(x1)", "--by", "x3")
    assert [(r["group"], r["estimate"]) for r in found] == [("elm", 4), ("oak", 5.5)]


@pytest.mark.parametrize(
    "text, name, cause",
    [
        ("1 210\n2 228\n", "x", "'1 210' is ambiguous"),
        ("name,2019,2020\noak,4,5\nelm,6,7\n", "x2", "no column 'x2'"),
        ("a,b\n1,2\n3,4\n", "x2", "no column 'x2'"),
        ("5.1,3.5,oak\n4.9,3.0,elm\n", "x", "The columns are 'x1', 'x2', 'x3'"),
    ],
)
def test_refusals(read, text, name, cause):
    with pytest.raises(LowbiasError, match=cause):
        read(text, name)
