"""Labels, definitions, and the functions of regressions, scales and counts."""

import math
import statistics
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import lowbias
from lowbias.codegen.driver import module_source
from lowbias.codegen.header import read_header
from lowbias.language.options import Options
from lowbias.language.ranges import range_of
from lowbias.language.spec import parse_spec
from lowbias.language.target import read_target
from support import EIGHT, average, every_sample, module_of, true_value

X, Y, Z = EIGHT.values()
SHARED = """
[definitions]
lift = "a / b - 1"
a = "mean(x)"
b = "mean(y)"
x = "log(x)"
spare = "mean(w)"
[estimators]
lift = { target = "lift", order = 1, variance = true }
own = { target = "b = mean(z); label = b + a", order = 1 }
"""


def tree(text, **options):
    return read_target(text, Options(**options)).tree


@pytest.mark.parametrize(
    "text, plain",
    [
        ("lift = mean(x) / mean(y) - 1", "mean(x) / mean(y) - 1"),
        ("a = mean(x); b = mean(y);\n lift = a / b - 1;", "mean(x) / mean(y) - 1"),
        ("d = x - y; d2 = d**2; mean(d2)", "mean((x - y)**2)"),
        ("x = log(x); x = sd(x)", "sd(log(x))"),
        ("items = [x, y]; r = 2; cumulant(items, [r, 1])", "cumulant([x, y], [2, 1])"),
        ("sd = sd(x); `Sharpe ratio` = mean(x) / sd", "mean(x) / sd(x)"),
        ("x = 2 * y; mean(x + `x`)", "mean(2 * y + x)"),
        ("s2 = estimate(var(x)); sampling_var(s2)", "sampling_var(estimate(var(x)))"),
    ],
)
def test_definitions_are_written_out(text, plain):
    assert tree(text) == tree(plain)


@pytest.mark.parametrize(
    "text, message",
    [
        ("mean(x); mean(y)", "only the last part"),
        ("a = x; a = y; mean(a)", "defined twice"),
        ("n = 3; mean(x) * n", "cannot be defined"),
        ("u = 3; mean(x) * u", "cannot be defined"),
        ("`a b` = x; mean(`a b`)", "cannot be defined"),
        ("a = mean(x); A", "outside any mean"),
        ("a = ", "expected a number"),
        ("mean(x = 1)", "write '=='"),
        ("a = estimate(var(x)); a", "is a statistic"),
        ("a = mean(x); mean(abs(x - a))", "not a function of means"),
        (
            "a0 = x;" + "".join(f"a{k + 1} = a{k} * a{k};" for k in range(99)) + "1",
            "20,000",
        ),
        (
            "a0 = x;" + "".join(f"a{k + 1} = -a{k};" for k in range(500)) + "1",
            "levels deep",
        ),
        ("sd", "sd is a function"),
        ("rsquared(y, [])", "at least one"),
        ("rsquared(y, [x, x])", "listed twice"),
        ("coef(y, [x, z], w)", "not one of the predictors"),
        ("partial_corr(x, y, [1])", "expression of the data"),
        ("cronbach([x])", "at least two"),
        ("factorial_moment(x, 0)", "1 or more"),
        ("factorial_cumulant(x, [1, 2])", "not a list"),
        ("log10(-1) * mean(x)", "not a real number"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(lowbias.LowbiasError, match=message):
        lowbias.derive(text, parameters=["u"])


def test_a_label_names_the_estimator_and_survives_its_variance():
    estimator = lowbias.derive("a = mean(x); lift = -a / mean(y)", order=2)
    assert estimator.__name__ == "lift"
    plain = lowbias.derive("-mean(x) / mean(y)", order=2)
    assert estimator.variance().compile("plain")(X, Y) == approx(plain.variance()(X, Y))


def test_a_spec_shares_definitions_in_any_order():
    module, logs = module_of(SHARED), np.log(X)
    assert module.lift(X, Y) == approx(logs.mean() / np.mean(Y) - 1)
    assert module.own(X, Z) == approx(logs.mean() + np.mean(Z))
    spec = parse_spec('module.backend = "plain"\n' + SHARED)
    assert read_header(module_source(spec)).entries == spec.entries


@pytest.mark.parametrize(
    "table, message",
    [
        ('a = "b"\nb = "a"', "in a circle"),
        ('a = "mean("', "definition 'a'"),
        ('a = "x; y"', "definition 'a'"),
        ("a = 3", "is a string"),
        ('"a = 1; b" = "x"', "cannot name"),
    ],
)
def test_bad_definitions_of_a_spec(table, message):
    with pytest.raises(lowbias.LowbiasError, match=message):
        parse_spec(f'[definitions]\n{table}\n[estimators.m]\ntarget = "mean(x)"')


@pytest.mark.parametrize("name", ["coef", "log2", "cronbach", "sd", "mean"])
def test_a_name_is_a_function_only_where_it_is_called(name):
    assert lowbias.derive(f"mean({name})")(X) == approx(6)
    scaled = lowbias.derive(f"{name} * mean(x)", parameters=[name])
    assert scaled(X, **{name: 2}) == approx(12)


def test_regressions_are_those_of_least_squares():
    def fit(y, *xs):
        design = np.c_[(*xs, np.ones(len(y)))]
        slopes = np.linalg.lstsq(design, y, rcond=None)[0]
        return slopes, y - design @ slopes

    w = np.square(Z)
    slopes, left = fit(Y, X, Z, w)
    known = {
        "rsquared(y, [x, z, z**2])": 1 - left.var() / np.var(Y),
        "coef(y, [x, z, z**2], z)": slopes[1],
        "partial_corr(x, y, [z, z**2])": statistics.correlation(
            fit(X, Z, w)[1], fit(Y, Z, w)[1]
        ),
        "cronbach([x, y, -z])": 1.5
        * (1 - np.var([X, Y, Z], axis=1).sum() / np.var(np.add(X, Y) - Z)),
    }
    for target, value in known.items():
        estimator = lowbias.derive(target, 1)
        assert float(true_value(target, EIGHT)) == approx(value)
        for function in estimator, *map(
            estimator.compile, ["numpy", "plain", "stdlib"]
        ):
            assert float(function(X, Y, Z)) == approx(value)


def test_factorial_moments_and_cumulants_are_unbiased():
    population = {"x": [0, 1, 5]}
    mean, second = Fraction(2), Fraction(20, 3)
    known = {"factorial_moment(x, 3)": 20, "factorial_cumulant(x, 2)": second - mean**2}
    known["factorial_cumulant(x, 3)"] = 20 - 3 * second * mean + 2 * mean**3
    for target, value in known.items():
        function = lowbias.derive(target).compile("stdlib")
        samples = every_sample(population.values(), 3, replace=True)
        assert average(function(*own) for own in samples) == value
        assert true_value(target, population) == value
    assert lowbias.derive("factorial_moment(x, 12)")([3, 7, 11, 0]) == 0


@pytest.mark.parametrize("backend", ["numpy", "plain", "stdlib"])
def test_logarithms_are_exact_at_a_power_of_their_base(backend):
    target = "mean(log10(x) >= 3) + mean(log2(y)) + log2(mean(y)) * log10(u)"
    function = lowbias.derive(target, 1, parameters=["u"]).compile(backend)
    assert function([999, 1000], [2, 8], u=100) == approx(2.5 + 2 * math.log2(5))
    assert true_value("mean(log10(x) >= 3)", {"x": [999, 1000]}) == Fraction(1, 2)


def test_a_logarithm_takes_rows_past_float64():
    found = lowbias.derive("mean(log10(exp(x)))")([5000, 7000])
    assert found == approx(6000 / math.log(10))


@pytest.mark.parametrize(
    "text, ends",
    [
        ("mean(x > 1) - mean(y > 1)", (-1, 1)),
        ("1 - corr(x, y)**2", (0, 1)),
        ("-sd(x) / mean(exp(y))", (-math.inf, 0)),
        ("kurtosis(x) + 3", (1, math.inf)),
        ("mean(max(x, 2)) * mean(y)**2", (0, math.inf)),
        ("1 / mean(x) + cv(x)", (-math.inf, math.inf)),
        ("cumulant(x, 4)", (-math.inf, math.inf)),
        ("mean(x)**3", (-math.inf, math.inf)),
    ],
)
def test_the_range_of_a_target(text, ends):
    assert range_of(tree(text)) == ends
