from fractions import Fraction

import pytest
import sympy

import lowbias
from lowbias import LowbiasError, check
from lowbias.audit.check import bias

S2 = "var(x)*n/(n-1)"
G1 = "skewness(x) * sqrt(n*(n-1))/(n-2)"
RATIO = "mean(y)/mean(x)"
RELATIVE = "(cov(x, y)/(mean(x)*mean(y)) - var(x)/mean(x)**2)"
TIN = f"{RATIO} * (1 + {RELATIVE}/(n - 1))"
FINITE_TIN = f"{RATIO} * (1 + (1/n - 1/N) * n/(n - 1) * {RELATIVE})"
K4 = "n^2*((n+1)*central(x, 4) - 3*(n-1)*var(x)^2)/((n-1)*(n-2)*(n-3))"


@pytest.mark.parametrize(
    "target, formula, options",
    [
        ("var(x)", S2, {}),
        ("var(x)", f"{S2} * (N - 1)/N", {"finite": True}),
        ("cumulant(x, 4)", K4, {}),
        ("var(x - y)", "(var(x) + var(y) - 2*cov(x, y)) * n/(n-1)", {}),
        ("sampling_var(mean(x))", "var(x)/(n - 1)", {}),
        (
            "mean(x > u)**2",
            "mean(x > u)*(n*mean(x > u) - 1)/(n - 1)",
            {"parameters": ["u"]},
        ),
        ("var(x)*mean(y)", "var(x)*mean(y)*n1/(n1 - 1)", {"samples": [["x"], ["y"]]}),
        ("mean(x)**3", "estimate(mean(x)**3)", {"finite": True}),
        # Hartley and Ross's ratio estimator rests on x * (y/x) being y.
        (
            "mean(y) - mean(y/x)*mean(x)",
            "n/(n-1) * (mean(y) - mean(y/x)*mean(x))",
            {},
        ),
    ],
)
def test_unbiased_formulas(target, formula, options):
    result = check(target, formula, **options)
    assert result and result.unbiased and result.order is None
    assert result.bias.expr == 0
    assert "No term differs" in str(result)
    assert "Confirmed independently" in str(result)


def test_the_usual_variance_is_biased_without_replacement():
    result = check("var(x)", S2, finite=True)
    mu2, size = sympy.symbols("mu2 N")
    assert not result and result.order == 1
    assert result.bias.exact and result.bias.expr == mu2 / (size - 1)


@pytest.mark.parametrize(
    "target, formula, options, order",
    [
        ("skewness(x)", G1, {}, 1),
        ("sd(x)", f"sqrt({S2})", {}, 1),
        (RATIO, TIN, {}, 2),
        (RATIO, FINITE_TIN, {"finite": True}, 2),
        (RATIO, TIN, {"finite": True}, 1),
        (RATIO, RATIO, {"samples": [["x"], ["y"]]}, 1),
        ("sd(x)", "estimate(sd(x), 3)", {}, 3),
        ("sampling_var(sd(x))", "var(x)*(kurtosis(x) + 2)/(4*n)", {}, 1),
    ],
)
def test_order_of_a_smooth_formula(target, formula, options, order):
    result = check(target, formula, **options)
    assert not result and result.order == order and not result.bias.exact
    assert "Confirmed independently" in str(result)
    assert check(target, formula, order, **options)
    assert not check(target, formula, order + 1, **options)


def test_leading_term():
    sigma, beta4, n = sympy.symbols("sigma beta4 n")
    found = check("sd(x)", f"sqrt({S2})").bias.expr
    assert sympy.simplify(found + sigma * (beta4 - 1) / (8 * n)) == 0


@pytest.mark.parametrize(
    "formula, order",
    [
        ("2*mean(x)", 0),
        ("n*mean(x)", -1),
        ("mean(x)*(1 + 1/sqrt(n))", Fraction(1, 2)),
        ("mean(x) + var(y)/n**9", 9),
        ("mean(x)*n**(1/3)", None),
    ],
)
def test_unusual_orders(formula, order):
    result = check("mean(x)", formula)
    assert not result and result.order == order


@pytest.mark.parametrize("target", ["mean(x)", "sd(x)"])
def test_a_logarithm_of_n_is_no_power_of_it(target):
    result = check(target, f"{target} * (1 + log(n)/n)", order=1)
    assert not result and result.order is None
    assert "Confirmed independently" in str(result)
    assert check(target, f"{target} * (1 + log(n)/n**2)", order=1)


def test_only_the_terms_that_differ_are_listed():
    text = str(check("cumulant(x, 4)", K4.replace("3*(n-1)", "3*n")))
    listed = text.partition("Terms that differ:")[2].partition("\n\n")[0]
    assert "m2**2" in listed and "m4" not in listed


def test_a_series_cannot_prove_a_formula_unbiased():
    result = check("mean(x)", "log(exp(mean(x)))")
    assert not result and result.order is None and "no term down to" in str(result)
    assert check("mean(x)", "log(exp(mean(x)))", order=3)


def test_related_conditions_are_left_undecided():
    result = check("mean(x > 0)", "1 - mean(x <= 0)")
    assert not result and str(result).startswith("Undecided")
    assert str(check("mean(x > 1000)", "mean(x >= 1000)")).startswith("Biased")


@pytest.mark.parametrize("target, order", [("var(x)", None), ("sd(x)", 2)])
def test_the_oracle_overrules_a_faulty_derivation(monkeypatch, target, order):
    monkeypatch.setattr(bias, "sampling_cumulant", lambda polys, part: polys[0])
    result = check(target, target, order)
    assert not result and not result.unbiased and "DISAGREES" in str(result)


def test_command(cli):
    status, out, _ = cli("check", "var(x)", "--formula", S2)
    assert status == 0 and str(lowbias.derive("var(x)")) in out
    status, out, _ = cli("check", "var(x)", "--formula", S2, "--finite")
    assert status == 1 and "mu2/(N - 1)" in out
    assert cli("check", RATIO, "--formula", TIN, "--order", 2)[0] == 0
    assert cli("check", RATIO, "--formula", TIN, "--order", 3)[0] == 1


@pytest.mark.parametrize(
    "formula, cause",
    [
        ("median(x)", "the formula: median is not a function of means"),
        ("var(x)*N", "needs the option finite"),
        ("m2*n/(n-1)", "outside any mean"),
        ("var(x)/(n - n)", "division by zero"),
        ("exp(n*var(x))", "grows with n"),
        ("", "empty"),
    ],
)
def test_bad_formulas(cli, formula, cause):
    status, out, err = cli("check", "var(x)", "--formula", formula)
    assert (status, out) == (2, "") and cause in err


def test_bad_options():
    with pytest.raises(LowbiasError, match="order"):
        check("var(x)", S2, order=0)
    with pytest.raises(LowbiasError, match="limit"):
        check("corr(x, y)", "corr(x, y)", max_cost=10)


def test_numbers_in_a_term_are_multiplied_out():
    text = str(check("sd(x)", "sqrt(var(x)*n/(n-1.5))"))
    assert "formula: 3*s/(4*n)\n" in text and "formula: 27*s/(32*n**2)\n" in text
