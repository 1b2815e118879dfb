"""The direct route gives what the expanded formula does."""

import inspect
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lowbias
from support import EIGHT, exact_estimate

X, Y, Z = EIGHT.values()
TWO = {"samples": [["x", "z"], ["y"]]}
POOLED = "(mean(x) - mean(y)) / sqrt((n1*var(x) + n2*var(y)) / (n1 + n2 - 2))"
CUPED = "b = cov(y, z)/var(z); mean(y - b*(z - 3)) / mean(x - b*(z - mean(z))**2 / 9)"
TARGETS = [
    ("kurtosis(x)", {}),
    ("atanh(corr(x, y)) + asin(mean(x > 3)) * exp(cv(z))", {}),
    ("mean(x)**mean(z / 9) + tan(1/sd(y)) + log10(mean(x*y))", {}),
    ("mean(x)**u * cosh(mean(y)/u) * abs(u)", {"parameters": {"u": 2.5}}),
    ("coef(y, [x, z], z)", {}),
    (CUPED, {}),
    ("corr(x, z) * mean(y)", TWO),
    (POOLED, TWO),
    ("var(x) * var(y)", TWO),
]


@pytest.mark.parametrize(
    "target, row",
    [
        (
            "partial_corr(x, y, [z])",
            "4614942943 5111513828 5069331813 6145116593 5430216010",
        ),
        (
            "rsquared(y, [x, z])",
            "7511312217 7628813609 7830398409 7285962235 2032429549",
        ),
        (
            "cronbach([x, y, z])",
            "8361796331 8573935272 8502342233 8770108386 0827004222",
        ),
    ],
)
def test_known_values(target, row):
    forms = (1, "S"), (2, "S"), (3, "S"), (2, "J")
    found = [lowbias.derive(target, *own)(X, Y, Z) for own in forms]
    found.append(lowbias.derive(target).standard_error(X, Y, Z, method="jackknife"))
    assert found == approx([float(f"0.{digits}") for digits in row.split()], abs=6e-11)


@pytest.mark.parametrize("target, options", TARGETS)
@pytest.mark.parametrize("order, form", [(2, "S"), (3, "S"), (3, "T"), (3, "V")])
def test_the_values_are_those_of_the_formula(target, options, order, form, directly):
    parameters = options.get("parameters", {})
    given = options | {"parameters": list(parameters), "finite": True}
    estimator = directly(target, order, form, **given)
    two = "samples" in options
    counts = [[1, 2, 1, 0, 3, 1, 1, 1], [2, 1, 1, 1, 1, 4, 1, 1]][: 1 + two]
    columns = {name: EIGHT[name] for name in estimator._variables.passed}
    for sizes in [31, 17], [None, 12]:
        sizes = sizes[: 1 + two]
        known = exact_estimate(
            target, EIGHT, counts, sizes, **options, order=order, form=form, finite=True
        )
        sizes = [N or math.inf for N in sizes]
        found = estimator(
            **columns,
            **parameters,
            counts=counts if two else counts[0],
            population_size=sizes if two else sizes[0],
        )
        assert found == approx(known, rel=1e-10)
    expanded = estimator._formula
    assert (estimator.exact, estimator._route.least) == (
        expanded.exact,
        expanded.min_sizes(),
    )


@pytest.mark.parametrize("target, options", [TARGETS[k] for k in (0, 1, 4, 6)])
@pytest.mark.parametrize("order", [1, 2])
def test_so_is_the_variance_of_a_low_order(target, options, order, directly):
    estimator = directly(target, order, finite=True, **options)
    rng = np.random.default_rng(1)
    data = [rng.gamma(9, size=60) / 3 for _ in estimator._variables.passed]
    size = (200, 90) if options else 200
    known = estimator.variance()(*data, population_size=size)
    assert estimator.standard_error(*data, population_size=size) ** 2 == approx(
        known, 1e-9
    )


def test_a_call_takes_what_a_generated_function_does(directly):
    direct, expanded = directly("corr(x, y)"), lowbias.derive("corr(x, y)")
    assert inspect.signature(direct) == inspect.signature(expanded)
    rng = np.random.default_rng(2)
    x, y = rng.normal(size=(2, 9, 3, 4))
    x[2, 0, 0] = x[2:, 1, 1] = np.nan
    calls = [
        ((x, y), {}),
        ((x, y), {"nan_policy": "omit", "keepdims": True}),
        ((x, y[:, :1]), {"axis": (0, 2), "nan_policy": "omit"}),
        ((np.ma.masked_invalid(x), y), {"counts": range(9)}),
        ((x[:, :0], y[:, :0]), {}),
        ((np.float32(X), 2**62 + np.array(Y)), {}),
        ((pd.DataFrame({"y": Y, "x": X}),), {}),
        ((expanded.summarize(X, Y),), {}),
    ]
    for data, options in calls:
        found, known = direct(*data, **options), expanded(*data, **options)
        assert np.shape(found) == np.shape(known)
        np.testing.assert_allclose(found, known, rtol=1e-9)
    assert direct(iter(X), y=Y) == approx(pickle.loads(pickle.dumps(direct))(X, Y))
    for data, options in [
        ((X[:2], Y[:2]), {}),
        ((X, Y[1:]), {}),
        ((x, y), {"nan_policy": "raise"}),
        ((X, Y), {"counts": [0.5] * 8}),
        ((X, list("abcdefgh")), {}),
        ((X,), {}),
    ]:
        with pytest.raises((TypeError, ValueError)) as known:
            expanded(*data, **options)
        with pytest.raises(known.type) as found:
            direct(*data, **options)
        assert str(found.value) == str(known.value)


def test_many_slices_and_long_samples_go_in_pieces(directly):
    rng = np.random.default_rng(3)
    direct, expanded = directly("corr(x, y)"), lowbias.derive("corr(x, y)")
    for shape in (70_001,), (4, 20_000):
        x, y = rng.exponential(size=(2, *shape))
        np.testing.assert_allclose(direct(x, x + y), expanded(x, x + y), rtol=1e-8)


def test_a_census_gives_the_plug_in_value(directly):
    estimator = directly("sd(x) / mean(y)", finite=True, samples=[["x"], ["y"]])
    assert estimator([1, 3], [4], population_size=(2, 1)) == approx(0.25)
    assert estimator.standard_error([1, 3], [4], population_size=(2, 1)) == 0


@pytest.mark.parametrize("offset, scale", [(1e15, 1), (0, 2.0**600), (0, 2.0**-600)])
def test_location_and_scale_cost_no_digits(offset, scale):
    estimator = lowbias.derive("partial_corr(x, y, [z])")
    moved = [offset + scale * np.array(column, float) for column in (X, Y, Z)]
    assert estimator(*moved) == approx(estimator(X, Y, Z), rel=1e-12)
    assert estimator.interval(*moved) == approx(estimator.interval(X, Y, Z), rel=1e-12)


def test_a_polynomial_keeps_its_cancellations(directly):
    estimator = directly("sqrt(mean(x**2) - mean(x)**2)")
    assert estimator(np.add(X, 1e12)) == approx(lowbias.derive("sd(x)")(X), rel=1e-12)


def test_nearly_collinear_predictors_cost_only_their_share_of_digits():
    columns = EIGHT | {"z": [x + z / 2**12 for x, z in zip(X, Z)]}  # 1 - r² is 6e-9
    found = lowbias.derive("rsquared(y, [x, z])")(**columns)
    assert found == approx(0.7830398409, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_collinear_predictors_give_nan(seed):
    rng = np.random.default_rng(seed)
    a, noise, y = rng.normal(size=(3, 500, 50)) + 10 * seed
    b = a + noise / 10**seed
    for target in "rsquared(y, [a, b, c])", "coef(y, [a, b, c], a)":
        for form in "SJ":
            with pytest.warns(RuntimeWarning, match="collinear"):
                found = lowbias.derive(target, 2, form)(a, b, 3 * a - 2.9 * b, y)
            assert np.isnan(found).all()
    assert np.isfinite(lowbias.derive("rsquared(y, [a, b])", 2)(a, b, y)).all()


def test_thirty_close_predictors_are_not_taken_for_collinear():
    rng = np.random.default_rng(0)
    x = np.cumsum(rng.normal(size=(30, 200)), axis=0) + 30 * rng.normal(size=200)
    y = x[3] + 9 * rng.normal(size=200)
    names = [f"x{k:02}" for k in range(30)]
    residual = np.linalg.lstsq(np.c_[x.T, np.ones(200)], y, rcond=None)[1][0]
    found = lowbias.derive(f"rsquared(y, [{', '.join(names)}])", 1)(*x, y)
    assert found == approx(1 - residual / 200 / y.var(), rel=1e-10)


def test_the_guards_apply(directly):
    x = [-3, 1, 2.5, -0.25, 0.5]
    for guard in {"bound": 2}, {"smallest_term": True}, {"bound": 9, "fallback": 1}:
        direct, expanded = (
            d("1 / mean(x)", **guard) for d in (directly, lowbias.derive)
        )
        for data in x, [1, -1, 0], [1, 2, math.nan], X:
            assert direct(data) == approx(expanded(data), nan_ok=True)


def test_order_3_in_too_many_moments_is_refused():
    target = f"rsquared(y, [{', '.join(f'x{k}' for k in range(12))}])"
    data = np.random.default_rng(0).normal(size=(13, 30))
    with pytest.raises(lowbias.LowbiasError, match="Lower the order"):
        lowbias.derive(target, max_cost=1e5)(*data)
    assert np.isfinite(lowbias.derive(target, 2, max_cost=1e5)(*data))
