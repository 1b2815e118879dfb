"""Series and chains."""

import re

import numpy as np
import pytest
from scipy.signal import lfilter

from lowbias.estimation.survey import lengths


def chain(rho, n, seed=0):
    """Return a stationary AR(1) chain with variance 1."""
    noise = np.random.default_rng(seed).normal(size=n + 1)
    return lfilter([(1 - rho**2) ** 0.5], [1, -rho], noise[1:], zi=rho * noise[:1])[0]


def length(found):
    return int(re.match(r"blocks of (\d+) rows", found["note"].replace(",", ""))[1])


def test_blocks_are_clusters_of_consecutive_rows(survey, same):
    x = [None if at in (3, 11) else value for at, value in enumerate(chain(0.5, 47))]
    table = {"x": x, "w": 1 + np.arange(47) % 3, "c": np.arange(47) // 5}
    [found], [expected] = (
        survey(table, f"--weights w --confidence 0.9 {flags}", "sd(x)")
        for flags in ("--block 5", "--clusters c")
    )
    same(found, expected)


@pytest.mark.parametrize("block", ["7", "auto"])
def test_each_group_and_sample_is_a_series_of_its_own(survey, same, block):
    a, b = chain(0.8, 2000), chain(0, 2000, 1)
    table = {"g": ["a", "b"] * 2000, "x": np.column_stack([a, b]).ravel()}
    apart = [survey({"x": x}, f"--block {block}", "mean(x)")[0] for x in (a, b)]
    for found, expected in zip(
        survey(table, f"--block {block} --by g", "mean(x)"), apart
    ):
        same(found, expected | {"group": found["group"]})
    flags = f"--block {block} --samples-by g"
    [found] = survey(table, flags, 'mean(x["a"]) - mean(x["b"])')
    assert found["variance"] == pytest.approx(sum(own["variance"] for own in apart))


@pytest.mark.parametrize("rho, seed", [(0.9, 0), (0.9, 1), (0.9, 2), (0, 3), (-0.8, 4)])
def test_the_standard_error_of_a_chains_mean(survey, rho, seed):
    [found] = survey({"x": chain(rho, 100_000, seed)}, "--block auto", "mean(x)")
    true = ((1 + rho) / (1 - rho) / 100_000) ** 0.5
    assert found["standard_error"] == pytest.approx(true, rel=0.15)
    assert (length(found) >= 64) == bool(rho)


def test_a_slow_drift_under_much_noise_is_found(survey):
    x = chain(0, 100_000) + 0.1 * chain(0.99, 100_000, 1)
    [found] = survey({"x": x}, "--block auto", "mean(x)")
    assert found["standard_error"] == pytest.approx((2.99 / 100_000) ** 0.5, rel=0.2)


def test_the_length_is_the_targets_own(survey):
    x = chain(0, 20_000) * np.exp(chain(0.97, 20_000, 1) / 2)  # only its size persists
    mean, variance = survey({"x": x}, "--block auto", "mean(x)", "var(x)")
    assert length(mean) <= 16 and length(variance) >= 128


def test_a_long_series_is_judged_from_sums_of_its_rows(survey, monkeypatch):
    given = {"x": chain(0.9, 20_001)}, "--block auto", "mean(x)"
    whole = survey(*given)
    monkeypatch.setattr(lengths, "_HELD", 3000)
    assert survey(*given) == whole


@pytest.mark.parametrize("x", [chain(0.99, 500), chain(0, 5000).cumsum(), [1, 2, 4]])
def test_a_chain_that_is_too_short_says_so(survey, x):
    [found] = survey({"x": x}, "--block auto", "mean(x)")
    assert "the chain is too short" in found["note"]


def test_a_constant_series(survey):
    [found] = survey({"x": [0.1] * 100}, "--block auto", "mean(x)")
    assert (found["estimate"], found["standard_error"]) == (0.1, 0)


def test_a_group_of_one_block_has_no_estimate_and_the_others_go_on(survey):
    short, long = survey(
        {"g": "aaabbbbb", "x": range(8)}, "--block 3 --by g", "mean(x)"
    )
    assert (short["plug_in"], short["estimate"]) == (1, None)
    assert "at least 2 blocks" in short["note"] and long["standard_error"] > 0
