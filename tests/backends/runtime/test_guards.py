"""The two guards of Withers and Nadarajah (2012)."""

import math

import numpy as np
import pytest
from pytest import approx

import lowbias
from support import X, module_of

NEAR_POLE = [-3, 1, 2.5, -0.25, 0.5]

pytestmark = pytest.mark.parametrize("backend", ["numpy", "stdlib"])


def inverse(backend, order=3, **options):
    return lowbias.derive("1 / mean(x)", order, **options).compile(backend)


def test_bound(backend):
    bounded = inverse(backend, bound=2)
    assert bounded(X) == approx(inverse(backend)(X))
    assert (bounded(NEAR_POLE), bounded([-v for v in NEAR_POLE])) == (2, -2)
    assert bounded([-1, 0, 1]) == 2
    assert math.isnan(bounded([1, 2, math.nan]))
    assert inverse(backend, bound=2, fallback=0.5)(NEAR_POLE) == 0.5


def test_bound_as_a_parameter(backend):
    bounded = inverse(backend, bound="u", parameters=["u"])
    assert bounded(X, u=0.125) == 0.125 and bounded(X, u=1) == approx(
        inverse(backend)(X)
    )
    with pytest.raises(ValueError, match="above 0"):
        bounded(X, u=0)


def test_variance_is_zero_past_the_bound(backend):
    module = module_of(
        f'module.backend = "{backend}"\n'
        'estimators.f = { target = "1/mean(x)", bound = 2, variance = true }'
    )
    assert module.f_variance(NEAR_POLE) == 0
    assert module.f_variance(X) == approx(lowbias.derive("1/mean(x)").variance()(X))


@pytest.mark.parametrize(
    "data, kept", [(NEAR_POLE, 1), ([1, 1, 1, 1, 1, 14], 3), ([7, 8, 9, 9, 10, 12], 5)]
)
def test_smallest_term(backend, data, kept):
    sums = [0, *(float(inverse(backend, order)(data)) for order in range(1, 6))]
    terms = abs(np.diff(sums))
    assert all(terms[1:kept] < terms[: kept - 1])
    assert kept == 5 or terms[kept] >= terms[kept - 1]
    assert inverse(backend, 5, smallest_term=True)(data) == approx(sums[kept])


def test_guards_need_a_series(backend):
    with pytest.raises(lowbias.LowbiasError, match="exactly unbiased"):
        lowbias.derive("var(x)", bound=3).compile(backend)
