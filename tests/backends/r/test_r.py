"""Files of R, run by R."""

import json

import numpy as np
import pytest
from pytest import approx

import lowbias
from lowbias.generated import classic
from support import ROOT, X, changed, generated, program

K4 = 'estimators.k4 = { target = "cumulant(x, 4)", finite = "optional" }'
CLASSIC = (ROOT / "generated/classic.R").read_text()


def verified(tmp_path, text):
    program("Rscript")
    (tmp_path / "f.R").write_text(text)
    return lowbias.verify(tmp_path / "f.R")


def test_values(r):
    calls = ["k4(x)", "k4(x + 1e15)", "k4(c(x, NA, NaN), TRUE)", "k4(matrix(x))"]
    calls += ["k4(as.integer(x * 1e8)) / 1e32", "k4(c(a = 1, b = 2, 4, 8, 15))"]
    calls += ["k4(array(x))", "k4(array(x, c(5, 1, 1)))", "k4(I(x))"]
    assert list(map(float, r(generated(K4, "r"), *calls))) == approx(
        [892.5] * 9, rel=1e-14
    )


def test_sizes_that_are_integers_do_not_overflow(r):
    x = np.tile(X, 40_000)
    [found] = r(
        CLASSIC, "k6(rep(as.integer(x), 40000L), population_size = 2000000000L)"
    )
    assert float(found) == approx(classic.k6(x, population_size=2e9), rel=1e-12)


def test_no_value(r):
    calls = {
        "k4(c(x, NA))": "NA",
        "corr(x, c(1, 2, NA, 4, 3))": "NA",
        "k4(c(x, Inf))": "NaN",
        "ratio(x, c(0.1, 0.2, -0.3, 0, 0))": "NaN",
        "corr(x, rep(0.7, 5))": "NaN",
        "k4(rep(0.7, 5))": "0",
        "k2(x[1:4] > 3, population_size = 4)": "0.25",
    }
    assert r(CLASSIC, *calls) == list(calls.values())


def test_bad_input_stops(r):
    calls = {
        "k4(x[1:3])": "k4 needs at least 4 observations, and has 3",
        "k4(c(1, 2, 3, NA), na.rm = TRUE)": "and has 3",
        "k4(numeric())": "and has 0",
        "k4(factor(x))": "numeric vectors",
        "k4(as.character(x))": "numeric vectors",
        "k4(cbind(x, x))": "numeric vectors",
        "k4(array(c(x, x), c(5, 1, 2)))": "numeric vectors",
        "k4(table(x, x > 0, x > 3))": "numeric vectors",
        "k4(.Date(x))": "numeric vectors",
        "k4(data.frame(x))": "numeric vectors",
        "corr(c(x, x), x)": "unequal lengths",
        "k4(x, population_size = 4)": "whole and at least 5",
        "k4(x, population_size = c(9, 9))": "whole and at least 5",
        "k4(x, population_size = NA)": "whole and at least 5",
        "k4(x * 1e-80)": "rescale",
    }
    found = r(CLASSIC, *calls)
    assert len(found) == len(calls)
    for message, expected in zip(found, calls.values()):
        assert expected in message


def test_the_classical_file_agrees_with_the_classical_module(r):
    x, y = 1 + np.random.default_rng(0).gamma(2, size=(2, 14))
    names = [
        line.split()[0] for line in CLASSIC.splitlines() if " <- function(x" in line
    ]
    calls, expected = [], []
    for name in (name for name in names if name[0] != "."):
        data = (x, y) if name.startswith(("ratio", "corr")) else (x,)
        given = ", ".join(f"c({', '.join(map(repr, own.tolist()))})" for own in data)
        for size in 14, 31, np.inf:
            calls.append(
                f"{name}({given}, population_size = {size})".replace("inf", "Inf")
            )
            expected.append(getattr(classic, name)(*data, population_size=size))
    assert len(calls) == 54
    assert list(map(float, r(CLASSIC, *calls))) == approx(expected, rel=1e-11)
    assert max(map(len, CLASSIC.split("\n\n", 1)[1].splitlines())) <= 80


def test_a_users_text_stays_text(r):
    doc = "`r stop()` 50% \\Sexpr{stop()} @export\nstop()\r}"
    target = 'mean(`if`) * mean(`a"b`) * mean(mean_) * mean(d) * c * na * T'
    source = generated(
        f"module.doc = {json.dumps(doc)}\n[estimators.'f.g']\ndoc = {json.dumps(doc)}\n"
        f"target = {json.dumps(target)}\nparameters = ['c', 'na', 'T']\norder = 1",
        "r",
    )
    assert r(source, "f.g(x, x, x, x, c = 2, na = 1, T = 1)") == ["2592"]
    assert r"#' \verb{r stop()} 50\% \\Sexpr\{stop()\} @@export stop() \}" in source


@pytest.mark.parametrize(
    "name, reason",
    [
        ("mean", "base R's own"),
        ("is.finite", "base R's own"),
        ("function", "reserved word"),
        ("_k", "begin with a letter"),
        ("k 4", "ASCII letters"),
    ],
)
def test_a_name_that_would_break_the_file_is_refused(name, reason):
    with pytest.raises(lowbias.LowbiasError, match=reason):
        lowbias.derive("var(x)").source(name, "r")


@pytest.mark.parametrize(
    "entry",
    [
        'target = "cumulant(x, r)"\nfamily = { name = "r", range = [1, 2] }\nvariance = true',
        'target = "cumulant_product(x, p)"\nfamily = { name = "p", partitions = 2 }',
        'target = "central(v, o)"\nfamily = { name = "o", vectors = [1, 1], data = "v" }',
        'target = "sampling_var(mean(x))"\nresample = "without"',
        'target = "mean(x)"\nedgeworth = "limit"\norder = 2',
        'target = "sd(x) / mean(y)"\nsamples = [["x"], ["y"]]\nfinite = "optional"\n'
        "order = 2\norders = [1, 2]",
        'target = "1 / mean(x > u)"\nparameters = ["u", "b"]\nbound = "b"\nsmallest_term = true',
        'target = "mean(max(sqrt(x * x + 1), y) * (log(x) > 0.1 or not y < 3))"',
    ],
    ids=range(8),
)
def test_verify_passes_each_kind_of_entry(tmp_path, entry):
    found = verified(tmp_path, generated(f"[estimators.f]\n{entry}", "r"))
    assert all(
        own.passed and "; run in R " in own.text for own in found.functions
    ), found


@pytest.mark.parametrize(
    "old, new, said",
    [
        ("mean(d^4)", "mean(d^4) * 1.00000001", "it returns"),
        ("d - mean(d), decades", "d, decades", "far from zero"),
        ("if (na.rm)", "if (FALSE)", "with a missing value"),
        ("n < 4", "n < 3", "accepts 3 rows"),
        ("size >= n", "size >= 0", "accepts a too small population"),
        ("k4 <- function", "k5 <- function", "no such function"),
        ("  d <- .lb", "  quit()\n  d <- .lb", "R has ended"),
    ],
)
def test_verify_finds_a_fault(tmp_path, old, new, said):
    found = verified(tmp_path, changed(generated(K4, "r"), old, new))
    assert not found and said in str(found)


def test_verify_names_what_stops_it(tmp_path, monkeypatch):
    with pytest.raises(lowbias.LowbiasError, match="sourcing it failed"):
        verified(tmp_path, generated(K4, "r") + "}")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(lowbias.LowbiasError, match="Rscript is not on the PATH"):
        lowbias.verify(tmp_path / "f.R")


@pytest.mark.parametrize("name", ["rev", "diff", "range", "body", "warning", "dim"])
def test_an_estimator_may_be_named_as_what_a_helper_calls(r, name):
    estimator, x, y = (
        lowbias.derive("atanh(corr(x, y))", 2),
        "c(1, 2, 4, 8)",
        "c(3, 1, 9, 7)",
    )
    [found] = r(estimator.source(name, "r"), f"{name}({x}, {y})")
    assert float(found) == pytest.approx(estimator([1, 2, 4, 8], [3, 1, 9, 7]))
