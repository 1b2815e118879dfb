"""Flags, keys, refusals and `verify`."""

import sys

import numpy as np
import pytest
import sqlglot
from engines import RICH, RICH_MODULE, sql_of

import lowbias
from lowbias.codegen.header import read_header

K4 = "cumulant(x, 4)"


def verified(tmp_path, text):
    (tmp_path / "q.sql").write_text(text)
    return lowbias.verify(tmp_path / "q.sql")


def test_flags_are_recorded_and_checked(cli, tmp_path):
    path = tmp_path / "q.sql"
    flags = "--name f --backend sql --dialect sqlite --table t --by a --by b "
    flags += "--samples-by arm --population-size N --parameter u=3,v=cost --parameter w"
    command = [
        "generate",
        "--target",
        "mean(x[1]) * u * v * w",
        "-o",
        path,
        *flags.split(),
    ]
    assert cli(*command)[0] == cli(*command, "--check")[0] == 0
    spec = read_header(path.read_text())
    assert spec.entries[0].options.finite and spec.tables["module"] == {
        "backend": "sql",
        "dialect": "sqlite",
        "table": "t",
        "by": ["a", "b"],
        "samples_by": "arm",
        "population_size": "N",
        "parameters": {"u": 3, "v": "cost"},
    }
    assert cli(*command, "--by", "c", "--check")[:2] == (1, f"{path} is stale\n")
    status, _, error = cli("generate", path)
    assert status == 2 and "is a generated module" in error


def test_flags_take_the_place_of_a_specs_keys_in_its_sql_alone(cli, tmp_path):
    spec = tmp_path / "s.toml"
    spec.write_text(
        '[module]\nbackend = ["plain", "r", "sql"]\nby = "g"\nparameters = { u = 1, v = 2 }\n'
        '[estimators.f]\ntarget = "u * v * var(x)"\nparameters = ["u", "v"]'
    )
    assert cli("generate", spec)[0] == 0
    status, out, _ = cli("generate", spec, "--dialect", "spark", "--parameter", "u=5")
    assert status == 0 and out.count("up to date") == 2 and out.endswith("s.sql\n")
    table = read_header((tmp_path / "s.sql").read_text()).table_options
    assert (table.dialect, table.by, table.parameters) == (
        "spark",
        ("g",),
        {"u": 5, "v": 2},
    )


def test_source_takes_the_keys():
    text = lowbias.derive(K4).source("k4", "sql", dialect="postgres", by=["g"])
    assert text.endswith(
        sql_of({"k4": K4}, dialect="postgres", by=["g"]).split("WITH")[1]
    )
    with pytest.raises(lowbias.LowbiasError, match="Did you mean 'table'"):
        lowbias.derive(K4).source("k4", "sql", tabel="t")
    with pytest.raises(
        lowbias.LowbiasError, match="by is for a back end that reads a table"
    ):
        lowbias.derive(K4).source("k4", "plain", by="g")


@pytest.mark.parametrize("dialect", ["duckdb", "postgres", "sqlite", "spark"])
def test_it_is_one_select_in_short_lines(dialect):
    text = sql_of(RICH, dialect=dialect, **RICH_MODULE)
    [query] = sqlglot.parse(text, read=dialect)
    assert query.named_selects == ["g", "h", "n", "lift"]
    assert max(map(len, text.splitlines())) <= 100


TWO = {"f": {"target": "mean(x) - mean(y)", "samples": [["x"], ["y"]], "finite": True}}
EACH = {k: {"target": f'sd(y["{k}"])', "finite": True} for k in "ab"}


@pytest.mark.parametrize(
    "estimator, module, message",
    [
        ({"family": {"name": "r", "range": [1, 4]}}, {}, "no argument to choose"),
        ({"resample": "with"}, {}, "no argument m"),
        ({"edgeworth": "limit"}, {}, "normal quantile function"),
        ({"form": "J"}, {}, "J form, which leaves out each row"),
        ({"target": "central(x, 41)", "order": 1}, {}, "limit of 40 for SQL"),
        ({"target": "corr(x, X)"}, {}, "DuckDB takes '.' and '.' for the same column"),
        ({"target": 'mean(y["a"])'}, {}, "samples-by"),
        ({"target": 'mean(y["1"]) - mean(y[1])'}, {"samples_by": "s"}, "all as text"),
        ({"target": 'mean(y["a"])'}, {"samples_by": "s", "by": "s"}, "both the groups"),
        ({}, {"dialect": "postgresql"}, "Did you mean 'postgres'"),
        ({}, {"by": "F"}, "two columns named 'f'"),
        ({}, {"by": "n"}, "two columns named 'n'"),
        ({}, {"by": ["g", 3]}, "by must be a name"),
        ({}, {"by": "a\0"}, "NUL"),
        ({}, {"by": "${a}", "dialect": "spark"}, "Spark replaces"),
        ({}, {"table": "a.b.c.d"}, "at most a catalogue and a schema"),
        ({}, {"population_size": "N"}, "no estimator is for a finite population"),
        ({"finite": True}, {"population_size": np.float64(9)}, "positive whole number"),
        ({"finite": True}, {"population_size": 2.5}, "positive whole number"),
        ({"finite": True}, {"population_size": [5, 6]}, "one entry for each sample"),
        ({}, {"parameters": {"u": 1}}, "no estimator has the parameter 'u'"),
        ({}, {"parameters": ["u"]}, "values or columns"),
        (
            {"parameters": ["u"]},
            {"parameters": {"u": True}},
            "a column or a finite number",
        ),
    ],
)
def test_refusals(estimator, module, message):
    with pytest.raises(lowbias.LowbiasError, match=message):
        sql_of({"f": {"target": "sd(x)", **estimator}}, **module)


def test_a_population_size_must_be_some_samples_own():
    with pytest.raises(lowbias.LowbiasError, match="there are 2, and has 1"):
        sql_of(TWO, population_size="N")
    with pytest.raises(lowbias.LowbiasError, match="different samples"):
        sql_of(EACH, samples_by="s", population_size=50)


def test_too_wide_a_query_is_refused():
    many = {f"f{k}": f"mean(x{k})" for k in range(540)}
    with pytest.raises(lowbias.LowbiasError, match="limit of 1,600 for PostgreSQL"):
        sql_of(many, dialect="postgres")


def test_a_missing_extra_is_named(monkeypatch, tmp_path):
    text = sql_of({"k4": K4})
    monkeypatch.setitem(sys.modules, "duckdb", None)
    with pytest.raises(
        lowbias.LowbiasError, match="duckdb, from lowbias's 'sql' extra"
    ):
        verified(tmp_path, text)
    monkeypatch.setitem(sys.modules, "sqlglot", None)
    with pytest.raises(
        lowbias.LowbiasError, match="sqlglot, from lowbias's 'sql' extra"
    ):
        sql_of({"k4": K4})
