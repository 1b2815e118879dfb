"""Exact estimators and expectations, against sums over every sample."""

import itertools
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import lowbias
from lowbias.audit.oracles import Design, Rows, evaluate, expectation
from lowbias.language.options import Options
from lowbias.language.target import read_target
from support import X, average, every_sample, true_value

POINTS = {"x": [1, 2, 7], "y": [3, -1, 4]}
COUNTS = [5, 4, 3]


def exact(target, **options):
    return lowbias.derive(target, **options).compile("stdlib")


@pytest.mark.parametrize(
    "target, data, expected",
    [
        ("cumulant(x, 2)", X, "32.5"),
        ("cumulant(x, 3)", X, "225"),
        ("cumulant(x, 4)", X, "892.5"),
        ("central(x, 4)", X, "2648"),
        ("mean((x - mean(x))**4)", X, "2648"),
        ("var(x)**2", X, "3511/6"),
        ("sd(x)^4", X, "3511/6"),
        ("sampling_var(estimate(var(x)))", X, "5653/12"),
        ("sampling_var(estimate(var(x)))", [0, 0, 1, 1], "-1/18"),
    ],
)
def test_known_values(target, data, expected):
    estimator = lowbias.derive(target)
    assert estimator.exact and estimator.order is None
    assert estimator.compile("stdlib")(data) == Fraction(expected)
    assert estimator(data) == pytest.approx(float(Fraction(expected)), rel=1e-13)


def test_sampling_moments_of_the_mean_without_replacement():
    n, N, m2, m3 = sympy.symbols("n N m2 m3")
    for target, expected in [
        ("sampling_var(mean(x))", (1 - n / N) * m2 / (n - 1)),
        (
            "sampling_central(mean(x), 3)",
            (1 - n / N) * (1 - 2 * n / N) * m3 / ((n - 1) * (n - 2)),
        ),
    ]:
        assert sympy.cancel(lowbias.derive(target, finite=True).expr - expected) == 0


def assert_unbiased(target, finite, samples=None, extra=0):
    read = read_target(target, Options(finite=finite, samples=samples))
    estimator = lowbias.derive(target, finite=finite, samples=samples)
    function, least = estimator.compile("stdlib"), estimator.min_size
    populations = [Rows.of({k: POINTS[k] for k in own}, COUNTS) for own in read.samples]
    sizes = least if samples else [least]
    designs = [Design(n + extra, sum(COUNTS) if finite else None) for n in sizes]
    given = (sum(COUNTS),) * len(sizes) if samples else sum(COUNTS)
    options = {"population_size": given} if finite else {}

    def estimate(*drawn):
        return function(
            *(rows.column(k) for rows in drawn for k in rows.columns), **options
        )

    truth = evaluate(read.tree, populations, designs)
    assert expectation(estimate, populations, designs) == truth


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize(
    "target",
    [
        "mean(x)**3",
        "cumulant(x, 9)",
        "cumulant([x, y], [3, 2])",
        "cumulant_product(x, [3, 2, 1])",
        "moment([x, y], [2, 1]) * cov(x, y) - 0.1 * mean(y)",
        "var(x - 2*y) * mean(x > 1)",
        "cumulant(x > 1, 5)",
        "mean(1/x) * mean(abs(y))**2",
        "central(x * (y - mean(y)), 2)",
        "sampling_var(var(x))",
        "sampling_cov(mean(x), cumulant(y, 3))",
        "sampling_cumulant([mean(x), var(x)], [2, 1])",
        "sampling_central([mean(x), mean(y)], [2, 2])",
        "sampling_var(mean(x)) * sampling_central(mean(x), 3)",
        "n * sampling_mean(var(x)**2) - mean(x)",
    ],
)
def test_unbiased_by_enumeration(target, finite):
    assert_unbiased(target, finite, extra=1)


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize(
    "target",
    ["(mean(x) - mean(y))**2 * var(y)", "sampling_var(n1*mean(x) + mean(y)*mean(x))"],
)
def test_independent_samples(target, finite):
    assert_unbiased(target, finite, samples=[["y"], ["x"]])


MOMENTS = st.builds(
    "{}([x, y], [{}, {}])".format,
    st.sampled_from(["moment", "central", "cumulant"]),
    st.integers(1, 2),
    st.integers(0, 1),
)
TERMS = st.builds(
    lambda c, factors: " * ".join([str(c), *factors]),
    st.integers(-3, 3),
    st.lists(MOMENTS, min_size=1, max_size=2),
)


@given(st.lists(TERMS, min_size=1, max_size=3).map(" + ".join), st.booleans())
def test_random_polynomials_are_unbiased(target, finite):
    assert_unbiased(target, finite)


@pytest.mark.parametrize("replace", [True, False])
def test_variance_of_an_estimate_by_listing_the_samples(replace):
    population, options = [1, 2, 4, 9, -3][: 3 if replace else 5], {}
    if not replace:
        options = {"population_size": len(population)}
    estimator = lowbias.derive("var(x)", finite=not replace)
    k2, twin = estimator.compile("stdlib"), estimator.variance().compile("stdlib")
    samples = every_sample([population], 4, replace)
    truth = true_value("var(x)", {"x": population})
    spread = average((k2(x, **options) - truth) ** 2 for [x] in samples)
    assert average(twin(x, **options) for [x] in samples) == spread


@pytest.mark.parametrize("r", [2, 5, 8, 13])
def test_closed_form_of_k_statistics_is_the_general_one(r):
    general = lowbias.derive(f"2 * cumulant(x, {r})")
    closed = lowbias.derive(f"cumulant(x, {r})")
    assert general.expr == sympy.Add(*(2 * t for t in sympy.Add.make_args(closed.expr)))
    assert closed.min_size == general.min_size == r


def test_a_high_k_statistic_by_a_binomial_sum():
    k, population = exact("cumulant(x, 20)"), Rows.of({"x": [0, 1]}, [2, 1])
    found = expectation(lambda s: k(s.column("x")), [population], [Design(20)])
    assert found == true_value("cumulant(x, 20)", {"x": [0, 0, 1]})


@pytest.mark.parametrize("finite", [False, True])
@pytest.mark.parametrize(
    "statistic", ["var(x)**2", "mean(x) * cumulant([x, y], [2, 1])"]
)
def test_expectation_by_enumeration(statistic, finite):
    columns = {"x": [1, 2, 4, 9, -3], "y": [0, 5, 1, 1, 2]}
    formula = lowbias.expectation(statistic, finite=finite)
    values = {k: true_value(v, columns) for k, v in formula.symbols.items()}
    samples = every_sample(columns.values(), 3, replace=not finite)
    expected = average(true_value(statistic, {"x": x, "y": y}) for x, y in samples)
    values |= {"n": 3, "N": 5}
    assert formula.exact
    assert (
        formula.expr.subs({sympy.Symbol(k): v for k, v in values.items()}) == expected
    )


def test_strata():
    target, sizes = "(N1*mean(x) + N2*mean(y)) / (N1 + N2)", (4, 3)
    estimator = lowbias.derive(target, finite=True, samples=[["x"], ["y"]])
    mean, variance = estimator.compile("stdlib"), estimator.variance().compile("stdlib")
    pairs = list(
        itertools.product(*(every_sample([s], 2, False) for s in (X[:4], [5, 0, 9])))
    )
    means = [mean(*x, *y, population_size=sizes) for x, y in pairs]
    assert average(means) == Fraction(29, 7)
    assert average(
        variance(*x, *y, population_size=sizes) for x, y in pairs
    ) == average((m - Fraction(29, 7)) ** 2 for m in means)
