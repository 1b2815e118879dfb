"""`lowbias estimate` against the textbook formulas."""

import csv
import io
import json
import re
import statistics
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pytest import approx

import lowbias
from lowbias.cli.main import main
from lowbias.estimation import groups
from lowbias.generated import moments
from lowbias.readers import delimited, labels

X = [2.5, 9.0, 4.0, 1.5, 7.25, 3.0, 12.0, 5.5]
Y = [3.0, 8.0, 6.5, 1.0, 9.0, 2.0, 10.0, 7.0]


def table(**columns):
    file = io.StringIO()
    csv.writer(file).writerows([columns, *zip(*columns.values())])
    return file.getvalue()


def error_of_mean(values, population=float("inf")):
    n = len(values)
    return (statistics.variance(values) / n * (1 - n / population)) ** 0.5


def test_mean_and_variance(results):
    mean, var = results(table(X=X), "mean(x)", "var(x)")
    assert (mean["target"], mean["n"], mean["dropped"]) == ("mean(x)", 8, 0)
    assert mean["standard_error"] == approx(error_of_mean(X))
    assert var["plug_in"] == approx(statistics.pvariance(X))
    assert var["estimate"] == approx(statistics.variance(X))


def test_options_reach_the_derivation(results):
    text = table(**{"Weight (kg)": X, "y": Y})
    options = ["--order=2", "--form=t", "--population-size=40"]
    (found,) = results(text, "mean(y) / mean(`weight (kg)`)", *options)
    ratio = lowbias.derive("mean(y) / mean(x)", order=2, form="T", finite=True)
    assert found["plug_in"] == approx(sum(Y) / sum(X))
    assert found["estimate"] == approx(ratio(X, Y, population_size=40))
    assert found["variance"] == approx(ratio.variance()(X, Y, population_size=40))


def test_text_table(run):
    status, out, err = run("x\n1\n2\nNA\n6\n", "mean(x)")
    assert out == (
        "target   n  dropped  plug-in  estimate  standard error\n"
        "mean(x)  3        1        3         3       1.5275252\n"
    )
    assert (status, err) == (0, "lowbias: dropped 1 row with missing values\n")


def test_text_shows_the_digits_that_the_error_supports(run):
    out = run(table(x=[1e9 + 0.1, 1e9 + 0.2, 1e9 + 0.6]), "mean(x)")[1]
    assert "1000000000.3" in out


def test_each_target_drops_only_its_own_rows(results):
    text = table(x=[*X, 1, ""], y=[*Y, "", ""], z=range(10))
    found = results(text, "mean(x)", "cov(x, y)")
    assert [(r["n"], r["dropped"]) for r in found] == [(9, 1), (8, 2)]
    assert found[1]["estimate"] == approx(statistics.covariance(X, Y))


def test_counts_are_repeated_rows(results):
    counts = [3, 0, 1, 2, 5, 1, 1, 4]
    (weighted,) = results(table(x=X, k=counts), "var(x)", "--counts", "K")
    (repeated,) = results(table(x=np.repeat(X, counts)), "var(x)")
    assert weighted == approx(repeated) and weighted["n"] == 17


def test_parameters(results):
    targets = ["mean(x > u)", "mean(x) * a"]
    found = results(table(x=X), *targets, "--parameter", "u=4,a=-2")
    assert [r["estimate"] for r in found] == approx([0.5, -2 * statistics.mean(X)])


def test_independent_samples_drop_their_own_rows(results):
    text = table(x=X, y=[*Y[:5], "", "", ""])
    options = ["--sample=y", "--sample=x", "--population-size=10,inf"]
    (found,) = results(text, "mean(x) - mean(y)", *options)
    assert (found["n"], found["dropped"]) == ([5, 8], [0, 0])
    assert found["estimate"] == approx(statistics.mean(X) - statistics.mean(Y[:5]))
    assert found["variance"] == approx(
        error_of_mean(X) ** 2 + error_of_mean(Y[:5], 10) ** 2
    )


def test_groups_are_text_in_natural_order(results):
    labels = ["A10", "A2", " A2 ", "NA", "01", "1", "e\u0301", "\xe9", ""]
    found = results(table(g=labels, x=range(9)), "mean(x)", "--by", "G")
    assert [(r["group"], r["estimate"]) for r in found] == [
        ("01", 4),
        ("1", 5),
        ("A2", 1.5),
        ("A10", 0),
        ("NA", 3),
        ("\xe9", 6.5),
    ]


def test_what_happens_to_labels_is_said(run):
    err = run(table(g=["Nord", "nord", ""], x=[1, 5, 2]), "mean(x)", "--by=g")[2]
    assert "'Nord' and 'nord'" in err and "dropped 1 row" in err


def test_small_group_does_not_stop_the_others(results):
    text = table(g="aaaaabbcd", x=[*X, ""])
    a, b, c, d = results(text, "var(x)", "--by=g")
    assert a["estimate"] == approx(statistics.variance(X[:5]))
    assert b["estimate"] == approx(40.5) and b["standard_error"] is None
    assert "at least 4" in b["note"]
    assert (c["plug_in"], c["estimate"]) == (0, None) and "at least 2" in c["note"]
    assert (d["n"], d["dropped"], d["plug_in"]) == (0, 1, None)


def test_population_size_of_each_group(results, run):
    text = table(g="aaaabbbb", x=X, size=[4] * 4 + [20] * 4)
    a, b = results(text, "mean(x)", "--by=g", "--population-size=size")
    assert a["standard_error"] == 0
    assert b["standard_error"] == approx(error_of_mean(X[4:], 20))
    assert "each group" in run(text, "mean(x)", "--by=g", "--population-size=20")[2]


def test_negative_variance_is_reported(results, run):
    text = table(x=[0, 0, 1, 1])
    (found,) = results(text, "var(x)")
    assert found["variance"] == approx(1 / 9 - 1 / 6)  # k2**2 less the polykay k22
    assert found["standard_error"] == 0 and "jackknife's" in found["note"]
    assert "negative" in found["note"] and "negative" in run(text, "var(x)")[1]


def test_undefined_estimate_is_null(results):
    (found,) = results(table(x=[3] * 9), "skewness(x)")
    assert found["estimate"] is None and "undefined" in found["note"]


def test_labels_cannot_act(run):
    labels = ["=1+1", "+A1", "-A1", "@SUM(A1)", "-5", 'a,"b"', "c\n=d", "\x1b[2Je"]
    text = table(g=labels, x=X)
    out = run(text, "0 - mean(x)", "--by=g", "--format=csv")[1]
    assert {row["group"] for row in csv.DictReader(io.StringIO(out))} == {
        *(f"'{label}" for label in labels[:4]),
        *labels[4:],
    }
    out = run(text, "mean(x)", "--by=g")[1]
    assert "\x1b" not in out and out.count("\n") == 9


@pytest.mark.parametrize("base", [2**53, 2**62, 2**64 - 1000])
def test_large_integers_keep_their_spread(results, monkeypatch, base):
    monkeypatch.setattr(delimited, "PIECE", 100)
    monkeypatch.setattr(groups, "PART_ROWS", 7)
    values = [base + i * i % 31 for i in range(60)]
    (found,) = results(table(x=["NA", *values]), "var(x)")
    assert found["estimate"] == approx(statistics.variance(values))


def test_pieces_give_the_result_of_the_whole(results, monkeypatch):
    rng = np.random.default_rng(0)
    x, y = 1e6 + rng.gamma(2, size=(2, 600))
    text = table(g=rng.integers(0, 5, 600), x=x, y=[*y[:200], *[""] * 400])
    arguments = ["sd(x) / sd(y)", "--sample=x", "--sample=y", "--by=g", "--order=2"]
    whole = results(text, *arguments)
    monkeypatch.setattr(delimited, "PIECE", 500)
    monkeypatch.setattr(groups, "BATCH_CELLS", 300)
    for found, expected in zip(results(text, *arguments), whole, strict=True):
        assert found["n"] == expected["n"]
        for key in "estimate", "variance":
            assert found[key] == approx(expected[key], rel=1e-7)


def test_groups_of_very_different_sizes(results, monkeypatch):
    monkeypatch.setattr(delimited, "PIECE", 3000)
    monkeypatch.setattr(groups, "BATCH_CELLS", 2000)
    monkeypatch.setattr(groups, "PART_ROWS", 64)
    monkeypatch.setattr(groups, "PART_GROUPS", 5)
    rng = np.random.default_rng(1)
    g, k = rng.zipf(1.5, 2000) % 60, rng.integers(0, 4, 2000)
    x, absent = 1e12 * g + rng.integers(1, 99, 2000), rng.random(2000) < 0.2
    text = table(g=g, k=k, x=np.where(absent, np.nan, x))
    found = results(text, "var(x)", "--by=g", "--counts=k")
    assert [int(r["group"]) for r in found] == sorted(set(g))
    for result in found:
        own = g == int(result["group"])
        values = np.repeat(x[own & ~absent], k[own & ~absent]).tolist()
        assert (result["n"], result["dropped"]) == (len(values), sum(own & absent))
        if len(values) > 1:
            assert result["estimate"] == approx(statistics.variance(values), rel=1e-12)
        else:
            assert result["estimate"] is None


def test_trouble_in_one_group_stays_there(results):
    text = table(g="aaabbbb", x=[1, -1, 2, 1, 2, "", 4])
    a, b = results(text, "mean(log(x))", "--by=g")
    assert a["estimate"] is None and "undefined" in a["note"]
    assert b["estimate"] == approx(np.log(2))


def test_estimate_stands_without_a_variance(results):
    (found,) = results(table(x=X), "cumulant(x, 8)", "--max-cost=1e5")
    assert found["estimate"] == approx(moments.kstat(X, 8))
    assert "costs too much" in found["note"] and "jackknife's" in found["note"]


def test_names_that_python_keeps_for_itself(results):
    target = "mean(counts) * axis + mean(`class`)"
    text = table(**{"counts": X, "class": Y})
    (found,) = results(text, target, "--parameter=axis=2")
    assert found["estimate"] == approx(2 * statistics.mean(X) + statistics.mean(Y))


def test_column_named_like_a_size_is_pointed_out(run):
    text = table(x=X, n=Y)
    assert "write `n`" in run(text, "mean(x * n)")[2]
    assert run(text, "mean(x * `n`)")[2] == ""


def test_population_size_may_be_given_once(results, run):
    text = table(g="aaaabbbb", x=X, size=["", 9, "", "", "", "", "", 20])
    a, _ = results(text, "mean(x)", "--by=g", "--population-size=size")
    assert a["standard_error"] == approx(error_of_mean(X[:4], 9))
    status, _, err = run(text[:-4], "mean(x)", "--by=g", "--population-size=size")
    assert status == 2 and "group 'b': column 'size' has no population size" in err


def test_csv_is_utf_8_in_any_locale(tmp_path, monkeypatch):
    path, out = tmp_path / "data.csv", io.TextIOWrapper(io.BytesIO(), "ascii")
    path.write_text("g,x\nSüd,1\n", "utf-8")
    monkeypatch.setattr(sys, "stdout", out)
    assert main(["estimate", str(path), "mean(x)", "--by=g", "--format=csv"]) == 0
    assert "Süd".encode() in out.buffer.getvalue()


def test_file_options(results):
    text = "x|y\ncm|cm\n1.200|1\n-9|1\n900|1\nend\n"
    options = "--separator=| --decimal=comma --missing=-9 --skip-rows=2,6-".split()
    assert results(text, "mean(x)", *options)[0]["estimate"] == 1050


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("mean(z)", "no column 'z'. The columns are 'g', 'x', 'k'"),
        ("mean(g)", "row 2, column 'g': 'a' is not a number"),
        ("cumulant(x,4)", "at least 4"),
        ("median(x)", "not a function of means"),
        ("mean(x) --by=h", "no column 'h'"),
        ("mean(x) --counts=k", "row 3, column 'k': 2.5 is not a count"),
        ("mean(x) --counts=x --counts=x", "--counts"),
        ("mean(x) --finite", "--population-size"),
        ("mean(x) --population-size=2", "3 observations.*population size"),
        ("mean(x) --population-size=4.5", "whole number"),
        ("mean(x) --population-size=10,20", "1 sample"),
        ("mean(x) --population-size=x", "row 3, column 'x'.*differs"),
        ("mean(x>u) --parameter=u", "u=3.5"),
        ("mean(x>u) --parameter=u=nan", "u=3.5"),
        ("mean(x>u) --parameter=u=1e308", "u=3.5"),
        ("mean(x>u) --parameter=u=1,u=2", "twice"),
        ("mean(x) --skip-rows=5-2", "not like"),
        ("mean(x) --separator=ab", "one character"),
        ("mean(x) --sheet=May", "xlsx"),
    ],
)
def test_bad_input(run, arguments, message):
    status, out, err = run("g,x,k\na,5,1\nb,9,2.5\nb,7,1\n", *arguments.split())
    assert (status, out) == (2, "")
    assert re.search(message, err)


def test_unreadable_files(cli, tmp_path):
    for path in tmp_path, tmp_path / "absent.csv":
        status, _, err = cli("estimate", path, "mean(x)")
        assert status == 2 and f"cannot read {path}" in err


def test_limit_on_groups(run, monkeypatch):
    monkeypatch.setattr(labels, "MAX_GROUPS", 5)
    assert "limit of 5 groups" in run(table(x=X), "mean(x)", "--by=x")[2]


def test_labels_in_a_code_page(cli, tmp_path):
    path = tmp_path / "data.csv"
    path.write_bytes("g,x\nSüd,1\nSöd,2\n".encode("cp1252"))
    status, _, err = cli("estimate", path, "mean(x)", "--by=g")
    assert status == 2 and "row 2" in err and "--encoding" in err
    assert "Süd" in cli("estimate", path, "mean(x)", "--by=g", "--encoding=cp1252")[1]


def test_progress_shows_on_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "8 rows (100%)" in run(table(x=X), "mean(x)")[2]


@pytest.mark.parametrize("kind", ["bare", "parquet"])
def test_standard_input(kind):
    file = io.BytesIO("\n".join(map(str, X)).encode())
    if kind == "parquet":
        pq.write_table(pa.table({"v": X}), file)
    command = [sys.executable, *"-m lowbias estimate - var(v) --format json".split()]
    done = subprocess.run(command, input=file.getvalue(), capture_output=True)
    assert json.loads(done.stdout)[0]["estimate"] == approx(statistics.variance(X))
