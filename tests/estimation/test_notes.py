"""What is said of an error bar that could mislead."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lowbias


def result(columns, target, **options):
    [row] = lowbias.estimate(pd.DataFrame(columns), target, **options).itertuples()
    return row._replace(note="" if pd.isna(row.note) else row.note)


@pytest.mark.parametrize("target", ["mean(x)", "sd(x)", "mean(x) / mean(y)"])
@pytest.mark.parametrize("design", [{}, {"weights": "y"}])
def test_a_standard_error_of_0(target, design):
    row = result({"x": [3.0] * 8, "y": [2.0] * 8}, target, order=1, **design)
    assert row.standard_error == 0 and "a standard error of 0" in row.note


def test_a_census_is_exact():
    row = result({"x": [3, 4, 8]}, "mean(x)", population_size=3)
    assert (row.standard_error, row.note) == (0, "")


def test_a_variance_that_has_nearly_cancelled():
    items = {"a": [1, 2, 3, 4, 5, 3, 4], "b": [2, 2, 4, 4, 5, 3, 5]}
    alpha = lowbias.derive("cronbach([a, b])")
    jackknife = alpha.standard_error(**items, method="jackknife")
    row = result(items, "cronbach([a, b])")
    assert row.standard_error == approx(jackknife) == approx(0.021, abs=5e-4)
    assert "nearly cancelled" in row.note and "jackknife" in row.note
    assert alpha.standard_error(**items) == jackknife
    assert alpha.variance()(**items) ** 0.5 == approx(0.0013, abs=5e-5)


@pytest.mark.parametrize("target", ["cronbach([a, b])", "corr(a, b)"])
def test_the_default_is_seldom_far_below_the_jackknife(target):
    common, a, b = np.random.default_rng(0).normal(size=(3, 10, 1000))
    estimator, columns = lowbias.derive(target), (common + a, common + b)
    jackknife = estimator.standard_error(*columns, method="jackknife")
    assert np.mean(estimator.standard_error(*columns) < jackknife / 2) < 0.01


CHAIN = np.repeat(range(4), 1000)
CHAINS = {"strata": "chain", "block": "auto"}
NOISE = np.random.default_rng(0).normal(size=4000)


def test_a_stuck_chain():
    x = NOISE + 10 * (CHAIN == 3)
    between = x.reshape(4, -1).mean(axis=1).std(ddof=1) / 2
    note = result({"x": x, "chain": CHAIN}, "mean(x)", **CHAINS).note
    assert "disagree" in note and f"between chains is {between:.3g}" in note


def test_chains_are_compared_in_what_the_target_depends_on():
    wide = {"x": NOISE * (1 + (CHAIN == 3)), "chain": CHAIN}
    assert "disagree" in result(wide, "sd(x)", **CHAINS).note
    assert "disagree" not in result(wide, "mean(x)", **CHAINS).note


def test_warm_up_draws():
    x = NOISE + 10 * np.exp(-(np.arange(4000) % 1000) / 30)
    assert "warm-up" in result({"x": x, "chain": CHAIN}, "mean(x)", **CHAINS).note
    assert "warm-up" in result({"x": x[:1000]}, "mean(x)", block="auto").note


def test_chains_that_mix_raise_few_alarms():
    x = np.random.default_rng(1).normal(size=(200, 4, 400))
    for step in range(1, 400):
        x[..., step] += x[..., step - 1] / 2
    run, chain, _ = np.indices(x.shape).reshape(3, -1)
    frame = pd.DataFrame({"x": x.ravel(), "run": run, "chain": chain})
    notes = lowbias.estimate(frame, "mean(x)", by="run", **CHAINS).note
    assert sum("disagree" in n or "warm-up" in n for n in map(str, notes)) <= 4


@pytest.mark.parametrize("role", ["clusters", "strata"])
def test_labels_that_samples_share(role):
    arms = {"y": [10, 20, 30, 40, 11, 22, 31, 42], "arm": list("AAAABBBB")}
    ids = np.array([1, 2, 3, 4] if role == "clusters" else [1, 1, 2, 2])
    shared, apart = (
        result(
            arms | {"id": [*ids, *ids + gap]},
            'mean(y["B"]) - mean(y["A"])',
            samples_by="arm",
            **{role: "id"},
        )
        for gap in (0, 10)
    )
    assert "taken as independent" in shared.note and not apart.note
    assert shared.standard_error == approx(apart.standard_error)
    assert role == "strata" or shared.standard_error == approx(9.22, abs=0.005)
