"""An Estimator and `estimate` are right where the formula cancels in floats."""

from fractions import Fraction

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lowbias
from support import CLOSE, INVERSE, YEARS, exact_estimate, exact_jackknife_error

pytestmark = pytest.mark.filterwarnings("error")
Z = "atanh(corr(x, y))"
X, Y = CLOSE.values()
CLOSER = {"x": X[:12], "y": X[:12] + X[:12] % 5 / 1e5}


def fractions(columns):
    return {name: list(map(Fraction, column)) for name, column in columns.items()}


@pytest.mark.parametrize(
    "target, columns, error",
    [
        (Z, CLOSE, 0.0934083),
        (Z, {"x": X, "y": X + X % 5 / 2}, 0.0940376),
        ("log(mean(p*q))", INVERSE, 0.00181127),
    ],
)
def test_standard_errors(target, columns, error):
    twin = f"sampling_var(estimate({target}, 3))"
    exact = exact_estimate(twin, fractions(columns)) ** 0.5
    assert exact == approx(error, rel=3e-6)
    assert lowbias.derive(target).standard_error(**columns) == approx(exact)
    [row] = lowbias.estimate(pd.DataFrame(columns), target).itertuples()
    assert row.standard_error == approx(exact) and pd.isna(row.note)


@pytest.mark.parametrize("order", [2, 3])
def test_a_quadratic_in_years_is_that_in_centred_years(order):
    estimator, x = lowbias.derive("rsquared(y, [x, z])", order), YEARS["x"] - 2005
    known = estimator(x, YEARS["y"], x * x)
    assert known == approx(0.985303, abs=1e-6 if order == 2 else 3e-4)
    assert estimator(**YEARS) == approx(known)
    table = lowbias.estimate(pd.DataFrame(YEARS), "rsquared(y, [x, z])", order=order)
    assert table.estimate[0] == approx(known)


def test_counts_and_a_finite_population():
    counts = [1, 2, 3] * 4
    exact = exact_estimate(Z, fractions(CLOSER), [counts], [50], finite=True)
    estimator = lowbias.derive(Z, finite=True)
    assert estimator(**CLOSER, counts=counts, population_size=50) == approx(exact)


def test_slices_and_groups_of_which_some_cancel():
    y = np.array([X + X % 5 * step for step in (4, 1e-5, 1e-3)])
    y[1, 7] = np.nan
    rows = [fractions({"x": X[row == row], "y": row[row == row]}) for row in y]
    exact = [exact_estimate(Z, columns) for columns in rows]
    assert lowbias.derive(Z)(X, y, axis=-1, nan_policy="omit") == approx(exact)
    frame = pd.DataFrame(
        {"x": np.tile(X, 3), "y": y.ravel(), "g": np.arange(120) // 40}
    )
    assert list(lowbias.estimate(frame, Z, by="g").estimate) == approx(exact)


def test_the_jackknife():
    rows, frame = fractions(CLOSER), pd.DataFrame(CLOSER).assign(w=3.0)
    error = exact_jackknife_error(Z, rows)
    estimate = exact_estimate(Z, rows, order=2, form="J")
    estimator = lowbias.derive(Z, 2, "J")
    assert estimator(**CLOSER) == approx(estimate)
    assert estimator.standard_error(**CLOSER, method="jackknife") == approx(error)
    [row] = lowbias.estimate(frame, Z, weights="w", form="J").itertuples()
    assert (row.estimate, row.standard_error) == approx((estimate, error))


@pytest.mark.parametrize("target, n", [("cumulant(x, 16)", 17), ("central(x, 22)", 23)])
def test_high_degrees_on_few_rows(target, n):
    x = np.random.default_rng(0).exponential(size=n)
    assert lowbias.derive(target)(x) == approx(
        exact_estimate(target, fractions({"x": x}))
    )


def test_a_summary_has_no_rows_to_go_back_to_and_says_so():
    variance = lowbias.derive(Z).variance()
    with pytest.warns(RuntimeWarning, match="six digits"):
        variance(variance.summarize(X, Y))
    with pytest.warns(RuntimeWarning, match="six digits"):
        lowbias.estimate_dask(variance, *(da.from_array(c, 10) for c in (X, Y)))
