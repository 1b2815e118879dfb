"""Figures from R's survey package 4.1.1, on the simulated data of reference.R."""

import csv
from pathlib import Path

import pytest
from scipy import stats

HERE = Path(__file__).parent
HOMES = (HERE / "homes.csv").read_text()
FIGURES = list(csv.DictReader((HERE / "reference.csv").read_text().splitlines()))
DESIGNS = list(dict.fromkeys(row["flags"] for row in FIGURES))
TARGETS = list(dict.fromkeys(row["target"] for row in FIGURES))


@pytest.mark.parametrize("flags", DESIGNS)
@pytest.mark.parametrize("method", ["delta", "jackknife"])
def test_values_and_standard_errors(results, flags, method):
    given = [
        *TARGETS,
        *flags.split(),
        *["--standard-error", method] * (method == "delta"),
    ]
    found = results(HOMES, *given) + results(HOMES, *given, "--by", "tenure")
    expected = [row for row in FIGURES if row["flags"] == flags]
    assert len(found) == len(expected) == 24
    for ours, theirs in zip(found, expected):
        assert (ours.get("group", ""), ours["target"]) == (
            theirs["group"],
            theirs["target"],
        )
        assert ours["plug_in"] == pytest.approx(float(theirs["plug_in"]), rel=1e-11)
        error = pytest.approx(float(theirs[method]), rel=1e-9, abs=1e-11)
        assert ours["standard_error"] == error


@pytest.mark.parametrize(
    "flags, freedom",
    [
        (DESIGNS[0], 43 - 1),
        (DESIGNS[1], 43 - 4),
        (DESIGNS[3], 12 - 1),
        (DESIGNS[6], 12 - 4),
    ],
)
@pytest.mark.parametrize("method", ["delta", "jackknife"])
def test_intervals_have_the_designs_degrees_of_freedom(results, flags, freedom, method):
    given = "mean(y)", *flags.split(), "--standard-error", method, "--confidence", 0.9
    [found] = results(HOMES, *given, "--form", "J")
    reach = stats.t.ppf(0.95, freedom) * found["standard_error"]
    centre = found["plug_in" if method == "delta" else "estimate"]
    assert [found["lower"], found["upper"]] == pytest.approx(
        [centre - reach, centre + reach]
    )


def test_a_domain_is_a_comparison_with_text(results):
    flags = DESIGNS[6].split()
    [own, _] = results(HOMES, "mean(y)", *flags, "--by", "tenure")
    ratio = 'inside = tenure == "own"; mean(y * inside) / mean(inside)'
    [same] = results(HOMES, ratio, *flags)
    for name in "plug_in", "estimate", "standard_error":
        assert same[name] == pytest.approx(own[name], rel=1e-12)
