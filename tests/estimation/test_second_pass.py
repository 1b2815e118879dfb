"""`lowbias estimate` where it needs the rows again, and what it says of a series."""

import csv
import io
import json
import sys

import numpy as np
import pytest
from pytest import approx

import lowbias
from lowbias.direct import driver
from lowbias.estimation import groups, reading, replay
from support import EIGHT

X, Y, Z = EIGHT.values()
WILD = [-9, -2, -1, 2, 2, 2, 3, 3, 4, 6]
PARTIAL = "partial_corr(x, y, [z])"


def table(**columns):
    file = io.StringIO()
    csv.writer(file).writerows([columns, *zip(*columns.values())])
    return file.getvalue()


@pytest.fixture
def long_table(monkeypatch):
    """Groups with counts, gaps and an outlier, read in many parts that are not kept."""
    monkeypatch.setattr(replay, "_IN_MEMORY", 2000)
    monkeypatch.setattr(groups, "PART_ROWS", 32)
    monkeypatch.setattr(driver, "_KEPT_VALUES", 1000)
    rng = np.random.default_rng(0)
    x, y, z = rng.gamma(3, size=(3, 400))
    x[7], y[::17] = 1e7, np.nan
    return {
        "x": x,
        "y": y,
        "z": z,
        "k": rng.integers(1, 3, 400) ** (x < 99),
        "g": rng.integers(5, size=400),
    }


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("form", "SJ")
def test_groups_get_what_an_estimator_gives(
    long_table, form, piped, cli, tmp_path, monkeypatch
):
    (path := tmp_path / "data.csv").write_text(table(**long_table))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    flags = "--by=g --counts=k --population-size=900 --confidence=0.9 --format=json"
    targets = PARTIAL, "corr(x, y) * mean(z)"
    status, out, said = cli(
        "estimate", "-" if piped else path, *targets, f"--form={form}", *flags.split()
    )
    assert status == 0 and said.count("dropped 24 rows") == 1
    estimators = {own: lowbias.derive(own, None, form, True) for own in targets}
    for found in json.loads(out):
        *data, counts = (
            long_table[c][long_table["g"] == int(found["group"])] for c in "xyzk"
        )
        options = {"counts": counts, "population_size": 900, "nan_policy": "omit"}
        estimator = estimators[found["target"]]
        assert found["estimate"] == approx(estimator(*data, **options))
        assert found["standard_error"] == approx(
            estimator.standard_error(*data, **options)
        )
        ends = estimator.interval(*data, confidence=0.9, **options)
        assert (found["lower"], found["upper"]) == approx(ends)


def test_a_file_that_changes_between_passes_is_refused(
    long_table, run, monkeypatch, tmp_path
):
    def append(*_):
        with open(tmp_path / "data.csv", "a") as file:
            file.write("1,2,3,1,0\n")

    monkeypatch.setattr(reading.Reading, "remark_on_groups", append)
    status, _, said = run(table(**long_table), PARTIAL)
    assert status == 2 and "changed while" in said


def test_a_long_pipe_is_kept_only_if_it_must_be(cli, monkeypatch):
    monkeypatch.setattr(replay, "_IN_MEMORY", 1)
    monkeypatch.setattr(replay, "_ON_SPECULATION", 1)
    for flags, word in ([], "came through the pipe"), (
        ["--confidence=.9"],
        "jackknife's",
    ):
        monkeypatch.setattr(
            sys, "stdin", io.TextIOWrapper(io.BytesIO(b"x\n0\n0\n1\n1\n"))
        )
        assert word in cli("estimate", "-", "var(x)", *flags)[1]


def test_methods_and_labels(results):
    text = table(**EIGHT)
    for method in "jackknife", "delta":
        [found] = results(
            text, "s = sd(x); cv = s / mean(x)", "--standard-error", method
        )
        known = lowbias.derive("cv(x)").standard_error(X, method=method)
        assert (found["target"], found["note"]) == ("cv", None)
        assert (found["standard_error"], found["variance"]) == approx((known, known**2))
        assert "lower" not in found


def test_a_costly_series_gives_way_to_the_jackknife(results):
    [found] = results(table(**EIGHT), PARTIAL)
    assert (found["estimate"], found["standard_error"]) == approx(
        (0.5069331813, 0.543021601)
    )
    assert "costs too much" in found["note"] and "jackknife's" in found["note"]


def test_samples_of_unequal_lengths(results):
    pooled = "(mean(x) - mean(y)) / sqrt((n1*var(x) + n2*var(y)) / (n1 + n2 - 2))"
    [found] = results(
        table(x=X, y=[*Y[:5], "", "", ""]), pooled, "--sample=x", "--sample=y"
    )
    estimator = lowbias.derive(pooled, samples=[["x"], ["y"]])
    known = estimator.standard_error(X, Y[:5], method="jackknife")
    assert found["standard_error"] == approx(known) and "jackknife's" in found["note"]


def test_the_ends_have_columns_in_every_format(run):
    text = table(x=X, lower=[1] * 8, g=[1] * 8)
    title = run(text, "mean(x)", "--confidence=.95")[1].split("\n")[0]
    assert title.split()[-3:] == ["error", "lower", "upper"]
    title = run(text, "mean(x)", "--confidence=.95", "--format=csv")[1].split("\n")[0]
    assert "standard_error,lower,upper,variance" in title
    assert run(text, "mean(x)", "--by=lower", "--by=g")[0] == 0
    assert run(text, "mean(x)", "--by=lower", "--by=g", "--confidence=.9")[0] == 2
    assert "give 0.95" in run(text, "mean(x)", "--confidence=95")[2]


@pytest.mark.parametrize("flags", [[], ["--order=1"], ["--form=J"], ["--order=4"]])
def test_collinear_predictors_are_named(results, flags):
    text = table(x=X, y=Y, z=[0.1 * x + 0.3 for x in X])
    [found] = results(text, "coef(y, [x, z], x)", "--standard-error=delta", *flags)
    assert found["estimate"] is found["plug_in"] is found["standard_error"] is None
    assert "collinear" in found["note"]


def test_short_and_odd_groups_get_a_reason(results):
    text = table(g="aabbbb", x=[1, 2, 0, 0, 0, 1], y=[2, 1, 1, 2, 4, 3])
    a, b = results(text, "corr(x, y)", "--by=g", "--order=1", "--confidence=.9")
    assert a["lower"] is b["lower"] is None
    assert "at least 3" in a["note"] and "without one of the rows" in b["note"]
    a, b = results(text, "corr(x, y)", "--by=g", "--form=J")
    assert "at least 3" in a["note"] and "undefined" in b["note"]


@pytest.mark.parametrize(
    "flags",
    [[], ["--order=2"], ["--standard-error=jackknife"], ["--population-size=999"]],
)
@pytest.mark.parametrize("target", ["cv(x)", "cv(x) * rsquared(y, [x, z])**(1/99)"])
def test_growing_terms_are_noted(results, target, flags):
    text = table(x=WILD, y=[*Y, 1, 9], z=[*Z, 8, 1])
    [found] = results(text, target, *flags)
    assert "grow" in found["note"] and "--smallest-term" in found["note"]
    [cut] = results(text, target, "--smallest-term", *flags)
    assert cut["estimate"] == cut["plug_in"] and cut["note"] is None


def test_the_bound_applies(results):
    for flags, value in (["--bound=3"], 3), (
        ["--bound=u", "--parameter=u=2", "--fallback=1"],
        1,
    ):
        [found] = results(table(x=WILD), "cv(x)", *flags)
        assert found["estimate"] == value and "bound" in found["note"]


def test_impossible_values_are_noted(results):
    text = table(x=[1, -1, 2, -2, 1], y=[1, 2, 3, 4, 9])
    square, perfect = results(text, "mean(x)**2", "corr(y, 0.1 * y)")
    assert square["estimate"] < 0 and "below 0" in square["note"]
    assert "impossible" not in (perfect["note"] or "")


def test_ordinary_data_are_seldom_warned_of(results):
    x = np.random.default_rng(0).normal(5, size=(2, 30 * 300))
    text = table(g=np.arange(x.shape[1]) // 30, x=x[0], y=x.sum(axis=0))
    targets = "sd(x)", "cv(x)", "corr(x, y)", "skewness(x)", "mean(x) / mean(y)"
    notes = [own["note"] or "" for own in results(text, *targets, "--by=g")]
    assert sum("grow" in note for note in notes) < 0.01 * len(notes)
