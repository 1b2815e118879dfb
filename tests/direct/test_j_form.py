"""The J form and the jackknife's standard error, against deleting each row exactly."""

import math
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import lowbias
from lowbias.direct import arrays
from lowbias.direct.short import short_jackknife
from lowbias.generated import resampling
from support import EIGHT, average, every_sample, exact_estimate, exact_jackknife_error

X, Y, Z = EIGHT.values()
TWO = {"samples": [["x"], ["y"]]}
POOLED = "(mean(x) - mean(y)) / sqrt((n1*var(x) + n2*var(y)) / (n1 + n2 - 2))"


def called(function, estimator, columns, **options):
    return function(*(columns[name] for name in estimator._variables.passed), **options)


def test_order_2_is_the_classical_jackknife():
    known = resampling.jackknife(X, np.std)
    estimator = lowbias.derive("sd(x)", 2, "J")
    assert estimator(X) == approx(known.estimate - known.bias)
    assert estimator.standard_error(X, method="jackknife") == approx(
        known.standard_error
    )


@pytest.mark.parametrize("order", [3, 4, 5])
def test_a_higher_order_jackknifes_the_one_before(order):
    theta, n = lowbias.derive("cv(x)", order - 1), len(X)
    a, b = n ** (order - 1), (n - 1) ** (order - 1)
    others = np.mean([theta(np.delete(X, i)) for i in range(n)])
    estimator = lowbias.derive("cv(x)", order, "J")
    assert estimator(X) == approx((a * theta(X) - b * others) / (a - b), rel=1e-12)
    assert (estimator.order, estimator.min_size, estimator.exact) == (
        order,
        order,
        False,
    )


@pytest.mark.parametrize(
    "target, options",
    [
        ("atan(corr(x, y)) + mean(z)**(1/3)", {}),
        ("mean(N * x) / mean(y > 4) + sd(n * y)", {}),
        (POOLED, TWO),
        ("log(mean(x)) * sd(y)", TWO),
    ],
)
@pytest.mark.parametrize("order", [2, 3, 4])
def test_every_route_with_counts_in_finite_populations(
    target, options, order, directly
):
    two = bool(options)
    counts = [[1, 2, 1, 1, 3, 1, 1, 1], [2, 1, 1, 1, 1, 4, 1, 1]][: 1 + two]
    sizes, given = [31, 17][: 1 + two], options | {"finite": True}
    known = exact_estimate(target, EIGHT, counts, sizes, order=order, form="J", **given)
    error = exact_jackknife_error(target, EIGHT, counts, sizes, **given)
    size = {"population_size": sizes if two else sizes[0]}
    keywords = size | {"counts": counts if two else counts[0]}
    for derive in (lowbias.derive, directly)[: 1 + (order < 4)]:
        estimator = derive(target, order, "J", **given)
        assert called(estimator, estimator, EIGHT, **keywords) == approx(
            known, rel=1e-11
        )
        found = called(
            estimator.standard_error, estimator, EIGHT, method="jackknife", **keywords
        )
        assert found == approx(error, rel=1e-11)
    repeated = {k: np.repeat(v, counts[two and k == "y"]) for k, v in EIGHT.items()}
    plain = estimator.compile("plain")
    assert called(plain, estimator, repeated, **size) == approx(known, rel=1e-11)


@pytest.mark.parametrize("order, degree", [(2, 2), (3, 3), (4, 3), (5, 4)])
@pytest.mark.parametrize("finite", [False, True])
def test_it_is_exact_only_where_enumeration_says_so(order, degree, finite):
    population = X if finite else X[:3]
    samples = np.array(every_sample([population], order + 1, not finite), float)[:, 0]
    size = {"population_size": len(population)} if finite else {}
    for r in degree, degree + 1:
        estimator = lowbias.derive(f"central(x, {r})", order, "J", finite)
        mean = average(estimator(samples, axis=1, **size))
        truth = average(
            (x - average(map(Fraction, population))) ** r for x in population
        )
        assert (
            (mean == approx(float(truth), rel=1e-10))
            == estimator.exact
            == (r == degree)
        )


@pytest.mark.parametrize(
    "target, x",
    [
        ("sd(x)", [1e9, 1, 2, 4, 8, 3]),
        ("kurtosis(x)", [-1e7, 1, 2, 4, 8, 3]),
        ("skewness(x)", [1e4, 1, 2, 4, 8, -1e9]),
        ("log(mean(x))", [1e20, 1, 2, 4, 8, 3]),
        ("corr(x, y)", [1, 2, 4, 1e12, 8, 3]),
        ("central(x, 12) / central(x, 10)", [30, 1, 2, 4, 8, 3] + [5] * 2),
        ("sd(x)", [5, 5, 5, 5, 5, 7]),
    ],
)
def test_a_row_that_holds_a_whole_moment_costs_no_digits(target, x, directly):
    columns = {"x": x, "y": [1e10, *Y[1 : len(x)]]}
    estimator = lowbias.derive(target, 2, "J")
    error = called(estimator.standard_error, estimator, columns, method="jackknife")
    assert error == approx(exact_jackknife_error(target, columns), rel=1e-10)
    for order in (2, 3) if len(set(x)) > 2 else (2,):
        known = exact_estimate(target, columns, order=order, form="J")
        cheap, direct = (own(target, order, "J") for own in (lowbias.derive, directly))
        for function in cheap, direct, cheap.compile("plain"):
            assert called(function, cheap, columns) == approx(known, rel=1e-9)


def test_such_rows_are_found_in_each_slice_and_sample():
    x, y = np.random.default_rng(0).normal(size=(2, 5, 40)) ** 9
    estimator = lowbias.derive("log(sd(x) / sd(y))", 3, "J", **TWO)
    known = [
        exact_estimate(estimator.target, {"x": a, "y": b}, order=3, form="J", **TWO)
        for a, b in zip(x.T.tolist(), y.T.tolist())
    ]
    assert estimator(x, y) == approx(known, rel=1e-8)
    assert estimator.compile("plain")(x, y) == approx(known, rel=1e-8)


def test_two_rows_leave_no_spread():
    for function in (sd := lowbias.derive("sd(x)", 2, "J")), sd.compile("plain"):
        assert function([0.1, 0.7]) == approx(0.6, rel=1e-15)
        assert function([0.1] * 5) == 0


@pytest.mark.parametrize(
    "target",
    [
        "mean(x) - mean(y)",
        "sd(x) / sd(y)",
        "acos(corr(x, y))",
        "sin(var(x))**3 + var(y)**(1/3)",
    ],
)
@pytest.mark.parametrize("count", [1, 10**15])
def test_a_large_mean_or_sample_costs_no_digits(target, count):
    columns = {name: [10**12 + v for v in EIGHT[name]] for name in "xy"}
    counts = [count * k for k in range(1, 9)]
    estimator = lowbias.derive(target, 2, "J")
    found = estimator.standard_error(**columns, counts=counts, method="jackknife")
    assert found == approx(
        exact_jackknife_error(target, columns, [counts]), rel=1e-11, abs=0
    )
    known = exact_estimate(target, columns, [counts], order=2, form="J")
    rounding = 1e-4 if "mean" in target else 1e-12  # of the means themselves
    assert estimator(**columns, counts=counts) == approx(known, abs=rounding)


def test_a_pole_without_one_row_gives_nan():
    assert math.isnan(lowbias.derive("1 / mean(x)", 2, "J")([0.1, 0.2, -0.3, 0.7]))
    assert math.isnan(lowbias.derive("corr(x, y)", 2, "J")([0, 0, 0, 1], [1, 2, 4, 3]))
    assert math.isnan(lowbias.derive("coef(y, [x, z], x)", 2, "J")(X[:3], Y[:3], Z[:3]))


def test_slices_of_samples_broadcast_in_a_plain_module():
    estimator = lowbias.derive("sd(x) / mean(y)", 2, "J", **TWO)
    x = np.random.default_rng(0).normal(size=(6, len(Y)))
    assert estimator.compile("plain")(x, Y) == approx(
        [estimator(own, Y) for own in x.T]
    )


def test_a_polynomial_stays_exact_by_default():
    assert lowbias.derive("cumulant(x, 4)", form="J")(X[:5]) == approx(892.5)
    assert lowbias.derive("sd(x)", 1, "J").compile("stdlib")([1, 3]) == 1


@pytest.mark.parametrize(
    "action, message",
    [
        (lambda sd: sd.summarize(X), "needs the rows"),
        (lambda sd: sd(lowbias.derive("sd(x)").summarize(X)), "needs the rows"),
        (lambda sd: sd.source(), 'back end "plain"'),
        (lambda sd: sd.compile("c"), 'back end "plain"'),
        (lambda sd: sd.compile("stdlib"), 'back end "plain"'),
        (lambda _: lowbias.derive("sd(x)", form="J", bound=3), "not J"),
        (lambda _: lowbias.derive("sampling_var(sd(x))", form="J"), "use the S form"),
        (
            lambda _: lowbias.expectation("estimate(sd(x))", form="J"),
            "formula in moments",
        ),
        (lambda _: lowbias.check("sd(x)", "sd(x)", form="J"), "formulas in moments"),
    ],
)
def test_what_cannot_have_it_says_so(action, message):
    with pytest.raises(lowbias.LowbiasError, match=message):
        action(lowbias.derive("sd(x)", form="J"))


@pytest.mark.parametrize(
    "target",
    [
        "sd(y) * mean(x)",
        "kurtosis(x) + log(mean(y))",
        "tanh(corr(y, x))",
        "cv(y) / cv(x)",
    ],
)
def test_plain_vectors_take_a_short_way_to_the_same_value(target, monkeypatch):
    estimator, taken = lowbias.derive(target, 2, "J"), []

    def watched(*arguments):
        taken.append(short_jackknife(*arguments))
        return taken[-1]

    monkeypatch.setattr(arrays, "short_jackknife", watched)
    x, y = np.random.default_rng(0).gamma(3, size=(2, 60))
    spoilt = [x * 1e200, x * 1e-200, np.r_[1e9, x[1:]], np.r_[np.nan, x[1:]], 0 * x]
    for own in x, x + 1e12, x - x.mean(), *spoilt:
        for data in (own, y), (y, own):
            known = estimator(*data, axis=0)
            assert estimator(*data) == approx(known, rel=1e-11, abs=1e-14, nan_ok=True)
    assert taken[0] is not None and None in taken


def test_a_plain_module_does_not_multiply_the_rounding_of_a_mean():
    estimator = lowbias.derive(POOLED, 2, "J", **TWO)
    x, y = np.random.default_rng(0).normal(1e9, size=(2, 200_000))
    assert estimator.compile("plain")(x, y) == approx(
        estimator(x - 1e9, y - 1e9), abs=1e-4
    )


def test_a_census_and_a_constant(directly):
    census = directly("sd(x)", 3, "J", finite=True)
    assert census(X, population_size=len(X)) == approx(np.std(X))
    assert lowbias.derive("n + mean(x - mean(x))", 2, "J")(X) == len(X)


def test_a_constant_column_moves_nothing(directly):
    estimator = directly("cov(x, y) + skewness(z)", 3, "J")
    known = lowbias.derive("skewness(z)", 3, "J")(Z[:5])
    assert estimator(np.multiply(X[:5], 1e40), [1] * 5, Z[:5]) == approx(known)


def test_a_flat_function_can_jump_when_a_row_is_left_out():
    target, columns = "atan(mean(x))", {"x": [1e30 * v for v in (5, 4, -3, -4, -1)]}
    found = lowbias.derive(target).standard_error(columns["x"], method="jackknife")
    assert found == approx(exact_jackknife_error(target, columns))
