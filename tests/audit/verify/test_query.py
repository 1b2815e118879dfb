"""`verify` runs a query on tables of its own making."""

import re
import sys

import pytest
from engines import RICH, RICH_MODULE, Database, connected, server_of, sql_of

import lowbias
from support import changed

K4 = "cumulant(x, 4)"


def verified(tmp_path, text, **options):
    (tmp_path / "q.sql").write_text(text)
    return lowbias.verify(tmp_path / "q.sql", **options)


@pytest.mark.parametrize(
    "dialect, engine",
    [
        ("duckdb", r"DuckDB [\d.]+"),
        ("sqlite", r"SQLite [\d.]+"),
        ("postgres", r"DuckDB [\d.]+, translated from PostgreSQL"),
        ("spark", r"DuckDB [\d.]+, translated from Spark SQL"),
    ],
)
def test_it_says_where_it_ran(cli, tmp_path, dialect, engine):
    path = tmp_path / "q.sql"
    small = {"f": {"target": 'mean(y["A"] > u)', "parameters": ["u"], "finite": True}}
    estimators = RICH if dialect == "sqlite" else small
    path.write_text(sql_of(estimators, dialect=dialect, table="a.b", **RICH_MODULE))
    status, out, _ = cli("verify", path)
    assert status == 0
    ending = "ok .*; run in {}\n1 verified"
    if "translated" in engine:
        ending = "partial .*; run in {}; .* itself was not tried.*\n1 not fully checked"
    assert re.fullmatch(
        f".*: running this query in {engine}\n{ending.format(engine)}\n", out
    )


@pytest.mark.parametrize(
    "estimator",
    [
        RICH["lift"],
        {"target": 'sd(y["A"])', "finite": True, "variance": True},
        {"target": 'atanh(corr(x, y)["A"])', "order": 2},
        {
            "target": 'u / mean(y["A"])',
            "parameters": ["u"],
            "bound": 9,
            "smallest_term": True,
        },
    ],
)
def test_the_real_postgres_passes_all_that_verify_asks(postgres, tmp_path, estimator):
    text = sql_of({"f": estimator}, dialect="postgres", by="g", samples_by="arm")
    found = verified(tmp_path, text, postgres=server_of(postgres))
    assert all(one.passed and "in PostgreSQL 1" in one.text for one in found.functions)


def test_only_a_server_shows_what_postgres_does_with_integers(postgres, tmp_path):
    text = sql_of({"k4": K4}, dialect="postgres")
    text = changed(text, "CAST(COUNT(used) AS DOUBLE PRECISION) AS", "COUNT(used) AS")
    [outcome] = verified(tmp_path, text).functions
    assert outcome.passed is None and "--postgres" in outcome.text
    assert not verified(tmp_path, text, postgres=server_of(postgres))


def test_a_server_keeps_its_own_tables_as_they_are(postgres, cli, tmp_path, request):
    database = Database("postgres", connected("postgres", request))
    database.create("x", [1, 2, 3])
    path, server = tmp_path / "q.sql", server_of(postgres)
    for table in "data", "public.data":
        path.write_text(sql_of({"f": "mean(x)"}, dialect="postgres", table=table))
        assert cli("verify", path, "--postgres", server)[0] == 0
    path.write_text(path.read_text() + "; COMMIT; DELETE FROM public.data")
    assert cli("verify", path, "--postgres", server)[0] == 2
    assert database.run("SELECT x FROM data") == [{"x": x} for x in (1, 2, 3)]


def test_a_server_that_cannot_be_used_is_bad_input(
    postgres, cli, tmp_path, monkeypatch
):
    path = tmp_path / "q.sql"
    path.write_text(sql_of({"f": "mean(x)"}, dialect="postgres"))
    for server, said in [
        (f"{server_of(postgres)} password=secret", "cannot connect to PostgreSQL"),
        ("secret", "not a PostgreSQL connection string"),
    ]:
        status, _, error = cli("verify", path, "--postgres", server)
        assert status == 2 and said in error and "secret" not in error
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "'postgres' extra" in cli("verify", path, "--postgres", "secret")[2]


@pytest.mark.parametrize(
    "old, new, said",
    [
        ("4 * a3", "5 * a3", "as BIGINT"),
        ("GREATEST(low, LEAST(centre, high))", "0", "as BIGINT"),
        ("AS c1", "* 1.00000001 AS c1", "it returns"),
        ("IS NOT DISTINCT FROM", "=", "rows for 2 groups"),
        ("r.by_g IS NOT DISTINCT FROM o.by_g", "TRUE", "it counts"),
        ("size >= 4", "size >= 5", "at the smallest size"),
        ('t."x" IS NOT NULL', "TRUE", "it counts 10 rows"),
        ("BETWEEN size AND", "BETWEEN 0 AND", "on bad input"),
        (
            "CAST(82 AS DOUBLE)",
            "CAST(83 AS DOUBLE)",
            "given_population is 83.0, not 82.0",
        ),
        ('AS "k4"', 'AS "k5"', "no such function"),
        ("ORDER BY 1", "ORDER BY 1 LIMIT 10", "it has LIMIT"),
        ('FROM "data" AS t', 'FROM "data" AS t LIMIT 1000000', "it has LIMIT"),
        ('FROM "data" AS t', 'FROM "data" AS t USING SAMPLE 100000', "it has SAMPLE"),
        ("COUNT(used) AS n", "COUNT(*) AS n", "it counts"),
        ("ORDER BY 1", "", "not in the order of their labels"),
        ("ORDER BY 1", "ORDER BY 1 DESC", "not in the order of their labels"),
        ('t."g" AS by_g', 'ROUND(t."g") AS by_g', "rows for 120 groups"),
    ],
)
def test_it_finds_a_fault(tmp_path, old, new, said):
    text = sql_of({"k4": {"target": K4, "finite": True}}, by="g", population_size=82)
    found = verified(tmp_path, changed(text, old, new))
    assert not found and said in str(found)


@pytest.mark.parametrize(
    "dialect, target, old, new, said",
    [
        ("sqlite", K4, 'CAST(t."x" AS REAL) END AS v_x', 't."x" END AS v_x', "column"),
        ("duckdb", "mean(x * y)", 'THEN CAST(t."x" AS DOUBLE)', 'THEN t."x"', "column"),
        ("duckdb", K4, "anchor IS NOT NULL", "FALSE", "as BIGINT"),
        ("duckdb", "exp(-1 / var(x))", "NULLIF(m2, 0)", "m2", "on constant data"),
        ("duckdb", 'mean(s == "oak")', "= 'oak'", "ILIKE 'oak'", "for 'OAK', not 0.0"),
        ("duckdb", 'mean(x["A"])', "= 'A'", "LIKE 'A%'", "it counts"),
    ],
)
def test_it_tries_types_and_labels(tmp_path, dialect, target, old, new, said):
    module = {"samples_by": "arm"} if "[" in target else {}
    text = sql_of({"f": {"target": target, "order": 1}}, dialect=dialect, **module)
    found = verified(tmp_path, changed(text, old, new))
    assert not found and said in str(found)


@pytest.mark.parametrize(
    "target",
    [
        "var(x * y)",
        "var(x - y)",
        "mean(2*x + 1) + cov(2*x + 1, y)",
        "mean(x >= 123456792)",
        'cumulant((s == "a") * x, 3) * sd((s == "a") * x)',
        "mean(x[0.1]) - mean(x[2])",
        "mean(x[1234567890123456789])",
    ],
)
def test_a_right_query_passes(tmp_path, target):
    module = {"samples_by": "arm"} if "[" in target else {"by": "g"}
    text = sql_of({"f": {"target": target, "order": 1}}, dialect="sqlite", **module)
    assert verified(tmp_path, text)


def test_it_tries_the_ends_of_the_range(tmp_path):
    text = sql_of({"f": {"target": "skewness(x)", "order": 1}})
    assert "times 2**-" in str(verified(tmp_path, re.sub(r"1e-8\d", "1e-120", text)))


def test_it_takes_any_layout_and_tells_equal_constants_apart(tmp_path):
    estimator = {"target": "u * mean(x) + U", "parameters": ["u", "U"]}
    text = sql_of({"f": estimator}, dialect="sqlite", parameters={"u": 2, "U": 2})
    assert verified(tmp_path, text.replace(") AS ", ")\n\tas ") + ";\n")


def test_it_names_what_stops_it(tmp_path):
    with pytest.raises(lowbias.LowbiasError, match="running it raised"):
        verified(tmp_path, sql_of({"k4": K4}).replace("FROM ranges", "FROM"))
    with pytest.raises(lowbias.LowbiasError, match="'x' has two uses"):
        verified(tmp_path, sql_of({"k4": K4}, by="x"))
