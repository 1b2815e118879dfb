import itertools
import statistics
from fractions import Fraction

import mpmath
import pytest
import scipy.stats

from lowbias.audit import oracles
from lowbias.audit.oracles import Design, Rows, decay, evaluate, expectation, outcomes
from lowbias.language.options import Options
from lowbias.language.target import read_target

X, Y = [1, 2, 4, 8, 15], [3, 1, 4, 1, 6]
DATA = Rows.of({"x": X, "y": Y})


def tree(text, **options):
    return read_target(text, Options(**options), statistic=True).tree


@pytest.mark.parametrize(
    "text, expected",
    [
        ("mean(x * y)", 119 / 5),
        ("sd(x)", statistics.pstdev(X)),
        ("cv(x)", scipy.stats.variation(X)),
        ("skewness(x)", scipy.stats.skew(X)),
        ("kurtosis(x)", scipy.stats.kurtosis(X)),
        ("cumulant(x, 4) / var(x)**2", scipy.stats.kurtosis(X)),
        ("corr(x, y)", statistics.correlation(X, Y)),
        ("mean((x - mean(x))**5)", scipy.stats.moment(X, 5)),
        ("exp(mean(log(x)))", statistics.geometric_mean(X)),
        ("mean(x > 3 and not y == 1)", 2 / 5),
        ("central_product(x, [2, 1])", 6 * statistics.pvariance(X)),
    ],
)
def test_definitions(text, expected):
    assert float(evaluate(tree(text), [DATA])) == pytest.approx(expected)


def test_joint_cumulant():
    moments = "central([x, y], [2, 2]) - var(x)*var(y) - 2*cov(x, y)**2"
    assert evaluate(tree(f"cumulant([x, y], [2, 2]) - ({moments})"), [DATA]) == 0


@pytest.mark.parametrize("text", ["1/(mean(x) - 6)", "log(-mean(x))", "sqrt(-var(x))"])
def test_outside_a_domain(text):
    with pytest.raises(oracles.Undefined):
        evaluate(tree(text), [DATA])


@pytest.mark.parametrize("size", [None, 5])
def test_enumeration_agrees_with_listing_the_samples(size):
    listed = itertools.combinations(X, 3) if size else itertools.product(X, repeat=3)
    largest = [Fraction(max(sample)) for sample in listed]
    found = expectation(lambda s: max(s.column("x")), [DATA], [Design(3, size)])
    assert found == statistics.mean(largest)


def test_sampling_moments_of_two_samples():
    options = {"samples": [["x"], ["y"]], "finite": True}
    data = [Rows.of({"x": X}), Rows.of({"y": Y})]
    designs = [Design(2, 5), Design(3)]
    found, known = (
        evaluate(tree(text, **options), data, designs)
        for text in (
            "sampling_var(mean(x) - mean(y))",
            "var(x)/n1*(N1 - n1)/(N1 - 1) + var(y)/n2",
        )
    )
    assert found == known


def test_a_rule_of_a_degree_is_exact_for_that_degree_alone():
    data = [Rows.of({"x": [0, 1, 5]}, [8, 12, 20]), Rows.of({"y": [1, 3]})]
    designs = [Design(12, 40), Design(11)]
    product = tree("central(x, 3) * mean(y)", samples=[["x"], ["y"]])

    def mean(degree):
        return expectation(lambda *s: evaluate(product, s), data, designs, degree)

    assert mean(4) == mean(None) != mean(3)
    assert sum(weight for weight, _ in outcomes(data, designs, 4)) == 1


@pytest.mark.parametrize(
    "formula, order", [("1/mean(x)", 1), ("1/mean(x) - var(x)/mean(x)**3/n", 2)]
)
@pytest.mark.parametrize("n, degree", [(100, None), (10**6, 6)])
def test_order_of_a_bias(formula, order, n, degree):
    population, statistic = Rows.of({"x": [1, 2]}, [1, 3]), tree(formula)

    def bias(size):
        def value(sample):
            return mpmath.mpf(1) * evaluate(statistic, [sample], [Design(size)])

        return expectation(value, [population], [Design(size)], degree) * 7 - 4

    with mpmath.workdps(60):
        assert decay(bias, n) == pytest.approx(order, abs=0.05)


@pytest.mark.parametrize(
    "text, known",
    [
        ("coefficient(sampling_mean(1/mean(x)), 1)", "var(x)/mean(x)**3"),
        ("coefficient(sampling_central(mean(x), 4), 3)", "cumulant(x, 4)"),
        ("coefficient(sqrt(sampling_var(mean(x))), 0.5)", "sd(x)"),
        ("coefficient(n*mean(x) + var(x)/(n - 2), 3)", "4*var(x)"),
        ("coefficient(var(x)/n, 0)", "0*var(x)"),
    ],
)
def test_a_coefficient_is_extrapolated(text, known):
    data = [Rows.of({"x": [1, 3]}, [2, 5])]
    with mpmath.workdps(60):
        found, value = (evaluate(tree(t), data, [Design(3)]) for t in (text, known))
        assert abs(oracles.difference(found, value)) < 1e-40
