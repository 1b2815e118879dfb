"""A header that is one cell short, as R writes it, and the files that only look so."""

from itertools import product

import pytest
from pytest import approx

from lowbias import LowbiasError
from lowbias.readers import delimited

NAMED = "the header is one cell short, so each row's first cell is its name"
X, Y = [210, 228, 181], [1.5, -2.25, 3.5]


def write_table(
    columns, sep=" ", quote=True, na="NA", dec=".", rows=None, corner=False
):
    """Return what R's write.table writes; with `corner`, as for col.names=NA."""

    def cell(value):
        if isinstance(value, str):
            return f'"{value}"' if quote else value
        return na if value is None else str(value).replace(".", dec)

    records = list(zip(*columns.values()))
    rows = rows or [str(i + 1) for i in range(len(records))]
    lines = [[""] * corner + list(columns)]
    lines += [[name, *record] for name, record in zip(rows, records)]
    return "".join(sep.join(map(cell, line)) + "\n" for line in lines)


def test_one_column_through_the_command(results):
    (result,) = results('"x"\n"1" 210\n"2" 228\n"3" 181\n', "mean(x)")
    assert result["estimate"] == approx(619 / 3)
    assert NAMED in results.said


def test_as_the_population_of_a_study(cli, tmp_path):
    path = tmp_path / "x.txt"
    path.write_text(write_table({"x": X}))
    quick = ["--sizes", "2", "--replicates", "50", "--orders-only"]
    out = cli("study", "mean(x)", "--distribution", path, *quick)[1]
    assert "true value 206.33333" in out


@pytest.mark.parametrize("sep, quote", list(product(" \t;", [True, False])))
@pytest.mark.parametrize("rows", [None, ["3", "17", "42"], ["a", "b", "c"]])
def test_write_table(read, sep, quote, rows):
    text = write_table({"x": X, "y": Y}, sep, quote, rows=rows)
    assert read(text, "x", "y") == [X, Y]
    assert read.notes == [NAMED]


@pytest.mark.parametrize("sep, quote", list(product(" \t", [True, False])))
class TestShapes:
    def test_one_column(self, read, sep, quote):
        assert read(write_table({"x": X}, sep, quote), "x") == [X]

    def test_one_row(self, read, sep, quote):
        text = write_table({"x": [210], "y": [1.5]}, sep, quote)
        assert read(text, "x", "y") == [[210], [1.5]]

    @pytest.mark.parametrize("na", ["NA", ""])
    @pytest.mark.parametrize("y", [[None, 8, 9], [7, 8, None], [None, 8, None]])
    def test_missing_last_cells(self, read, sep, quote, na, y):
        text = write_table({"x": X, "y": y}, sep, quote, na)
        assert read(text, "x") == [X]
        assert read(text, "y") == [[value for value in y if value]]

    def test_text_last(self, read, sep, quote):
        text = write_table({"x": X, "tree": ["oak", "", "oak"]}, sep, quote)
        assert read(text, "x") == [X]

    def test_many_pieces(self, read, monkeypatch, sep, quote):
        monkeypatch.setattr(delimited, "PIECE", 4000)
        x = list(range(100, 1000))
        y = [None if value % 7 else value / 4 for value in x]
        text = write_table({"x": x, "y": y}, sep, quote, na="")
        assert read(text, "x") == [x]
        assert read(text, "y") == [[value for value in y if value]]


@pytest.mark.parametrize("sep", " \t,")
def test_an_empty_last_column(read, sep):
    text = write_table({"x": X, "y": [None] * 3}, sep, na="")
    assert read(text, "x") == [X]


@pytest.mark.parametrize("sep", " \t,")
def test_quoted_names_with_spaces(read, sep):
    cars = ["Mazda RX4", "Fiat 128", "Valiant"]
    assert read(write_table({"y": Y, "x": X}, sep, rows=cars), "x", "y") == [X, Y]


@pytest.mark.parametrize("quote", [True, False])
@pytest.mark.parametrize("sep, dec", [",.", ";,"])
def test_write_csv_has_a_cell_for_the_names(read, sep, dec, quote):
    text = write_table({"x": X, "y": Y}, sep, quote, dec=dec, corner=True)
    assert read(text, "x", "y") == [X, Y]
    assert read.notes == []


def test_a_printed_frame(read):
    assert read("    x  y\n0  10  2\n1   3  4\n", "x", "y") == [[10, 3], [2, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1,5,\n2,7,\n3,4,\n",
        "x;y\n1;5;\n2;7;\n3;4;\n",
        "x y\n1 5 \n2 7 \n3 4 \n",
        "x\ty\n1\t5\t\n2\t7\t\n3\t4\t\n",
    ],
)
def test_a_separator_that_ends_each_row_is_mentioned(read, text):
    assert read(text, "x", "y") == [[1, 2, 3], [5, 7, 4]]
    assert "every row ends in an empty cell" in read.notes[0]


@pytest.mark.parametrize("name", ["id", "Plot no.", "time"])
def test_a_column_that_is_named_as_an_index_is_one(read, name):
    assert read(f"{name}\tx\ty\n1\t5\t8\t\n2\t7\t9\t\n", "x") == [[5, 7]]


def test_a_number_in_a_label_does_not_make_a_row_name(results):
    text = "car\tx\nFiat 128\t5\nMerc 230\t7\n"
    groups = [result["group"] for result in results(text, "mean(x)", "--by", "car")]
    assert groups == ["Fiat 128", "Merc 230"]


def test_thousands_in_a_lone_column(read):
    text = "x\n3 210\n17 228\n"
    assert read(text, "x") == [[3210, 17228]]
    assert "'3 210' is read as one number" in read.notes[0]
    assert read(text, "x", separator=" ") == [[210, 228]]
    assert read("x\n1 210\n2 228\n", "x", separator="\t") == [[1210, 2228]]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("a\tx\tb\n1\t5\t8\t\n2\t7\t9\t\n", "or else begins with a cell"),
        ("x\ty\n1\t5\t\n2\t7\t\n", "or else begins with a cell"),
        ("x,y\n1,2,5\n2,5,5\n", "has 3 cells.*add a name for it"),
        ('"id","x"\n"a",2,5\n"b",5,5\n', "as 1,5 may"),
        ("name x\nAnn Lee 3\nBob Ray 4\n", "row 1 has 2 names, but row 2 has 3 cells"),
        ("x y\n3 4 kg\n8 7 kg\n", "2 names, but row 2 has 3 cells"),
        ("x y\n1 4 #a\n2 7 #b\n", "2 names, but row 2 has 3 cells"),
        ("date x\n1958 3 315.7\n1958 4 317.4\n", "2 names, but row 2 has 3 cells"),
        ('"x"\n"1" 210\n228\n', "is not one number"),
    ],
)
def test_what_may_be_something_else_is_refused(read, text, cause):
    with pytest.raises(LowbiasError, match=cause):
        read(text, "x")
