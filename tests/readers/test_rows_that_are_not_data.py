"""Second headers, units and wording are no observations, whichever columns are used."""

import gzip
import io
import random

import pytest
from pytest import approx

import lowbias
from lowbias import LowbiasError
from lowbias.readers import delimited
from lowbias.readers.reader import read_chunks
from lowbias.readers.table import Layout, Request

YES = 'mean(answer == "yes")'
NO_ROWS, YES_ROWS = "1,no\n2,no\n", "3,yes\n4,yes\n"
IMPORT = '"{""ImportId"":""_recordId""}","{""ImportId"":""QID1""}"\n'
SURVEY = f'id,answer\nResponse ID,"Do you\nsmoke?"\n{IMPORT}'
TOPS = {
    "names": "id,answer\n",
    "quoted, with a mark": '\ufeff"id","answer"\n',
    "title": "Smoking\n\nid,answer\n",
    "padded title": "Smoking,\nid,answer\n",
    "details": "Exported,2024\nRows,2\nid,answer\n",
    "comment": "# from the clinic\nid,answer\n",
    "names in a comment": "# id,answer\n",
    "survey": SURVEY,
    "formats": "# USGS\nid,answer\n5s,15s\n",
}


@pytest.fixture
def estimate(results):
    return lambda *given: results(*given)[0]["estimate"]


@pytest.mark.parametrize("top", TOPS.values(), ids=TOPS)
def test_one_file_or_two_joined(results, top):
    for text in top + NO_ROWS + YES_ROWS, top + NO_ROWS + top + YES_ROWS:
        for target, value in (YES, 0.5), ("mean(id)", 2.5):
            (result,) = results(text, target)
            assert (result["n"], result["estimate"]) == (4, value)


@pytest.mark.parametrize("piece", [150, 1 << 20])
@pytest.mark.parametrize("top", ["names", "padded title", "survey"])
def test_joined_far_down(results, monkeypatch, top, piece):
    monkeypatch.setattr(delimited, "PIECE", piece + len(TOPS[top]))
    text = (TOPS[top] + NO_ROWS * 110 + TOPS[top] + YES_ROWS * 110) * 2
    (result,) = results(gzip.compress(text.encode()), YES)
    assert (result["n"], result["estimate"]) == (880, 0.5)
    assert "repeated header rows" in results.said and "blank" not in results.said


def test_joined_on_standard_input(cli, monkeypatch):
    text = f"id,answer\n{NO_ROWS}ID, Answer\n{YES_ROWS}"
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    _, out, err = cli("estimate", "-", YES, "--format", "csv")
    assert ",4,0.5,0.5," in out and "skipped 1 repeated header row" in err


@pytest.mark.parametrize(
    "text, target, value",
    [
        ("smoker\nsmoker\nnever\nnever\n", 'smoker == "never"', 2 / 3),
        ("smoker\nnever\nsmoker\nnever\nsmoker\n", 'smoker == "never"', 1 / 2),
        ("smoker,age\nsmoker,30\nnever,40\nnever,50\n", 'smoker == "never"', 2 / 3),
        ("a,b\na,b\nc,b\na,d\nc,d\n", 'a == "c"', 1 / 2),
        ("who,answer\nann,no\nwho,answer\nbob,yes\n", 'answer == "yes"', 1 / 2),
        ("Smoking\nanswer\nno\nyes\n", 'answer == "yes"', 1 / 2),
        (",answer\n0,no\n,answer\n0,yes\n", 'answer == "yes"', 1 / 2),
        ("x\n1\n2\nx\n6\n", "x", 3),
        ("May\n\nanswer\nno\nMay\n\nanswer\nyes\n", 'answer == "yes"', 1 / 2),
        ("# May\nanswer\nno\n# June\nanswer\nyes\n", 'answer == "yes"', 1 / 2),
        ("May\nx\n1\n2\nx\n6\n", "x", 3),
        ("a,b,x\n,,1\n0,2,0\n1,5,1\n", "x", 2 / 3),
        ("g,x\na,(D)\nb,38\nc,40\n", 'g == "a"', 1 / 3),
        ("May\nx,y\n1,\nMay\nx,y\n3,4\n", "x", 2),
        (f"who,answer\nName,Smoking\n{IMPORT}a,no\nb,yes\n", 'answer == "yes"', 1 / 2),
        ("agency\tcode\n5s\t10s\nUSGS\tA\nUSGS\tP\n", 'code == "A"', 1 / 2),
        ("wait,lag\n5s,10s\n7s,20s\n", 'wait == "5s"', 1 / 2),
        ("g,x,y\na,1,5\nb,2,7\nTotal,3,6\n", "y", 6),
        ("g,x\na,1\nb,2\nTotal,3\n", 'g == "a"', 1 / 2),
    ],
)
def test_labels_and_headers_are_told_apart(estimate, text, target, value):
    assert estimate(text, f"mean({target})") == approx(value)


@pytest.mark.parametrize(
    "units", ["s,degC,1", "-,%,1", "%,K,1", "[s],[°C],[-]", "min,,1", "m/s,W m-2,"]
)
@pytest.mark.parametrize("separator", ",\t")
def test_units(results, estimate, units, separator):
    text = f"time,temp,ratio\n{units}\n0,20.1,40\n1,20.5,42\n2,21.3,41\n"
    text = text.replace(",", separator)
    assert estimate(text, "mean(ratio)") == 41
    assert "skipped row 2, which holds units" in results.said
    assert estimate(text, "mean(time)") == 1


@pytest.mark.parametrize(
    "first", ["1,NA", "1,", "1,<LOD", "1,-", "1,oops", "a,refused", "a,T", "7,n.d."]
)
def test_a_first_row_with_a_code_is_data(results, first):
    label = "b" if first[0] == "a" else "2"
    (result,) = results(f"id,x\n{first}\n{label},5\n{label},6\n", 'mean(id == "0")')
    assert result["n"] == 3


@pytest.mark.parametrize(
    "text, row",
    [
        ("id,days\nAnn,sick\nBob,3\nCy,4\n", 2),
        ("id,a,b\n1,sick,away\n2,30,5\n3,40,6\n", 2),
        ("id,x\n1,m\n2,0.5\n3,0.8\n", 2),
        ("id,x,y\n5,months,70\n6,38,60\n7,40,65\n", 2),
        ("id,a,b\nBob,4,5\nCy,3,3\nAnn,sick,away\nDi,1,1\n", 4),
        ("id,note\nAnn,Only when I am drinking\nBob,no\nCy,yes\n", 2),
        ("id,answer\nGender,Smoker\n" + "f,no\nm,yes\n" * 5, 2),
        ("id,answer\n,Response\n" + "11,no\n12,yes\n" * 5, 2),
    ],
    ids=range(8),
)
def test_an_unusual_row_is_kept_and_named(results, text, row):
    (result,) = results(text, 'mean(id == "0")')
    assert result["n"] + result["dropped"] == text.count("\n") - 1
    assert f"row {row} is taken for data" in results.said
    results(text, 'mean(id == "0")', "--keep-rows", str(row))
    assert "taken for data" not in results.said


def test_a_second_title_goes_with_its_header(run, estimate):
    text = "May\n\nanswer\nno\nno\nJune\n\nanswer\nyes\nyes\n"
    assert "--skip-rows 6-8" in run(text, YES)[2]
    assert estimate(text, YES, "--skip-rows", "6-8") == 0.5
    assert "row 5 may not be data" in run("2023\nx\n1\n2\n2024\nx\n3\n", "mean(x)")[2]


DOUBTS = [
    ("id,answer\nName,Do you smoke\nann,no\nbob,yes\n", 2),
    ("id,answer\nI enjoy my work,I would stay on\nyes,no\nno,yes\n", 2),
    ("id,answer,ratio\n,,1\n0,no,40\n1,yes,42\n", 2),
    ("id,answer\nYour number,Do you smoke?\n1,no\n2,yes\n", 2),
    ("id,answer\nWho are you?,Do you smoke?\nann,no\nbob,yes\n", 2),
    ("id,x,answer\ns,100,-\n0,40,no\n1,42,yes\n", 2),
    ("id,answer,\n,2023,2024\nann,4,5\nbob,6,7\n", 2),
    ("id,answer\n1,no\nanswer,id\nyes,3\n", 3),
    ("id,answer\n" + NO_ROWS * 150 + "answer,id\nyes,3\n", 302),
    ("id,answer\nann,no\nanswer,id\nyes,bob\n", 3),
    ("id,answer\n1,no\n2,no\nid,reply\n3,yes\n", 4),
    ("id,answer\n1,no\n2,no\n\nkey,reply\n3,yes\n", 5),
    ("May,\nid,answer\n1,no\nJune,\nid,answer\n3,yes\n", 4),
    ("id,answer\ns,-\n1,no\n2,no\nid,answer\nmin,-\n3,yes\n", 6),
    ("answer,2023,2024\nno,1,2\nanswer,2024,2025\nyes,3,4\n", 3),
    ("# id,answer\n1,2\n# answer,id\n3,4\n", 3),
    ("answer\nno\nno\nanswer\nyes\nyes\n", 4),
]


@pytest.mark.parametrize("text, row", DOUBTS, ids=range(len(DOUBTS)))
def test_doubt_names_the_row(run, text, row):
    status, out, err = run(text, YES)
    assert (status, out) == (2, "")
    assert f"row {row} " in err and f"--skip-rows {row}" in err


def test_either_option_settles_a_doubt(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("answer\nno\nno\nanswer\nyes\nyes\n")
    with pytest.raises(LowbiasError, match="skip_rows=4, or keep it with keep_rows=4"):
        lowbias.estimate(path, YES)
    assert lowbias.estimate(path, YES, skip_rows=4)["n"].to_pylist() == [4]
    assert lowbias.estimate(path, YES, keep_rows=4)["n"].to_pylist() == [5]
    path.write_text("id,answer\n1,no\nanswer,id\nyes,3\n")
    with pytest.raises(LowbiasError, match="skip_rows='3-'"):
        lowbias.estimate(path, YES)


def test_a_row_that_looks_like_units_can_be_kept(estimate):
    text = "time,ratio\ns,1\n0,40\n1,43\n"
    assert estimate(text, "mean(ratio)", "--keep-rows", "2") == 28


def test_a_later_table_is_not_chosen_by_its_names(run):
    _, _, err = run("id,a\n1,2\n2,4\nid,b\n3,4\n4,5\n", "mean(b)")
    assert "row 4 has the names" in err and "--skip-rows 1-3" in err
    _, _, err = run("id,a\n1,no\n2,no\nkey,b\n3,yes\n", 'mean(b == "yes")')
    assert "row 4 has the names" in err
    _, _, err = run("id,a\n1,2\n2,4\nid,b,c\n3,4,5\n4,5,6\n", "mean(id)")
    assert "row 4 has 3 cells" in err


def test_an_unnamed_total_is_seen_from_any_column(run):
    _, _, err = run("g,x,y\na,1,5\nb,2,6\nc,4,7\n,7,6\n", "mean(y)")
    assert "row 5 looks like a total" in err


def test_the_rows_do_not_depend_on_the_columns(tmp_path):
    rng, path, read = random.Random(0), tmp_path / "a.csv", 0
    kinds = [["0", "1", "2.5", "40"], ["7", "12", "NA"], ["no", "yes", "b", "c"]]
    for _ in range(50):
        names = rng.sample("abcs", rng.randint(2, 4))
        columns = [rng.choice(kinds) for _ in names]
        rows = [list(map(rng.choice, columns)) for _ in range(rng.randint(3, 9))]
        units = [rng.choice(["s", "degC", "1", "-", "Why?"]) for _ in names]
        strays = [names, names[::-1], units, ["5s"] * len(names), ["Title"]]
        for stray in rng.sample(strays, rng.randint(0, 2)):
            rows.insert(rng.choice([0, rng.randrange(len(rows))]), stray)
        path.write_text("".join(",".join(row) + "\n" for row in [names, *rows]))
        requests = [Request((), coded=(name,)) for name in names]
        requests += [Request((name,)) for name in names] + [Request((), tuple(names))]
        found = []
        for request in requests:
            try:
                chunks = list(read_chunks(path, request, Layout(), lambda note: None))
                found.append([row for chunk in chunks for row in chunk.rows.tolist()])
            except LowbiasError:
                if not request.numbers:  # which may also be refused for a cell
                    found.append(None)
        assert all(rows == found[0] for rows in found), path.read_text()
        read += found[0] is not None
    assert read > 20
