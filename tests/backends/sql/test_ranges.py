"""One group that overflows or underflows costs the others nothing, in each real engine."""

import math
import random

import pytest
from engines import Database
from pytest import approx

from support import X, exact_estimate

Y = [3, 1, 4, 1, 5]
LOPSIDED = [-1, 1, 1e-170, 0.5, -0.5]


def grouped(*samples):
    """Return rows of g, x and y."""
    return [(g, *row) for g, (x, y) in enumerate(samples) for row in zip(x, y)]


@pytest.mark.parametrize(
    "target, x",
    [
        ("var(x)", [-1, 1, 1e-170]),
        ("var(x) + mean(x**2) + skewness(x)", LOPSIDED),
        ("cumulant([x, y], [3, 1])", LOPSIDED),
        ("var(x)", [-1, 1, 5e-324]),
        ("central(x, 20)", [0.1 * k for k in range(21)]),
        ("mean(2**x) + mean(y**x) + mean(exp(x)**2)", [1, 2, -2000, -400]),
        ("mean(exp(-x) * y / 7)", [1, 700, 744, 800]),
        ("mean(2**x * y + (y > 0) * exp(x) / 3)", [1, 2, -2000, -740]),
        ("var(x * x * y)", LOPSIDED),
    ],
)
def test_what_underflows_is_negligible(db, target, x):
    y = [3 + value for value in Y * 5][: len(x)]
    db.create("g x y", grouped((x, y)))
    exact = exact_estimate(target, {"x": x, "y": y}, order=1)
    assert db.value(target, order=1) == approx(exact, rel=1e-12)


@pytest.mark.parametrize(
    "target, bad",
    [
        ("mean(2**x)", [1, 2, 2000]),
        ("mean(y**x)", [2000, 2, 3]),
        ("mean(exp(x) * exp(x + y))", [1, 2, 600]),
        ("mean(y / x)", [1, 2, 1e-310]),
        ("mean(cosh(x) + cosh(y + x))", [1, 2, 710]),
        ("var(x)", [1.7e308, -1.7e308, 1.7e308]),
        ("mean(x + 1e300 * y)", [1.7e308] * 3),
        ("exp(mean(x)) * exp(var(x) / 9) * mean(y)", [600, 660, 720]),
        ("mean(y)**mean(x)", [2000] * 3),
    ],
)
def test_what_overflows_is_null_in_its_own_group(db, target, bad):
    db.create("g x y", grouped((X, Y), (bad, Y)))
    exact = exact_estimate(target, {"x": X, "y": Y}, order=1)
    found = db.by_group(target, order=1)
    assert found == {0: None if exact > 1e250 else approx(exact), 1: None}


@pytest.mark.parametrize("kind", ["NUMERIC", "TEXT"])
def test_postgres_casts_no_number_past_the_doubles(postgres, kind):
    db = Database("postgres", postgres)
    samples = [X, ["1e400", 1, 1], ["1e-400", 1, 1], ["-1e400"] * 3, ["NaN", 1]]
    db.create(
        {"g": "INTEGER", "x": kind},
        [(g, str(x)) for g, sample in enumerate(samples) for x in sample],
    )
    for target in "var(x)", "mean(x > 0.1)":
        value = approx(exact_estimate(target, {"x": X}))
        assert list(db.by_group(target).values()) == [value, *[None] * 4]


def wild(draw):
    scale = 10.0 ** draw.choice([0, 0, 3, 27, 61, 124, 160, 249, 299, 307])
    scale **= draw.choice([-1, 1])
    odd = draw.choice([5e-324, 1e-170, 1e-19, 700, -745, 1.7e308, math.inf, math.nan])
    return draw.choice(
        [
            [scale * draw.random() for _ in range(7)],
            [scale * (1 + 1e-15 * k) for k in range(7)],
            [-scale, scale] * 3 + [odd],
            [odd] * 7,
        ]
    )


@pytest.mark.parametrize(
    "estimator",
    [
        {"target": "cumulant(x, 6)", "finite": True},
        {"target": "mean(x) / mean(y)", "variance": True},
        {"target": "corr(x, y) + skewness(x)"},
        {"target": "tanh(mean(x)) + 2**mean(y) * exp(var(x))"},
        {"target": "mean(x**y + x * y / 7 + tan(x)**9 * sinh(y))"},
    ],
)
def test_no_data_stop_postgres(postgres, estimator):
    db, draw = Database("postgres", postgres), random.Random(0)
    good = [x / 8 for x in [*X, 3, 9]], [*Y, 9, 2]
    rows = grouped(good, *((wild(draw), wild(draw)) for _ in range(200)))
    rows = [(*row, [50, 1e200, math.inf][row[0] % 3]) for row in rows]
    db.create("g x y population_size", [tuple(map(float, row)) for row in rows])
    keys = {"order": 2, "finite": "finite" in estimator}
    sizes = [50] if keys["finite"] else None
    exact = exact_estimate(
        estimator["target"], dict(zip("xy", good)), None, sizes, **keys
    )
    assert db.rows({"f": estimator | keys}, by="g")[0]["f"] == approx(exact, rel=1e-10)
