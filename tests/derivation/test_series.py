"""The order of the bias of series estimators, by binomial and hypergeometric sums."""

import functools
import math
from fractions import Fraction

import mpmath
import pytest
import sympy

import lowbias
from lowbias.audit.oracles import Design, Rows, evaluate, expectation, outcomes, real
from lowbias.language.options import Options
from lowbias.language.target import read_target
from support import X, Y, true_value

# With x at 1 or 2, no sample is at a pole of these targets.
POINTS = {"x": [1, 2], "y": [3, 2]}
TWO_SAMPLES = [["x"], ["y"]]


def setting(samples, n, finite):
    """Return two-point populations, and designs whose sizes all grow with n."""
    sizes = [n * (i + 2) // 2 for i in range(len(samples))]
    populations = [
        Rows.of({k: POINTS[k] for k in own}, [2 * size, size])
        for own, size in zip(samples, sizes)
    ]
    return populations, [Design(size, 3 * size if finite else None) for size in sizes]


def on_counts(estimator, designs):
    function, several = estimator.compile("stdlib"), len(designs) > 1
    sizes = tuple(design.N for design in designs)
    options = {"population_size": sizes if several else sizes[0]} if sizes[0] else {}

    @functools.cache
    def value(counts, columns):
        return real(
            function(*columns, counts=counts if several else counts[0], **options)
        )

    return lambda *drawn: value(
        tuple(rows.counts for rows in drawn),
        tuple(column for rows in drawn for column in rows.columns.values()),
    )


def observed_order(error, n):
    with mpmath.workdps(50):
        return float(mpmath.log(abs(error(n) / error(2 * n)), 2))


def bias_order(target, order, n, form="S", finite=False, samples=None, degree=None):
    estimator = lowbias.derive(target, order, form, finite, samples)
    read = read_target(target, Options(finite=finite, samples=samples))

    def bias(size):
        populations, designs = setting(read.samples, size, finite)
        mean = expectation(on_counts(estimator, designs), populations, designs, degree)
        return mean - real(evaluate(read.tree, populations, designs, degree=degree))

    return observed_order(bias, n)


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize("form", "STV")
@pytest.mark.parametrize("order", range(1, 6))
def test_order_for_one_sample(order, form, finite):
    # The sums are those of the oracle's rule, exact to this degree in the counts.
    target = "mean(y) / mean(x)**2"
    found = bias_order(target, order, 6000, form, finite, degree=2 * order + 1)
    assert found == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize("form", "STV")
def test_order_for_one_sample_by_the_whole_sum(form, finite):
    found = bias_order("mean(y) / mean(x)**2", 3, 300, form, finite)
    assert found == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize("form", "STV")
@pytest.mark.parametrize("order", range(1, 6))
def test_order_for_two_samples(order, form, finite):
    target = "1 / (mean(x) + mean(y)**2)"
    found = bias_order(target, order, 6000, form, finite, TWO_SAMPLES, 2 * order + 1)
    assert found == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("finite", [False, True])
def test_order_for_two_samples_by_the_whole_sum(finite):
    found = bias_order(
        "mean(x)**2 / (mean(x) + mean(y))", 2, 12, "S", finite, TWO_SAMPLES
    )
    assert found == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize(
    "target",
    [
        "sd(x)",
        "skewness(x)",
        "kurtosis(x) * cv(x)",
        "exp(mean(log(x)))",
        "log(var(x) + mean(x))",
        "mean(x)**mean(y)",
        "var(x)**(1/3)",
        "sin(mean(x)) + cos(var(x)) + tan(mean(x) / 2)",
        "asin(var(x)) + acos(1 / mean(y)) + atan(mean(x))",
        "sinh(mean(x)) + cosh(var(x)) + tanh(mean(x))",
        "asinh(mean(x)) + acosh(mean(y)) + atanh(1 / mean(y))",
        "mean(x * (x > 1)) * mean(y) / mean(x > 1)**2",
    ],
)
def test_order_of_many_functions(target):
    assert bias_order(target, 2, 500, degree=5) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize("form", "STV")
@pytest.mark.parametrize("order", range(1, 6))
@pytest.mark.parametrize("samples", [None, TWO_SAMPLES], ids=["one", "two"])
def test_order_of_variance_estimates(samples, order, form, finite):
    target = "mean(y) / mean(x)" if samples else "1 / mean(x)"
    estimator = lowbias.derive(target, order, form, finite, samples)
    twin = estimator.variance()

    def bias(size):
        populations, designs = setting(samples or [["x"]], size, finite)
        value, spread = on_counts(estimator, designs), on_counts(twin, designs)
        draws = [(real(p), d) for p, d in outcomes(populations, designs, 2 * order + 3)]
        mean = sum(p * value(*drawn) for p, drawn in draws)
        return sum(p * (spread(*d) - (value(*d) - mean) ** 2) for p, d in draws)

    assert observed_order(bias, 6000) == pytest.approx(order + 1, abs=0.1)


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    "target, leading",
    [
        ("sampling_var(1 / mean(x))", 1),
        ("sampling_cov(1 / mean(x), var(x) / mean(y))", 1),
        ("sampling_cumulant(mean(y) / mean(x), 3)", 2),
        ("sampling_central(1 / mean(x), 4)", 2),
        ("sampling_mean(1 / mean(x)) - 1 / mean(x)", 1),
    ],
)
def test_order_counts_from_the_leading_term(target, leading, order, finite):
    found = bias_order(
        target, order, 60000, finite=finite, degree=2 * (order + leading) + 1
    )
    assert found == pytest.approx(leading + order, abs=0.1)


def test_short_and_general_routes_to_a_variance_agree():
    short = lowbias.derive("sampling_var(estimate(sd(x), 3))", 3, finite=True)
    general = lowbias.derive("sampling_cumulant(estimate(sd(x), 3), 2)", 3, finite=True)
    assert sympy.expand(short.expr - general.expr) == 0


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize(
    "target, degree",
    [
        ("var(x)", 2),
        ("cumulant(x, 4)", 4),
        ("mean(x)**2 * cov(x, y)", 4),
        ("var(x) * central(y, 3)", 5),
    ],
)
def test_s_form_is_exact_on_a_polynomial(target, degree, finite):
    data = [X, Y][: 1 + ("y" in target)]
    options = {"population_size": 11} if finite else {}
    values = [
        lowbias.derive(target, order, finite=finite).compile("stdlib")(*data, **options)
        for order in (None, degree, degree - 1)
    ]
    assert values[0] == values[1] != values[2]
    assert lowbias.derive(target, degree, finite=finite).exact
    assert not lowbias.derive(target, degree - 1, finite=finite).exact


@pytest.mark.parametrize("form", "STV")
def test_ends_of_the_range_of_population_sizes(form):
    x, y, target = X + Y, Y + [9, 1, 1, 4, 2], "var(x) / mean(y)"
    finite = lowbias.derive(target, 4, form, finite=True).compile("stdlib")
    independent = lowbias.derive(target, 4, form).compile("stdlib")
    assert finite(x, y, population_size=math.inf) == independent(x, y)
    assert finite(x, y, population_size=10) == true_value(target, {"x": x, "y": y})


def at(expression, values):
    known = {k: true_value(v, values) for k, v in expression.symbols.items()}
    return expression.expr.subs({sympy.Symbol(k): v for k, v in known.items()})


def test_bias_expansion():
    series, n = at(
        lowbias.expectation("1 / mean(x)", 4), {"x": [1, 1, 2]}
    ), sympy.Symbol("n")

    def error(size):
        populations, designs = setting([["x"]], size, False)
        mean = expectation(lambda s: size / sum(s.column("x")), populations, designs)
        return real(mean - Fraction(str(series.subs(n, size))))

    assert observed_order(error, 60) == pytest.approx(4, abs=0.2)


def test_von_mises_derivatives_by_their_definition():
    x1, x2, s, t = sympy.symbols("x_1 x_2 s t")
    weights = [(1 - s - t) / len(X)] * len(X) + [s, t]
    m1, m2 = (sum(w * v**r for w, v in zip(weights, [*X, x1, x2])) for r in (1, 2))
    mixed, origin = (m2 - m1**2) / m1, {s: 0, t: 0}
    for order, expected in (1, mixed.diff(s)), (2, mixed.diff(s, t)):
        found = at(lowbias.von_mises("var(x) / mean(x)", order), {"x": X})
        assert sympy.expand(found - expected.subs(origin)) == 0


def test_brackets_are_integrals_of_the_derivatives():
    target, rows = "var(x) / mean(x)", sympy.symbols("x_1:6")
    derivative = at(lowbias.von_mises(target, 5), {"x": [1, 2, 6]})
    integral = sum(
        derivative.subs(dict(zip(rows, [a, a, a, b, b])))
        for a in (1, 2, 6)
        for b in (1, 2, 6)
    )
    assert at(lowbias.bracket(target, [3, 2]), {"x": [1, 2, 6]}) == integral / 9


def test_derivatives_for_several_samples():
    options = {"samples": TWO_SAMPLES}
    mx, my, y1, v = sympy.symbols("mu_x mu_y y_1 mu2_y")
    influence = lowbias.von_mises("mean(x) / mean(y)", (0, 1), **options).expr
    assert sympy.simplify(influence + mx * (y1 - my) / my**2) == 0
    assert (
        lowbias.bracket("mean(x) / mean(y)", [[], [2]], **options).expr
        == 2 * mx * v / my**3
    )
    with pytest.raises(lowbias.LowbiasError, match="each sample"):
        lowbias.von_mises("mean(x) / mean(y)", 1, **options)
