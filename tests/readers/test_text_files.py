"""Text files as people save them give the clean file's numbers, or a reason."""

import bz2
import csv
import gzip
import io
import lzma
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lowbias import LowbiasError
from lowbias.readers import delimited
from lowbias.readers.reader import join

CLEAN = "town,Weight (kg),n\nÅs,61.5,3\nSüd,1234.25,1200\nÅs,-70.125,2\nÎle,0.5,4\n"
NAMES = ["Weight (kg)", "n"]
VALUES = [[61.5, 1234.25, -70.125, 0.5], [3, 1200, 2, 4]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252".split()
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr-cr-lf": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "dos end of file": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace("Weight (kg)", '"Weight (kg)"').replace(",", "   "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234").replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("1234.25,1200", '"1,234.25","1,200"'),
    "swiss thousands": CLEAN.replace("1234", "1'234"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "exponents": CLEAN.replace("61.5", "+6.15E+01"),
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Weights, by town\n\n" + CLEAN,
    "padded title": "Weights,,\n,,\n" + CLEAN,
    "export details": "Exported,2024\nn,4\n" + CLEAN,
    "names in a title": "Weight (kg),n\n" + CLEAN,
    "blank rows": CLEAN.replace("\nÅs", "\n\n  \n,,\nÅs") + ",,\n\n",
    "header case": CLEAN.replace("Weight (kg),n", " WEIGHT  (KG) , N"),
    "separator ends rows": CLEAN.replace("\n", ",\n").replace("n,\n", "n\n", 1),
    "separator ends header": CLEAN.replace("n\n", "n,\n", 1),
    "quotes and spaces": '"' + CLEAN.replace(",", '", "').replace("\n", '"\n"')[:-1],
    "line break in a cell": CLEAN.replace("Süd", '"S,\n""üd"""'),
    "line break in a name": CLEAN.replace("Weight (kg)", '"Weight\n(kg)"'),
    "inches": CLEAN.replace("Süd", '5" pipe').replace("Île", '6" pipe'),
    "nickname": CLEAN.replace("Süd", '"Big" Bend'),
    "totals": CLEAN + "Total,1226.125,1209\n",
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_form_gives_the_clean_result(read, form):
    assert read(FORMS[form], *NAMES) == VALUES


@pytest.mark.parametrize(
    "text, values",
    [
        ("1\n2.5\n3\n", [1, 2.5, 3]),
        ("NA\n1\n2\n", [1, 2]),
        ("# made by a script\n1\n2\n", [1, 2]),
        ("1,5\n2\n3,25\n", [1.5, 2, 3.25]),
        ("1,\n2,\n", [1, 2]),
        ("x\n1,5\n2,5\n", [1.5, 2.5]),
        ("x\n1.234\n2.345\n", [1.234, 2.345]),
        ("# x,y\n1,2\n3,4\n", [1, 3]),
        ("x,X\n1,2\n3,4\n", [1, 3]),
        ("x,,\n,x,y\n0,5,6\n1,7,8\n", [5, 7]),
        ('x,answers\n1.234,"1"\n2.345,"2"\n', [1.234, 2.345]),
        ("x;y\n1.234;2,5\n987;3\n", [1234, 987]),
        ("x;y\n1.234;2.5\n987;3\n", [1.234, 987]),
        ("x;y\n0.234;2\n1.987;3\n", [0.234, 1.987]),
        ('x,y\n"12,34,567.5",1\n', [1234567.5]),
    ],
)
def test_one_column(read, text, values):
    assert read(text, "x") == [values]


def test_bare_columns_are_numbered(read):
    assert read("1,2\n3,4\n", "x2", "x1") == [[2, 4], [1, 3]]
    assert "no header" in read.notes[0]


def test_numbers_can_be_names(read):
    assert read("1920,1930\n1,2\n3,4\n", "1930") == [[2, 4]]


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "is empty"),
        ("\n \n", "no rows"),
        ("x,y\n", "no rows of data"),
        ("a,b\n1,2\n", "no column 'x'. The columns are 'a', 'b'"),
        ("Title\n\na;b\n1;2\n", "The columns are 'a', 'b'"),
        ("kind,value\nx,1\nz,2\n", "The columns are 'kind', 'value'"),
        ("x (cm),y\n1,2\n", r"write '`x \(cm\)`'"),
        ("#DIV/0!\n1\n2\n", "The columns are '#DIV/0!'"),
        ("Daily rain\n1\n2\n", "title.*--skip-rows"),
        ("x,x\n1,2\n", "ambiguous: it matches columns 1"),
        ("T\n\nx,y\n1,2\n\nabc,4\n", "row 6, column 'x': 'abc' is not a number"),
        ('x,y\n1,"a\nb"\n2 kg,c\n', "row 3, column 'x': '2 kg'"),
        ("x\n1\n0x10\n", "row 3.*not a number"),
        ("x\n1\n1_000\n", "row 3.*not a number"),
        ("x\n1\n10²\n", "row 3.*not a number"),
        ("x\n1\n5%\n", "row 3.*not a number"),
        ("x\n1\n-inf\n", "row 3.*not a finite number"),
        ("x\n1.5\n1e999\n", "row 3.*not a finite number"),
        ("x\n1.5\n2.5\n3,5\n", "row 4.*read with a decimal point"),
        ("x;y\n1.234;1\n987;2\n", "row 2.*ambiguous.*--decimal"),
        ('x,y\n987,1\n"1,234",2\n', "row 3.*ambiguous.*--decimal"),
        ('x,y\n1.234,"1,2"\n2.345,"2,3"\n', "ambiguous.*--decimal"),
        ("1,5\n2,7\n", "ambiguous.*--decimal"),
        ("100,200,300\n400,500,600\n", "ambiguous.*x1, x2"),
        ("100 200\n400 500\n", "ambiguous.*x1, x2"),
        ("x,y\n1,2\n1,5,2\n3,4\n", "row 3 has 3 cells"),
        ("x,y\n1,2\n3,4\nSource: us\n", "row 4 has 1 cell.*--skip-rows 4"),
        ('x,y\n1,"a\n2,b\n3,"c"\n', "row 2: a quote"),
        ('x,y\n1,a\n2,"b\n3,c\n', "row 3: a quote"),
        ("g,x\na,1\nb,2\nTotal,99\n", "row 4 looks like a total.*--keep-totals"),
        ("g,x\na,1\nb,2\nAverage,1.5\n", "row 4 looks like a total"),
        ("g,x\na,1\nb,2\nc,4\n,7\n", "row 5 looks like a total"),
        ("g,x\nTOTAL,45\n" + "a,5\n" * 9, "row 2 looks like a total"),
        ("x,g\n1,a\n1, Subtotal \n" + "5,b\n" * 9, "row 3 looks like a total"),
        (b"x;y\n1\xa0234,5;1\n", "row 2.*--encoding"),
        ('[{"x": 1}]', "JSON"),
        (bytes(range(256)) * 4, "not a CSV"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "xls"),
        (gzip.compress(b"x\n" + b"1\n" * 99, mtime=0)[:-9], "cannot read"),
    ],
)
def test_refusal_names_the_cause(read, text, message):
    with pytest.raises(LowbiasError, match=message):
        read(text, "x")


@pytest.mark.parametrize(
    "text, layout, values",
    [
        ("x;y\n1.234;1\n987;2\n", {"decimal": ","}, [1234, 987]),
        ("x;y\n1.234;1\n987;2\n", {"decimal": "."}, [1.234, 987]),
        ("1,5\n2,7\n", {"decimal": ","}, [1.5, 2.7]),
        ("y:x\n1:2\n", {"separator": ":"}, [2]),
        (b"x;y\n1\xa0234,5;1\n", {"encoding": "cp1252"}, [1234.5]),
        ("x\n1.5\n-999.0\n?\n", {"missing": ("-999", "?")}, [1.5]),
        ("x;y\n1,5;1\n-9,90;1\n", {"missing": ("-9,9",)}, [1.5]),
        ("x,y\ncm,kg\n1,2\nend\n", {"skip_rows": (range(2, 3), range(4, 9))}, [1]),
        ("g,x\na,1\nb,2\nTotal,3\n", {"keep_totals": True}, [1, 2, 3]),
    ],
)
def test_option_settles_it(read, text, layout, values):
    assert read(text, "x", **layout) == [values]


@pytest.mark.parametrize("encoding", ["ascii", "rot13", "no-such", "utf-16"])
def test_wrong_encoding_is_refused(read, encoding):
    with pytest.raises(LowbiasError, match="--encoding"):
        read(CLEAN, "n", encoding=encoding)


@pytest.mark.parametrize(
    "name, encoding", [("Größe", "cp1252"), ("Вес", "cp1251"), ("体重", "cp932")]
)
def test_code_page_is_known_by_the_name_asked_for(read, name, encoding):
    assert read(f"a,{name}\n1,2\n".encode(encoding), name) == [[2]]
    assert encoding in read.notes[0]


@pytest.mark.parametrize(
    "text, note",
    [
        ("x,y\n1,\n,2\nNA,3\n #N/A ,4\nnan,5\n", "dropped 4 rows with missing values"),
        ("x\n1\n\n2\n\n\n", "dropped 1 row with missing values"),
        ("x,y\n1,2\n\n,\n3,4\n\n", "skipped 2 blank rows"),
        ("Title\nx,y\n1,2\n", "skipped 1 row above the table"),
        ("g,x\na,1\nb,2\nSum:,3\n", "skipped row 4"),
        ("x\n1\n2\n4\n7\n", "row 5 is the sum"),
        ("x\n850\n1.234\n", "give --decimal comma"),
    ],
)
def test_nothing_is_dropped_or_assumed_silently(read, text, note):
    read(text, "x")
    assert len(read.notes) == 1 and note in read.notes[0]


@pytest.mark.parametrize("base", [2**53, -(2**63), 2**63 - 4, 2**64 - 4])
def test_large_integers_stay_exact(read, base):
    text = f"x,y\n{base + 1},1\n,1\nNaN,1\n {base + 3} ,1\n"
    assert read(text, "x") == [[base + 1, base + 3]]


def test_join_keeps_integers_only_where_it_can():
    large = np.array([2**60 + 1])
    assert join([np.array([2.0]), large]).tolist() == [2, 2**60 + 1]
    assert join([np.array([2.5]), large]).tolist() == [2.5, 2.0**60]


def test_rows_are_numbered_across_pieces(read, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE", 64)
    rows = ['1,"a\nb"', "2,c", "", '3, "d"'] * 50
    with pytest.raises(LowbiasError, match="row 202, column 'x'"):
        read("\n".join(["x,y", *rows, "oops,e"]), "x")


def test_decimal_mark_may_first_show_late(read, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE", 64)
    assert read("x\n" + "1\n" * 300 + "2,5\n", "x") == [[1] * 300 + [2.5]]
    with pytest.raises(LowbiasError, match="row 303.*decimal point"):
        read("x\n0.5\n" + "1\n" * 300 + "2,5\n", "x")


@given(
    rows=st.lists(
        st.tuples(st.text(' ab",;\t\n', max_size=6), st.floats(-1e15, 1e15)),
        min_size=1,
        max_size=30,
    ),
    separator=st.sampled_from(",;\t"),
    piece=st.integers(16, 200),
)
def test_what_csv_writes_is_read_back(read, monkeypatch, rows, separator, piece):
    monkeypatch.setattr(delimited, "PIECE", piece)
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows([("note", "x"), *rows])
    found = read(file.getvalue(), "x", decimal=".", keep_totals=True)
    assert found == [[x for _, x in rows]]


@settings(max_examples=200)
@given(st.binary() | st.text('x12.,;e-" \t\n\0#').map(lambda text: "x\n1" + text))
def test_any_file_gives_finite_numbers_or_a_refusal(read, content):
    with suppress(LowbiasError):
        assert np.isfinite(read(content, "x")).all()
