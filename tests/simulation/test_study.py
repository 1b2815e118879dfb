"""What a study measures, against exact biases and the generated resampling module."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lowbias.generated import resampling
from lowbias.language.options import Options
from lowbias.language.target import read_target
from lowbias.simulation.distributions import named_population
from lowbias.simulation.methods import resampling_methods
from lowbias.simulation.population import data_population
from lowbias.simulation.study import Settings, run_study
from lowbias.simulation.tally import Tally


def study(text, population, n, replicates, resamples=None, **options):
    target = read_target(text, Options(**options))
    if isinstance(population, str):
        population = named_population([population], target.samples)
    rows = run_study(target, population, Settings([n], replicates, resamples, 1)).rows
    return {row.method: row for row in rows}


def agrees(row, bias):
    return abs(row.bias - bias) < 3.5 * row.bias_error


def test_the_variance_of_normal_data():
    rows = study("var(x)", "normal", 5, 50_000, 10)
    assert list(rows) == ["order 1", "order 2", "jackknife", "bootstrap"]
    assert agrees(rows["order 1"], -1 / 5) and not rows["order 1"].noise
    assert agrees(rows["order 2"], 0) and rows["order 2"].unbiased
    assert agrees(rows["bootstrap"], -1 / 25) and not rows["bootstrap"].noise
    assert rows["jackknife"].bias == pytest.approx(rows["order 2"].bias)
    assert abs(rows["order 2"].rmse - math.sqrt(2 / 4)) < 3 * rows["order 2"].rmse_error


def test_the_exact_estimator_joins_orders_that_are_not_exact():
    rows = study("cumulant(x, 5)", "normal", 4, 10, order=2)
    assert list(rows) == ["order 1", "order 2", "exact"]
    assert (rows["exact"].min_size, rows["exact"].bias) == (5, None)


def test_two_samples():
    samples = [["x"], ["y"]]
    rows = study("mean(x) / mean(y)", "exponential", 8, 50_000, 1, samples=samples)
    assert agrees(rows["order 1"], 1 / 7)
    assert agrees(rows["jackknife"], 8 / 7 - 7 / 6)


def test_sampling_without_replacement():
    x = np.array([0, 1, 1, 2, 3, 5, 8, 13.0])
    population = data_population("rows", [{"x": x}], replace=False)
    rows = study("mean(x)**2", population, 4, 50_000, 1, finite=True)
    assert agrees(rows["order 1"], x.var(ddof=1) / 4 * (1 - 4 / 8))
    assert agrees(rows["order 2"], 0)
    assert rows["jackknife"].bias == pytest.approx(rows["order 2"].bias)
    census = study("sd(x)", population, 8, 10, 1, finite=True)
    assert {(row.bias, row.rmse) for row in census.values()} == {(0, 0)}


def test_a_target_with_n_in_it_has_no_jackknife():
    rows = study("sampling_var(mean(x))", "normal", 4, 20_000, 5)
    assert list(rows) == ["order 1", "order 2"]
    assert rows["order 1"].true_value == pytest.approx(1 / 4)
    assert agrees(rows["order 1"], -1 / 16)


def test_the_corrections_are_those_of_the_resampling_module():
    x = np.random.default_rng(1).exponential(size=(1, 12))
    methods = resampling_methods(read_target("sd(x)", Options()), (), {}, 50)
    results = resampling.jackknife(x[0], np.std), resampling.bootstrap(
        x[0], np.std, n_resamples=50, rng=2
    )
    for method, result in zip(methods, results, strict=True):
        [found] = method.estimate({"x": x}, np.random.default_rng(2))
        assert found == pytest.approx(result.estimate - result.bias)


def test_undefined_estimates_are_counted_and_left_out():
    row = study("1 / mean(x)", "bernoulli", 2, 20_000, order=1)["order 1"]
    assert row.undefined == pytest.approx(5000, rel=0.05)
    assert agrees(row, 2 * 2 / 3 + 1 / 3 - 2)
    bounded = study("1 / mean(x)", "bernoulli", 2, 20_000, order=1, bound=3)["order 1"]
    assert bounded.undefined == 0 and agrees(bounded, 3 / 4 + 2 / 2 + 1 / 4 - 2)


def test_the_replicates_needed_are_those_of_appendix_c():
    """Withers and Nadarajah (2012), Example C.1: 800 n for a normal variance."""
    row = study("var(x)", "normal", 5000, 400, order=1)["order 1"]
    assert row.noise and row.predicted_bias == pytest.approx(-1 / 4999)
    assert row.replicates_needed == pytest.approx(800 * 5000, rel=0.2)


def test_that_many_replicates_do_measure_the_bias():
    first = study("sd(x)", "normal", 200, 100, order=1)["order 1"]
    assert first.noise
    second = study("sd(x)", "normal", 200, first.replicates_needed, order=1)["order 1"]
    assert not second.noise
    assert 2 * second.bias_error / (0.75 / 200) == pytest.approx(0.1, rel=0.2)


def test_without_a_prediction_the_count_is_a_lower_limit():
    row = study("sd(x)", "normal", 20, 500, 1, order=1)["jackknife"]
    largest = abs(row.bias) + 2 * row.bias_error
    assert row.noise and row.predicted_bias is None
    expected = 4 * 500 * row.bias_error**2 / (0.1 * largest) ** 2
    assert row.replicates_needed == pytest.approx(expected, abs=1)


@given(
    st.lists(st.lists(st.integers(-99, 99), min_size=2), min_size=1, max_size=4),
    st.sampled_from([1e-120, 1, 1e120]),
)
def test_a_tally_is_the_same_in_any_blocks_and_any_unit(blocks, unit):
    tally = Tally()
    for block in blocks:
        tally.add(np.array([*block, np.nan]) * unit)
    errors = np.concatenate(blocks)
    root, rmse = math.sqrt(len(errors)), math.sqrt(np.mean(errors**2))
    expected = [errors.mean(), errors.std(ddof=1) / root]
    expected += [rmse, np.std(errors**2, ddof=1) / root / (2 * rmse or 1)]
    found = np.array([*tally.bias(), *tally.rmse()]) / unit
    assert found == pytest.approx(expected, abs=1e-5)


def test_the_orders_of_the_j_form():
    rows = study("1 / mean(x)", "exponential", 10, 40_000, 5, order=3, form="J")
    assert rows["order 2"].bias == pytest.approx(rows["jackknife"].bias)
    # The plug-in estimate's mean is n/(n - 1), so the jackknife's is 1 - 1/72.
    assert agrees(rows["order 1"], 1 / 9) and agrees(rows["order 2"], -1 / 72)
    assert abs(rows["order 3"].bias) < 1 / 150
