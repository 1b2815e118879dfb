"""Labels, ties and long numbers in columns of each type, in each real engine."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest
from engines import Database
from pytest import approx

from support import X, exact_estimate

DOUBLE = "DOUBLE PRECISION"
LONG = 1234567890123456789
CENTS = [f"100000000000000.{x:02}" for x in X]
ENGINES = {"HUGEINT": ["duckdb"], "NUMERIC": ["postgres"], "short": ["postgres"]}


def has(db, kind):
    """Say whether an engine has a type. SQLite has only integers, doubles and text."""
    if kind == "REAL" or kind.startswith("DECIMAL"):
        return db.dialect != "sqlite"
    return db.dialect in ENGINES.get(kind, [db.dialect])


def fill(db, kind, *columns):
    """Store x, and any y, from text; and a column w of 1, 2, 4 and so on."""
    if db.dialect == "postgres":
        db.connection.execute(
            "DROP DOMAIN IF EXISTS short CASCADE; CREATE DOMAIN short AS REAL"
        )
    if kind == DOUBLE:  # which SQLite may misread
        columns = [map(float, column) for column in columns]
    rows = [(*row, 2**at) for at, row in enumerate(zip(*columns))]
    db.create(dict.fromkeys("xy"[: len(columns)], kind) | {"w": "INTEGER"}, rows)


def picked(db, *tests, module=None, **keys):
    """Return the rows for which each comparison holds."""
    estimators = {
        f"f{at}": {"target": f"mean(w * ({test}))", **keys}
        for at, test in enumerate(tests)
    }
    n, *means = db.rows(estimators, **module or {})[0].values()
    return [[at for at in range(n) if round(mean * n) >> at & 1] for mean in means]


@pytest.mark.parametrize(
    "kinds, labels, expected",
    [
        (["BIGINT", "DECIMAL(30, 2)", "TEXT"], [LONG - 1, LONG, LONG + 1], {LONG: 2}),
        (["HUGEINT", "NUMERIC"], [10**38 + 1, 10**38 + 2], {10**38 + 2: 2}),
        (["DECIMAL(19, 2)", "TEXT"], CENTS, {CENTS[0]: 1, CENTS[1]: 2}),
        (["INTEGER", "CHAR(5)"], [0, 1, -3], {0: 1, True: 2, -3: 4, 7: None}),
        (
            ["TEXT", DOUBLE, "REAL", "short", "DECIMAL(38, 30)"],
            ["0.25", "0.0", "0.1", "0.023016", "0.1234567", "1.0"],
            {0: 2, 0.25: 1, 0.1: 4, 0.023016: 8, 0.1234567: 16, 1: 32},
        ),
        (["REAL"], [16777216, 123456792], {16777217: None, 123456792: 2}),
        ([DOUBLE], [LONG, "0.10000000000000002"], {LONG: None, 0.1: None}),
        (["TEXT"], ["none", "01", "FALSE", "2e0", "3d"], {1: 2, 0: 4, 2: 8, 3: None}),
        (["TEXT"], ["1.1", "1.10", "1_2"], {1.1: None, 12: None}),
        (["CHAR(5)", "TEXT"], ["oak", "e\u0301"], {'"oak"': 1, '"\xe9"': 2}),
        (["BOOLEAN"], [False, True], {True: 2, 0: 1}),
        (["BOOLEAN"], [False, True], {'"true"': 2, '"false"': 1}),
    ],
)
def test_a_label_has_its_own_rows_and_no_others(db, kinds, labels, expected):
    for kind in (kind for kind in kinds if has(db, kind)):
        fill(db, kind, labels if kind == "BOOLEAN" else map(str, labels))
        [row] = db.rows({f"{k}": f"mean(w[{k}])" for k in expected}, samples_by="x")
        assert list(row.values())[1:] == list(expected.values()), kind


def test_a_boolean_is_true_or_false(db):
    fill(db, "BOOLEAN", [True, False, True])
    assert picked(db, 'x == "true"', 'x != "false"') == [[0, 2], [0, 2]]
    fill(db, "TEXT", ["1", "true", "TRUE"])
    assert picked(db, 'x == "true"') == [[1]]


@pytest.mark.parametrize(
    "kinds, values",
    [
        (["REAL", "short"], ["123456784", "123456792", "123456800"]),
        (["REAL", "short"], ["0.1234566", "0.1234567", "0.1234568"]),
        (["REAL", "short", DOUBLE, "DECIMAL(38, 30)", "TEXT"], ["0.09", "0.1", "0.11"]),
        (
            [DOUBLE],
            ["0.023015999999999995", "0.023016", "0.023016000000000002"],
        ),
        (["TEXT"], ["0.0230159999999999", "0.023016", "2.30160000000001e-2"]),
        (["DECIMAL(19, 2)", "TEXT"], CENTS[:3]),
        (["BIGINT", "TEXT"], [LONG - 1, LONG, LONG + 1]),
        (
            ["DECIMAL(38, 30)"],
            ["0.0999999999999999999999", "0.1", "0.1000000000000000000001"],
        ),
    ],
)
def test_a_tie_is_decided_in_the_columns_own_type(db, kinds, values):
    tie = values[1]
    for kind in (kind for kind in kinds if has(db, kind)):
        fill(db, kind, map(str, values), [str(tie)] * 3)
        tests = f"x >= {tie}", f"-max(abs(x), {tie}) < -{tie}", "x > y"
        assert picked(db, *tests) == [[1, 2], [2], [2]], kind
        if tie != LONG:  # which no parameter can be
            assert picked(db, "x == y", parameters=["y"]) == [[1]], kind
        if len(str(values[0])) < 15:
            given = {"parameters": {"u": float(tie)}}
            assert picked(db, "x - u <= 0", module=given, parameters=["u"]) == [[0, 1]]


def test_postgres_need_not_print_floats_in_full(postgres):
    db = Database("postgres", postgres)
    with postgres.transaction(force_rollback=True):
        postgres.execute("SET LOCAL extra_float_digits = 0")
        for kind, tie, above in [
            ("short", "0.1", "0.10000001"),
            ("REAL", "0.1234567", "0.1234568"),
            (DOUBLE, "0.1", "0.10000000000000002"),
        ]:
            fill(db, kind, [tie, above], [tie, tie])
            assert picked(db, f"x > {tie}", "x > y") == [[1], [1]]
            assert picked(db, "x <= y", parameters=["y"]) == [[0]]
            assert db.value(f"mean(w[{tie}])", {"samples_by": "x"}) == 1


def test_each_constant_is_read_as_the_nearest_double(db):
    draw = random.Random(0)
    values = [0.023016, 0.30000000000000004, 1e23, 8.41e21, 2.2e-45, 123456789012.3456]
    values += [
        float(f"{draw.random():.{k % 17}e}") * 10.0 ** (k - 20) for k in range(40)
    ]
    db.create("x", [1])
    given = {f"u{at}": value for at, value in enumerate(values)}
    estimators = {u: {"target": f"{u} * mean(x)", "parameters": [u]} for u in given}
    assert db.rows(estimators, parameters=given) == [{"n": 1, **given}]


@pytest.mark.parametrize(
    "kinds, offset, unit",
    [
        (["DECIMAL(19, 2)", "TEXT"], 10**14, "0.01"),
        (["DECIMAL(19, 2)", "TEXT"], -(10**14) - Fraction(1, 20), "0.01"),
        (["DECIMAL(9, 2)", "TEXT"], 10**6 - Fraction(1, 20), "0.01"),
        (["BIGINT", "TEXT"], 2**62 + 505, "1"),  # they round to two doubles
        (["BIGINT"], 2**63 - 16, "1"),
        (["HUGEINT", "NUMERIC"], -(10**38) - 50, "1"),
        (["DECIMAL(38, 36)"], 99, "1e-36"),
        (["NUMERIC"], 10**50, "1e-20"),
    ],
)
def test_long_numbers_keep_their_spread(db, kinds, offset, unit):
    x = [offset + value * Fraction(unit) for value in X]
    places = -Decimal(unit).as_tuple().exponent
    texts = [f"{Decimal(f'{v * 10**places}e-{places}'):f}" for v in x]
    targets = ["var(x)", "cumulant(x, 4)", "mean(x)", "var(1 - x / 100)", "var(x - y)"]
    targets += [f"mean(x - {texts[0]})"]
    exact = [exact_estimate(target, {"x": x, "y": x[:1] * 5}) for target in targets]
    for kind in (kind for kind in kinds if has(db, kind)):
        fill(db, kind, texts, texts[:1] * 5)
        [row] = db.rows({f"f{at}": t for at, t in enumerate(targets)}, by="y")
        assert list(row.values())[2:] == approx(exact, rel=1e-12, abs=0), kind


def test_a_hidden_spread_past_the_range_gives_null(db):
    if has(db, "DECIMAL(38, 36)"):
        fill(db, "DECIMAL(38, 36)", [f"1.{x:036}" for x in X])
        assert db.value("central(x, 10)", order=1) is None


def test_text_that_is_no_number_is_not_hidden_among_close_values(db):
    if db.dialect == "sqlite":  # the others stop
        for bad in "NA", "1000000.0.1", "":
            fill(db, "TEXT", ["1000000.01", "1000000.02", bad])
            assert db.value("var(x)") is None


def test_a_mean_of_a_line_beside_the_spread_of_its_column(db):
    db.create("x", [1, 2, 4, 8, 15])
    assert db.value("var(2*x + 1) + mean(2*x + 1)") == approx(130 + 13)
    found = db.value("mean((x - u)**2)", {"parameters": {"u": 3}}, parameters=["u"])
    assert found == approx(35)


def test_exact_differences_of_integers_are_averaged_as_doubles(db):
    far = 17 * 10**17
    db.create({"x": "BIGINT", "y": "BIGINT"}, [(far + k, far) for k in (1, 2, 2, 9)])
    assert db.value("mean(x - y)") == db.value(f"mean(x - {far})") == 3.5
    assert db.value("var(x - y)") == approx(41 / 3)
