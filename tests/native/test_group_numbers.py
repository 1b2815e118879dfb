"""`groups` gives what a call for each group would."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lowbias
from lowbias import LowbiasError
from support import needs_compiler

pytestmark = needs_compiler

K4 = lowbias.derive("cumulant(x, 4)")
RNG = np.random.default_rng(0)
GROUPS = np.r_[RNG.choice([-1, 0, 1, 4], 300_000), 3, 3]  # 2 is empty, and 3 too short
VALUES = RNG.gamma(2, size=len(GROUPS)) + 1e9 * GROUPS


def each(estimator, x, counts=None, **options):
    def of(rows):
        own = None if counts is None else counts[rows]
        return estimator(x[rows], counts=own, **options)

    return [of(GROUPS == k) if k in (0, 1, 4) else np.nan for k in range(5)]


@pytest.mark.parametrize(
    "x, options",
    [
        (VALUES, {}),
        (VALUES * 1e-60, {"counts": np.resize([0, 3, 1, 1], len(VALUES))}),
        (np.where(VALUES < 0.1, np.nan, VALUES), {}),
        (np.where(VALUES < 0.1, np.nan, VALUES), {"nan_policy": "omit"}),
        (VALUES.astype("i8") + 2**60, {}),
    ],
)
def test_each_group_has_its_own_result(x, options):
    found = K4.compile("c")(x, groups=GROUPS, **options)
    assert_allclose(found, each(K4, x, **options), rtol=1e-11)


def test_expressions_of_one_row_and_several_samples():
    logs = lowbias.derive("cumulant(log(abs(x)), 3)")
    assert_allclose(logs.compile("c")(VALUES, groups=GROUPS)[0], each(logs, VALUES)[0])
    gap = lowbias.derive("mean(x) - mean(y)", samples=[["x"], ["y"]]).compile("c")
    found = gap([1, 3, 10], [5, 7, 2, 0], groups=([0, 0, 1], [1, 1, 0, 2]))
    assert_allclose(found, [0, 4, np.nan])


def test_summaries_of_groups_add_up():
    native, cut = K4.compile("c"), 1_000
    first = native.summarize(VALUES[:cut], groups=GROUPS[:cut])
    second = native.summarize(VALUES[cut:], groups=GROUPS[cut:])
    assert_allclose(K4(first + second), each(K4, VALUES), rtol=1e-11)


@pytest.mark.parametrize("kind", ["?", "i1", "u1", "u8"])
def test_any_integers_will_do(kind):
    groups = np.resize([0, 1], 10).astype(kind)
    x = [1, 0, 2, 0, 4, 0, 8, 0, 15, 0]
    assert_allclose(K4.compile("c")(x, groups=groups), [892.5, 0])


@pytest.mark.parametrize(
    "x, groups, message",
    [
        ([1, 2], ["a", "b"], "an integer for each row"),
        ([1, 2], [0.0, 1.0], "an integer for each row"),
        ([1, 2], [0, 1, 1], "3 numbers, and the data 2 rows"),
        ([1, 2], [0, 10**12], "number the groups from 0"),
        ([[1, 2], [3, 4]], [0, 1], "one dimension"),
    ],
)
def test_refusals(x, groups, message):
    with pytest.raises(LowbiasError, match=message):
        K4.compile("c")(x, groups=groups)
