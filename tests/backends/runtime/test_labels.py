"""Names, indexes and units are used where they can be, and else warned of."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pytest import approx
from scipy import stats

from lowbias import LowbiasError, derive
from support import X, Y

pytestmark = pytest.mark.filterwarnings("error")

RATIO, SD = derive("mean(sales)/mean(clicks)"), derive("sd(x)")
FRAME = pd.DataFrame({"sales": X, "shop": list("aabbb"), "clicks": Y})
RIGHT = RATIO(sales=X, clicks=Y)


@pytest.mark.parametrize("function", [RATIO, RATIO.compile("stdlib")])
def test_names_that_contradict_the_order(function):
    with pytest.warns(UserWarning, match="'sales' is taken as clicks") as caught:
        swapped = function(FRAME.sales, FRAME.clicks)
    assert caught[0].filename == __file__
    assert swapped == approx(RATIO(sales=Y, clicks=X))
    assert function(FRAME.clicks, FRAME.sales) == approx(RIGHT)
    assert function(sales=FRAME.sales, clicks=FRAME.clicks) == approx(RIGHT)


@pytest.mark.parametrize("table", [FRAME, pa.table(FRAME)])
def test_a_table_gives_its_columns_by_name(table):
    assert RATIO(table) == approx(RIGHT) == RATIO(RATIO.summarize(table))
    assert derive("sd(sales)")(table) == approx(SD(X))


def test_a_table_without_the_names():
    with pytest.raises(LowbiasError, match="expected the columns"):
        RATIO(FRAME.rename(columns={"sales": "sold"}))
    with pytest.warns(UserWarning, match="'a' is taken as clicks"):
        assert RATIO(pd.DataFrame({"a": Y, "b": X})) == approx(RIGHT)


@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
def test_series_whose_indexes_differ(backend):
    turned = FRAME.sales[::-1]
    with pytest.warns(UserWarning, match="paired by position"):
        found = RATIO.compile(backend)(FRAME.clicks, turned)
    assert found == approx(RATIO(Y, X[::-1]))
    with pytest.warns(UserWarning, match="paired by position"):
        SD.compile(backend)(turned, counts=FRAME.clicks)


def test_independent_samples_need_not_share_an_index():
    difference = derive("mean(x) - mean(y)", samples=[["x"], ["y"]])
    assert difference(pd.Series(X), pd.Series(Y, index=list("abcde"))) == approx(0)


@pytest.mark.parametrize("attribute", ["unit", "units"])
def test_units_that_are_dropped(attribute):
    """Quantities have `unit` in astropy, and `units` in pint and unyt."""
    lengths = np.array(X, float).view(type("Metres", (np.ndarray,), {attribute: "m"}))
    with pytest.warns(UserWarning, match="units are dropped"):
        assert SD(lengths) == approx(SD(X))


@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
def test_a_compiled_function_can_be_pickled(backend):
    function = RATIO.compile(backend)
    revived = pickle.loads(pickle.dumps(function))
    assert revived(Y, X) == function(Y, X) and type(revived(Y, X)) is type(
        function(Y, X)
    )


def test_scipy_sees_that_an_estimator_takes_an_axis():
    assert list(inspect.signature(RATIO).parameters)[:3] == ["clicks", "sales", "axis"]
    x = np.random.default_rng(0).normal(size=30)
    ours, wrapped = (
        stats.bootstrap((x,), statistic, n_resamples=99, random_state=1).standard_error
        for statistic in (SD, lambda sample: SD(sample))
    )
    assert ours == approx(wrapped)


def test_pandas_names_a_column_after_the_target():
    table = FRAME.groupby("shop").sales.agg([derive("var(x)"), derive("mean(x)")])
    assert table.to_dict("list") == {
        "var(x)": approx([0.5, 31]),
        "mean(x)": approx([1.5, 9]),
    }
