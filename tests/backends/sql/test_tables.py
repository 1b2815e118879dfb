"""Groups, NULLs, samples, populations, parameters and names, in each real engine."""

import json
import math
import random
import re
import warnings
from dataclasses import replace

import polars as pl
import pytest
from engines import sql_of
from pytest import approx

import lowbias
from lowbias.backends.sql.dialects import dialect_named
from support import X, exact_estimate

NUMBER = "DOUBLE PRECISION"
Y = [3, 1, 4, 1, 5]
ODD = [
    'a "b"; DROP TABLE data; --',
    "it\\'s\\",
    "x\ny /* ",
    "select",
    "größe 50%",
    "$1 :x ?",
    "{0} {{",
]


def test_a_null_leaves_its_row_out_of_the_targets_that_use_it(db):
    db.create("x y", [*zip(X, Y), (7, None), (None, 2), (None, 6), (None, None)])
    [row] = db.rows({"vx": "var(x)", "c": "cov(x, y)", "p": "mean(y > 2 or x > 2)"})
    assert row == {
        "n": 6,
        "vx": approx(exact_estimate("var(x)", {"x": [*X, 7]})),
        "c": approx(exact_estimate("cov(x, y)", {"x": X, "y": Y})),
        "p": approx(0.8),
    }
    assert db.rows({"c": "cov(x, y)"})[0]["n"] == 5


@pytest.mark.parametrize(
    "target, keys",
    [
        ("total(x) / total(1) + total(x * y)", {}),
        ("total(x) - total(2)", {}),
        ('mean(x / y) * mean(s == "a") + mean(y**2)', {}),
        ('sd(x["a"]) * n["b"] / N["b"]', {"samples_by": "s"}),
        ('corr(x, y)["a"] - mean(log(y))["b"]', {"samples_by": "s"}),
    ],
)
def test_a_table_with_gaps_gives_what_estimate_gives(db, target, keys):
    draw = random.Random(0)
    rows = [
        (k % 2, draw.choice(["a", "b", "a", "b", None]), 90)
        + tuple(draw.choice([None, *range(1, 9)]) for _ in "xy")
        for k in range(80)
    ]
    types = dict.fromkeys(["g", "s", "size", "x", "y"], "INTEGER") | {"s": "TEXT"}
    db.create(types, rows)
    keys = {"by": "g", "population_size": "size", **keys}
    found = db.rows({"f": {"target": target, "finite": True, "order": 2}}, **keys)
    table = pl.DataFrame(rows, list(types), orient="row")
    with warnings.catch_warnings(action="ignore"):  # of the rows that it drops
        expected = lowbias.estimate(table, target, order=2, **keys).sort("group")
    assert [row["f"] for row in found] == approx(list(expected["estimate"]), rel=1e-12)


def test_a_null_label_is_a_group_and_so_is_one_without_values(db):
    labels = [("a", 1), ("a", None), (None, 1), (None, None), ("", 1)]
    rows = [(*own, x * k) for k, own in enumerate(labels, 1) for x in X]
    db.create({"g": "TEXT", "h": "INTEGER", "x": NUMBER}, [*rows, ("b", 2, None)])
    found = db.rows({"v": "var(x)"}, by=["g", "h"])
    assert list(found[0]) == ["g", "h", "n", "v"]
    assert {(r["g"], r["h"]): (r["n"], r["v"]) for r in found} == {
        ("b", 2): (0, None),
        **{own: (5, approx(32.5 * k * k)) for k, own in enumerate(labels, 1)},
    }


def test_an_empty_table(db):
    db.create("g x", [])
    assert db.rows({"f": "sd(x)"}) == [{"n": 0, "f": None}]
    assert db.by_group("sd(x)") == {}


def test_population_sizes_from_a_column(db):
    sizes = [[50] * 5, [5] * 5, [math.inf] * 5, [50, None, 50, 50, 50], [1e12] * 5]
    wrong = [[4] * 5, [50.5] * 5, [50, 51, 50, 50, 50], [None] * 5, [0] * 5]
    rows = [(g, *own) for g, N in enumerate(sizes + wrong) for own in zip(X, N)]
    db.create({"g": "INTEGER", "x": NUMBER, "N": NUMBER}, rows)
    for target in "sd(x)", "mean(x)", "cumulant(x, 4)":
        estimator = {
            "target": target,
            "finite": "optional",
            "variance": target == "sd(x)",
        }
        found = db.rows({"f": estimator}, by="g", population_size="N")
        assert [row["f"] for row in found] == [
            approx(exact_estimate(target, {"x": X}, None, [N], finite=True), rel=1e-12)
            for N in (50, 5, None, 50, 10**12)
        ] + [None] * 5
        assert found[1].get("f_variance", 0) == 0
    assert db.by_group("total(x)", {"population_size": 82}, finite=True)[5] == 492


def test_a_twin(db):
    db.create("x", X)
    [row] = db.rows({"k2": {"target": "var(x)", "variance": True}})
    assert row == {"n": 5, "k2": 32.5, "k2_variance": approx(5653 / 12)}


def test_parameters_are_numbers_or_columns(db):
    levels = [[3] * 5, [1] * 5, [3, 3, 3, 3, 4], [None] * 5]
    db.create("g x u", [(g, *own) for g, u in enumerate(levels) for own in zip(X, u)])
    target = "mean(x > u) + u"
    assert list(db.by_group(target, parameters=["u"]).values()) == approx(
        [3.6, 1.8, None, None]
    )
    given = {"parameters": {"u": -2, "U": -2, "c": "u"}}
    found = db.by_group("u * mean(x - U) + c", given, parameters=["u", "U", "c"])
    assert list(found.values()) == [-13, -15, None, None]


@pytest.mark.parametrize(
    "kind, labels, written",
    [("TEXT", ["A", "B", "C"], ['"A"', '"B"']), ("INTEGER", [0, -1, 2], ["0", "-1"])],
)
def test_samples_from_a_label_column(db, kind, labels, written):
    a, b, other = labels
    rows = [(a, x, 40) for x in X] + [(b, y, 9) for y in [*Y, 9, None]]
    db.create(
        {"arm": kind, "y": NUMBER, "N": "INTEGER"}, [*rows, (other, 1, 1), (None, 2, 2)]
    )
    target = "mean(y[{1}]) / mean(y)[{0}] * n[{0}]".format(*written)
    estimator = {"target": target, "finite": True, "order": 2}
    [row] = db.rows({"f": estimator}, samples_by="arm", population_size="N")
    exact = exact_estimate(
        "mean(b) / mean(a) * 5",
        {"a": X, "b": [*Y, 9]},
        sizes=[40, 9],
        samples=[["a"], ["b"]],
        finite=True,
        order=2,
    )
    assert row == {"n": 11, "f": approx(exact, rel=1e-13)}


def test_samples_side_by_side_may_differ_in_length(db):
    db.create("x y", [*zip(X, Y), (None, 9)])
    keys = {"samples": [["x"], ["y"]]}
    exact = exact_estimate("sd(x) / mean(y)", {"x": X, "y": [*Y, 9]}, **keys)
    assert db.value("sd(x) / mean(y)", **keys) == approx(exact)


def test_a_comparison_with_text(db):
    db.create({"s": "TEXT", "x": NUMBER}, [*zip("aabcb", X), (None, 99)])
    assert db.value('mean(s == "a") + 2 * mean(s != "c")') == approx(2)
    assert db.value('mean((s == "b") * x)') == approx(19 / 5)


@pytest.mark.parametrize("at", range(len(ODD)))
def test_names_and_text_stay_what_they_are(db, at):
    table, by, arm, size, result, label, column = ODD[at:] + ODD[:at]
    column, label = column.replace("\n", " "), label.replace("\n", " ")
    types = {by: "TEXT", arm: "TEXT", size: NUMBER, column: NUMBER}
    db.create(types, [("g", own, 5, x) for x in X for own in (label, "other")], table)
    text = json.dumps(label, ensure_ascii=False)
    estimator = {
        "target": f"mean(`{column}`[{text}])",
        "finite": True,
        "doc": "\n".join(ODD),
    }
    module = {"table": table, "by": by, "samples_by": arm, "population_size": size}
    found = db.rows({result: estimator}, doc="\r*/\n\\", **module)
    assert found == [{by: "g", "n": 5, result: 6}]


@pytest.mark.parametrize("name", ["inputs", "Sums", "used", "size", "d", "t", "order"])
def test_no_name_is_mistaken_for_one_of_the_querys_own(db, name):
    db.create({name: NUMBER, "shift": "TEXT"}, [(x, "a") for x in X], name)
    found = db.rows(
        {"m2": f"var(`{name}`)", "2": f"mean(`{name}`)"}, table=name, by="shift"
    )
    assert found == [{"shift": "a", "n": 5, "m2": 32.5, "2": 6}]


def test_a_table_in_a_schema(db):
    db.create("x", X, "a.b")
    schema = "public" if db.dialect == "postgres" else "main"
    for table in "`a.b`", f"{schema}.`a.b`", [schema, "a.b"]:
        assert db.value("mean(x)", {"table": table}) == 6


def test_a_missing_column_is_the_engines_error(db):
    db.create("x", X)
    with pytest.raises(Exception, match="(?i)column"):
        db.by_group("mean(x)")


def test_no_engine_tries_each_row_with_each_group(db):
    db.create("g x", [(k % 500, k) for k in range(2000)])
    query = sql_of({"f": "var(x)"}, by="g", dialect=db.dialect)
    if db.dialect == "sqlite":
        steps = []
        db.connection.set_progress_handler(lambda: steps.append(1), 2000)
        assert len(db.run(query)) == 500 and len(steps) < 500
    else:
        plan = str(db.run(f"EXPLAIN {query}")).lower()
        assert re.search("hash.join|windowagg", plan) and "nested" not in plan


@pytest.mark.parametrize("by", [[], ["g"]])
def test_a_query_that_would_be_too_wide_keeps_only_what_it_needs(db, by, monkeypatch):
    db.create("g x y", [(g, x + g, y) for g in range(2) for x, y in zip(X, Y)])
    estimators = {
        "f": {"target": "mean(x * y) / mean(y)", "order": 1, "variance": True}
    }
    estimators |= {f"s{k}": f"sd({name})" for k, name in enumerate("xy")}
    wide = db.rows(estimators, by=by)
    narrow = replace(dialect_named(db.dialect), columns=48)
    monkeypatch.setattr("lowbias.backends.sql.query.dialect_named", lambda _: narrow)
    query = sql_of(estimators, dialect=db.dialect, by=by)
    assert "*," not in query and db.run(query) == wide
