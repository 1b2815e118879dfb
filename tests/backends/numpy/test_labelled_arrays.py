"""Arrays that carry names, units or masks are read by them."""

import warnings

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from pytest import approx

import lowbias

pytestmark = pytest.mark.filterwarnings("error")
A, B = np.random.default_rng(0).normal(size=(2, 6, 6))
COV = lowbias.derive("cov(x, y)")


def test_an_array_against_its_transpose():
    x, y = (xr.DataArray(values, dims=["row", "site"]) for values in (A, B))
    for function in COV, COV.compile(), COV.standard_error:
        assert function(x, y) == approx(function(A, B))
        with pytest.warns(UserWarning, match="paired by position"):
            function(x, y.T)
    with pytest.raises(ValueError, match="dimensions are in different orders"):
        COV.compile("plain")(x, y.T)


def test_a_quantity_keeps_its_mask():
    warnings.filterwarnings("ignore", ".*unit")
    x = pint.Quantity(np.ma.masked_greater([1.0, 2, 4, 999], 100), "m")
    mean = lowbias.derive("mean(x)")
    assert mean(x) == mean.compile()(x) == approx(7 / 3)
    with pytest.raises(ValueError, match="masked"):
        mean.compile("plain")(x)


@pytest.mark.parametrize("rows", [4, 6])
def test_a_table_against_one_of_its_columns(rows):
    frame = pd.DataFrame(A[:, :rows]).rename(columns={0: "y"})
    assert COV(frame, frame.y) == approx(frame.cov().y.to_numpy())
    assert COV.compile()(frame, frame.y) == approx(frame.cov().y.to_numpy())
