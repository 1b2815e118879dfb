"""The exact resampling cumulants, against a list of every resample."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from lowbias.generated import resampling

X = [0, 1, 1, 3, 4, 7, 12, 20, 33]


def mean(values):
    return sum(values, Fraction(0)) / len(values)


def var(values):
    return mean([v * v for v in values]) - mean(values) ** 2


def cumulants(values, most):
    moments = [mean([v**r for v in values]) for r in range(most + 1)]
    found = [0]
    for r in range(1, most + 1):
        lower = (
            math.comb(r - 1, j - 1) * found[j] * moments[r - j] for j in range(r) if j
        )
        found.append(moments[r] - sum(lower))
    return [float(value) for value in found[1:]]


statistics = pytest.mark.parametrize(("statistic", "most"), [(mean, 6), (var, 4)])


@statistics
@pytest.mark.parametrize(("n", "m"), [(9, 1), (9, 2), (9, 3), (4, 4), (2, 5)])
def test_bootstrap(statistic, most, n, m):
    function = getattr(resampling, f"bootstrap_cumulant_of_{statistic.__name__}")
    values = [statistic(rows) for rows in itertools.product(X[-n:], repeat=m)]
    found = [function(X[-n:], r, m) for r in range(1, most + 1)]
    assert found == pytest.approx(cumulants(values, most), rel=1e-9, abs=1e-9)


@statistics
@pytest.mark.parametrize("m", range(1, 10))
def test_subsampling(statistic, most, m):
    function = getattr(resampling, f"subsample_cumulant_of_{statistic.__name__}")
    values = [statistic(rows) for rows in itertools.combinations(X, m)]
    found = [function(X, r, m) for r in range(1, most + 1)]
    assert found == pytest.approx(cumulants(values, most), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("kind", ["bootstrap", "subsample"])
def test_simulation_converges_to_them(kind):
    exact = getattr(resampling, f"{kind}_cumulant_of_var")
    options = {"replace": kind == "bootstrap", "corrected": False, "rng": 1}
    drawn = resampling.bootstrap(X, np.var, m=5, n_resamples=100_000, **options)
    assert drawn.estimate + drawn.bias == pytest.approx(exact(X, 1, 5), rel=0.01)
    assert drawn.standard_error**2 == pytest.approx(exact(X, 2, 5), rel=0.02)


@pytest.mark.parametrize(
    ("x", "r", "m", "message"),
    [
        (X, 2, 10, "at most the sample size"),
        (X, 2, 0, "positive whole number"),
        (X, 5, 3, "from 1 to 4"),
        (X[:7], 4, 3, "at least 8 observations"),
    ],
)
def test_bad_input(x, r, m, message):
    with pytest.raises(ValueError, match=message):
        resampling.subsample_cumulant_of_var(x, r, m)
