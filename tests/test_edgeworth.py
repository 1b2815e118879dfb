"""Edgeworth and Cornish-Fisher polynomials, against known ones and exact laws."""

import json
import math
import re

import pytest
import sympy
from scipy import stats

import lowbias
from lowbias import LowbiasError
from lowbias.language.parser import parse
from lowbias.notation.symbolic import as_sympy

z, n, N, beta3, beta4, beta5 = sympy.symbols("z n N beta3 beta4 beta5")
K3, K4, K5 = beta3, beta4 - 3, beta5 - 10 * beta3


def same(expression, known):
    return sympy.simplify(expression.expr - known) == 0


def at(expression, law, value):
    """Evaluate a polynomial on a law of variance 1, given its central moments."""
    values = {"z": value, "sigma": 1}
    values |= {f"{name}{r}": law(r) for name in ("mu", "beta") for r in range(2, 21)}
    for name, meaning in expression.symbols.items():
        if name.startswith("g"):
            values[name] = as_sympy(parse(meaning)).subs(values)
    return float(expression.expr.subs(values))


def exponential(r):
    return sympy.subfactorial(r)


def normal(r):
    return 0 if r % 2 else sympy.factorial2(r - 1)


def error_orders(terms, exact):
    """Return the power of 1/√n left by each partial sum, as n grows fourfold."""

    def error(count, size):
        series = sum(t * size ** (-j / 2) for j, t in enumerate(terms[:count]))
        return abs(series - exact(size))

    counts = range(1, len(terms) + 1)
    return [round(math.log2(error(k, 1000) / error(k, 4000))) for k in counts]


def test_the_standardised_mean():
    found = lowbias.edgeworth("mean(x)", 4)
    p1, p2, _ = found.distribution
    assert same(p1, -K3 * (z**2 - 1) / 6)
    assert same(p2, -z * (K4 * (z**2 - 3) / 24 + K3**2 * (z**4 - 10 * z**2 + 15) / 72))
    w1, w2, w3 = found.quantile
    assert same(w1, K3 * (z**2 - 1) / 6)
    assert same(w2, K4 * (z**3 - 3 * z) / 24 - K3**2 * (2 * z**3 - 5 * z) / 36)
    assert same(
        w3,
        K5 * (z**4 - 6 * z**2 + 3) / 120
        - K3 * K4 * (z**4 - 5 * z**2 + 2) / 24
        + K3**3 * (12 * z**4 - 53 * z**2 + 17) / 324,
    )


def test_the_studentised_mean():
    q1, q2 = lowbias.edgeworth("mean(x)", studentised=True).distribution
    assert same(q1, K3 * (2 * z**2 + 1) / 6)
    known = K4 * (z**2 - 3) / 12 - K3**2 * (z**4 + 2 * z**2 - 3) / 18 - (z**2 + 3) / 4
    assert same(q2, z * known)


def test_the_mean_without_replacement():
    [p1] = lowbias.edgeworth("mean(x)", 2, finite=True).distribution
    assert same(p1, -K3 * (1 - 2 * n / N) * (z**2 - 1) / (6 * sympy.sqrt(1 - n / N)))


def test_an_exponential_mean_is_gamma():
    found, x = lowbias.edgeworth("mean(x)", 6), 1.3
    terms = [stats.norm.pdf(x) * at(p, exponential, x) for p in found.distribution]
    assert error_orders(
        [stats.norm.cdf(x), *terms], lambda m: stats.gamma.cdf(m + x * m**0.5, m)
    ) == [1, 2, 3, 4, 5, 6]
    assert error_orders(
        [x, *(at(w, exponential, x) for w in found.quantile)],
        lambda m: (stats.gamma.ppf(stats.norm.cdf(x), m) - m) / m**0.5,
    ) == [1, 2, 3, 4, 5, 6]


def test_a_studentised_normal_mean_is_students_t():
    found, x = lowbias.edgeworth("mean(x)", 5, studentised=True), 1.7
    assert error_orders(
        [x, *(at(w, normal, x) for w in found.quantile)],
        lambda m: stats.t.ppf(stats.norm.cdf(x), m - 1) * (m / (m - 1)) ** 0.5,
    ) == [2, 2, 4, 4, 6]


@pytest.mark.parametrize(
    "statistic, pivot",
    [
        ("sd(x)", lambda c, m: ((c / m) ** 0.5 - 1) * (2 * m) ** 0.5),
        ("var(x)*n/(n - 1)", lambda c, m: (c / (m - 1) - 1) * (m / 2) ** 0.5),
        ("estimate(var(x))", lambda c, m: (c / (m - 1) - 1) * (m / 2) ** 0.5),
    ],
)
def test_a_normal_variance_is_chi_squared(statistic, pivot):
    x = 0.8
    terms = [x, *(at(w, normal, x) for w in lowbias.edgeworth(statistic, 4).quantile)]
    assert error_orders(
        terms, lambda m: pivot(stats.chi2.ppf(stats.norm.cdf(x), m - 1), m)
    ) == [1, 2, 3, 4]


def test_a_limit_is_not_just_the_reversed_quantile():
    found = lowbias.edgeworth("mean(x)", studentised=True)
    first, second = (
        sympy.expand(c.expr + w.expr.subs(z, -z))
        for c, w in zip(found.limit, found.quantile)
    )
    assert first == 0
    # The covariance of the pivot with the estimate of the first correction.
    assert second == sympy.expand(z * (2 * z**2 + 1) * (K4 - 3 * K3**2 / 2) / 6)


def test_order_one_is_the_normal_approximation():
    found = lowbias.edgeworth("mean(x)", 1)
    assert (found.distribution, found.quantile, found.limit) == ((), (), ())
    assert str(found.scale) == "sigma/sqrt(n)"


def test_a_parameter_named_z_is_kept_apart():
    [p1] = lowbias.edgeworth("mean(x)**z", 2, parameters=["z"]).distribution
    assert {"z", "z_"} <= {symbol.name for symbol in p1.expr.free_symbols}


@pytest.mark.parametrize(
    "statistic, options, cause",
    [
        ("mean(x) - mean(x)", {}, "no variance"),
        ("sin(mean(x))**2 + cos(mean(x))**2", {}, "no variance"),
        ("mean(x) + 1/sqrt(n)", {}, "1/sqrt"),
        ("sampling_var(sd(x))", {}, "not a statistic"),
        ("median(x)", {}, "not a function of means"),
        ("mean(x)", {"order": 0}, "order must be"),
        ("mean(x)", {"studentised": "yes"}, "true or false"),
        ("sd(x)", {"order": 12}, "past the limit"),
    ],
)
def test_bad_input_is_named(statistic, options, cause):
    with pytest.raises(LowbiasError, match=cause):
        assert lowbias.edgeworth(statistic, **options).limit


def test_command_prints_the_polynomials(cli):
    status, out, _ = cli("edgeworth", "mean(x)", "--studentised", "--order", 2)
    assert status == 0
    assert "p1 = beta3*(2*z**2 + 1)/6\nw1 = -beta3*(2*z**2 + 1)/6\n" in out
    assert (
        r"\[ c_{1} = \frac{"
        in cli("edgeworth", "mean(x)", "--limit", "--format=latex")[1]
    )


def test_json_defines_every_symbol(cli):
    found = json.loads(
        cli("edgeworth", "mean(x)/mean(y)", "--limit", "--format=json")[1]
    )
    assert list(found["formulas"]) == ["scale", "c1", "c2"]
    texts = [*found["formulas"].values()]
    texts += [text for name, text in found["symbols"].items() if name[0] == "g"]
    used = set(re.findall(r"[a-z]\w*", " ".join(texts)))
    assert "g1" in used and used <= {*found["symbols"], "z", "n", "sqrt"}


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["--form", "T"], "--form"),
        (["--name", "f"], "-o FILE"),
        (["--limit", "--studentised"], "not allowed with"),
    ],
)
def test_command_refuses(cli, arguments, cause):
    status, _, err = cli("edgeworth", "mean(x)", *arguments)
    assert status == 2 and cause in err
