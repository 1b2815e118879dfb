"""The worked examples of the two papers by Withers and Nadarajah, built and checked."""

import itertools
import runpy
import tomllib
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

import lowbias
from lowbias.audit.oracles import Design, Rows, decay, evaluate, expectation, real
from lowbias.audit.verify.driver import verify
from lowbias.audit.verify.paths import try_run_time
from lowbias.codegen.driver import module_source
from lowbias.language.options import Options
from lowbias.language.spec import load_spec
from lowbias.language.target import read_target

EXAMPLES = Path(__file__).parents[1] / "examples"
SPECS = {2008: "bias_reduction_2008.toml", 2012: "low_bias_2012.toml"}
NUMBERS = {
    2008: "6.1 6.1.1 6.1.2 6.2 6.2.1 6.2.2 6.3 6.4 6.5 6.5.1 6.6 6.6.1".split(),
    2012: [f"5.{k}" for k in range(1, 26)] + ["6.1", "6.2", "6.3"],
}
LSAT, GPA = np.loadtxt(EXAMPLES / "law15.csv", delimiter=",", skiprows=1, unpack=True)


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for year, spec in SPECS.items():
        source = module_source(load_spec(EXAMPLES / spec))
        (folder / f"examples_{year}.py").write_text(source, "utf-8")
    return {year: folder / f"examples_{year}.py" for year in SPECS}


@pytest.fixture(scope="module")
def example(paths):
    modules = {year: runpy.run_path(str(path)) for year, path in paths.items()}
    return lambda year, number: modules[year][name_of(number)]


def name_of(number):
    return "example_" + number.replace(".", "_")


def test_the_law_schools_are_efrons():
    assert len(LSAT) == 15
    assert np.corrcoef(LSAT, GPA)[0, 1] == pytest.approx(0.776, abs=5e-4)


@pytest.mark.parametrize("year", SPECS)
def test_every_example_is_built_and_passes_the_oracles(paths, year, monkeypatch):
    """All share one run time, so one in three takes every path through that."""
    turns = itertools.cycle([try_run_time, *[lambda *given: None] * 2])
    monkeypatch.setattr(
        "lowbias.audit.verify.paths.try_run_time", lambda *given: next(turns)(*given)
    )
    passed = {outcome.name: outcome.passed for outcome in verify(paths[year]).functions}
    assert passed.pop("section_7", None) is not False  # its oracle is below
    assert passed == {name_of(number): True for number in NUMBERS[year]}


@pytest.mark.parametrize(
    "year, number, keywords, value",
    [  # from a separate implementation of the S form, in 60 digits
        (2008, "6.4", {}, 42.00621174860811),
        (2012, "5.15", {}, 42.01330156286636),
        (2012, "5.16", {}, 14.18406282679418),
        (2008, "6.5.1", {}, 14.15907357215737),
        (2012, "5.3", {"p": -1}, 0.0016653860409331592),
    ],
)
def test_reference_values(example, year, number, keywords, value):
    assert example(year, number)(LSAT, **keywords) == pytest.approx(value, rel=1e-10)


def test_the_return_period_is_the_papers_series(example):
    n, p = len(LSAT), np.mean(LSAT <= 580)
    terms = [1 / p - p**-2, -1 / p + p**-3, 2 / p + p**-2 - 2 * p**-3 - p**-4]
    series = 1 / p + sum(terms / np.cumprod([n - 1, n - 2, n - 3]))
    period = example(2012, "5.17")
    assert period(LSAT, a=580, longest=100) == pytest.approx(series)
    assert period(LSAT, a=500, longest=100) == 100


def test_a_conditional_mean_needs_no_correction(example):
    """Given how many rows meet the condition, their mean is already unbiased."""
    over = LSAT > 590
    assert example(2012, "5.18")(LSAT, GPA, a=590) == pytest.approx(GPA[over].mean())
    share = np.mean(LSAT[over] < 640)
    assert example(2012, "5.19")(LSAT, u=590, t=50) == pytest.approx(share)
    assert example(2012, "5.20")(LSAT, u=590) == pytest.approx(LSAT[over].mean() - 590)


def test_the_variance_of_the_estimate_of_bias():
    """The oracle sums the paper's own first term of the bias, from its Example 5.2."""
    spec = tomllib.loads((EXAMPLES / SPECS[2012]).read_text("utf-8"))
    entry = spec["estimators"]["section_7"]
    estimator = lowbias.derive(entry["target"], entry["order"]).compile("stdlib")
    bias = "(mean(x)/mean(y)*var(y) - cov(x, y))/mean(y)**2/n"
    variance = read_target(f"sampling_var({bias})", Options()).tree
    population = Rows.of({"x": [1, 2, 7], "y": [6, 1, 2]}, [3, 4, 5])

    def estimate(rows):
        return estimator(*rows.columns.values(), counts=rows.counts)

    def relative_bias(n):
        truth = evaluate(variance, [population], [Design(n)], degree=8)
        mean = expectation(estimate, [population], [Design(n)], degree=6)
        assert isinstance(mean, Fraction)
        return real(mean / truth - 1)

    with mpmath.workdps(30):
        assert decay(relative_bias, 12 * 10**4) == pytest.approx(2, abs=0.01)
