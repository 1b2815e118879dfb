"""Designs against refitting in 80 digits, and against the route for simple samples."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lowbias.estimation import groups, replay
from lowbias.readers import delimited


def mean(w, x):
    return mpmath.fdot(w, x) / mpmath.fsum(w)


def central(w, *columns):
    return mean(w, np.prod([x - mean(w, x) for x in columns], axis=0))


TARGETS = {
    "mean(x) / mean(y)": lambda w, x, y: mean(w, x) / mean(w, y),
    "total(x)": lambda w, x, y: mpmath.fdot(w, x),
    "N * sd(y)": lambda w, x, y: mpmath.fsum(w) * central(w, y, y) ** 0.5,
    "kurtosis(x)": lambda w, x, y: central(w, x, x, x, x) / central(w, x, x) ** 2 - 3,
    "corr(x, y)": lambda w, x, y: central(w, x, y)
    / (central(w, x, x) * central(w, y, y)) ** 0.5,
}


@mpmath.workdps(80)
def refitted(function, table):
    """Return the plug-in value, the S and J estimates, and the two standard errors."""
    w, x, y = (np.array(list(map(mpmath.mpf, table[name]))) for name in "wxy")
    h, c, N = (np.array(table[name]) for name in ("h", "c", "size"))
    whole, step = function(w, x, y), mpmath.mpf(10) ** -25
    s, j, delta, replicates = whole, whole, 0, []
    for stratum in set(h):
        n = len(set(c[h == stratum]))
        left = 1 - mpmath.mpf(n) / int(N[h == stratum][0])
        for cluster in set(c[h == stratum]) if left else ():
            along = w * (h == stratum) * ((c == cluster) * n - 1) / n
            up, down, without = (
                function(w + along * t, x, y)
                for t in (step, -step, mpmath.mpf(n) / (1 - n))
            )
            delta += left * n / (n - 1) * ((up - down) / (2 * step)) ** 2
            s -= left * n / (n - 1) * (up - 2 * whole + down) / (2 * step**2)
            j -= left * (n - 1) / n * (without - whole)
            replicates.append((left * (n - 1) / n, without))
    centre = sum(value for _, value in replicates) / len(replicates)
    jackknife = sum(scale * (value - centre) ** 2 for scale, value in replicates)
    return [float(value) for value in (whole, s, j, delta**0.5, jackknife**0.5)]


def simulated(seed, clustered=True):
    rng = np.random.default_rng(seed)
    h = np.repeat([0, 1, 2], [8, 10, 6])
    c = np.arange(24) // (2 if clustered else 1)
    x, y = 1 + rng.exponential(size=(2, 24))
    size = np.array([50, 20, 3 if clustered else 6])[h]
    table = {
        "h": h,
        "c": c,
        "size": size,
        "w": rng.uniform(1, 9, 24),
        "x": x,
        "y": x + y,
    }
    order = rng.permutation(24)
    return {name: column[order] for name, column in table.items()}


def check(survey, table, flags, targets=TARGETS, rel=1e-9):
    table = {name: column.tolist() for name, column in table.items()}
    flags += " --strata h --weights w --population-size size"
    first = survey(table, f"{flags} --standard-error delta", *targets)
    second = survey(table, f"{flags} --form J", *targets)
    for target, s, j in zip(targets, first, second):
        found = s["plug_in"], s["estimate"], j["estimate"], s["standard_error"]
        expected = refitted(TARGETS[target], table)
        assert [*found, j["standard_error"]] == pytest.approx(
            expected, rel=rel, abs=0
        ), target


@pytest.mark.parametrize("flags", ["", "--clusters c"])
@settings(max_examples=2)
@given(seed=st.integers(0, 2**32))
def test_random_designs(survey, flags, seed):
    check(survey, simulated(seed, bool(flags)), flags)


@pytest.mark.parametrize("flags", ["", "--clusters c"])
@pytest.mark.parametrize(
    "column, change",
    [
        ("x", lambda x, one: x + 1e12),
        ("x", lambda x, one: x * 1e-120),
        ("x", lambda x, one: x * 1e120),
        ("x", lambda x, one: x + 1e9 * one),
        ("w", lambda w, one: w * 1e-200),
        ("w", lambda w, one: w * 1e150),
        ("w", lambda w, one: w + 1e7 * one),
        ("w", lambda w, one: w * ~one),
    ],
    ids="offset tiny huge outlier light heavy dominant zero".split(),
)
def test_hard_data(survey, flags, column, change):
    table = simulated(1, bool(flags))
    table[column] = change(table[column], np.arange(24) == np.argmax(table["h"] == 0))
    check(survey, table, flags, rel=1e-7)


@pytest.mark.parametrize(
    "flags", ["--weights w", "--clusters c", "--strata h", "--block 1"]
)
@pytest.mark.parametrize("method", ["delta", "jackknife --form J"])
def test_a_design_that_says_nothing_changes_nothing(survey, same, flags, method):
    table = simulated(2, False) | {"w": [2.5] * 24, "h": [1] * 24}
    targets = "corr(x, y)", "cumulant(x, 3)", "rsquared(y, [x, x*x])", "mean(x > u) / n"
    common = f"--order 2 --standard-error {method} --parameter u=2"
    common += " --population-size size" * ("block" not in flags)
    table["size"] = [60] * 24
    plain, designed = (
        survey(table, f"{common} {own}", *targets) for own in ("", flags)
    )
    for expected, found in zip(plain, designed):
        same(found, expected)


@pytest.mark.parametrize("flags", ["", "--clusters c"])
def test_counts_are_repeated_rows(survey, same, flags):
    table = simulated(3) | {"k": np.tile([1, 3, 1, 2], 6), "size": np.full(24, 99)}
    repeated = {name: np.repeat(own, table["k"]) for name, own in table.items()}
    flags += " --strata h --population-size size --confidence 0.9"
    found = survey(table, f"{flags} --counts k", *TARGETS)
    for ours, expected in zip(found, survey(repeated, flags, *TARGETS)):
        same(ours, expected)


@pytest.mark.parametrize(
    "flags", ["--strata h", "--strata h --clusters c", "--block auto"]
)
@pytest.mark.parametrize("room", [0, 2**30])
def test_rows_in_many_pieces(survey, same, monkeypatch, flags, room):
    rng = np.random.default_rng(4)
    table = {
        name: rng.integers(1, top, 600) for name, top in zip("ghcw", (4, 5, 30, 9))
    }
    table["x"] = rng.normal(size=600) + 1e6 * (np.arange(600) == 77)
    given = table, f"{flags} --weights w --by g", "skewness(x)", "total(x)"
    whole = survey(*given)
    monkeypatch.setattr(delimited, "PIECE", 900)
    monkeypatch.setattr(groups, "PART_ROWS", 32)
    monkeypatch.setattr(replay, "_IN_MEMORY", 1000)
    monkeypatch.setattr(replay, "_ON_SPECULATION", room)
    for found, expected in zip(survey(*given), whole, strict=True):
        same(found, expected)
