"""Work that would stall is done another way, or refused before it starts."""

from math import comb

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lowbias
from lowbias.algebra.budget import Budget
from lowbias.errors import TooCostly
from lowbias.utilities import limits

OK = pd.DataFrame({"ok": np.arange(50) % 6 == 0})
PREDICTORS = [f"x{k}" for k in range(20)]
R2 = f"rsquared(y, [{', '.join(PREDICTORS)}])"


@pytest.fixture
def steps(monkeypatch):
    """The steps of every derivation."""
    spent, spend = [], Budget.spend
    monkeypatch.setattr(Budget, "spend", lambda b, k: (spent.append(k), spend(b, k)))
    return spent


def test_the_chance_of_one_success_in_ten(steps):
    [row] = lowbias.estimate(OK, "1 - (1 - mean(ok))**10").itertuples()
    none = [comb(41, k) / comb(50, k) for k in (10, 20)]  # unbiased for (1 - p)**k
    assert row.estimate == approx(1 - none[0])
    assert row.variance == approx(none[0] ** 2 - none[1])
    assert sum(steps) < 1e6


def test_a_longer_variance_gives_way_to_the_jackknife(steps):
    [row] = lowbias.estimate(OK, "1 - (1 - mean(ok))**13").itertuples()
    assert "jackknife" in row.note and sum(steps) < 2e6


def test_many_groups_are_done_at_a_lower_order():
    rows = np.random.default_rng(0).normal(size=(4000, 21))
    frame = pd.DataFrame(rows, columns=["y", *PREDICTORS])
    frame["g"] = np.arange(4000) // 100
    table = lowbias.estimate(frame, R2, by="g")
    assert all("order 2" in note for note in table.note)
    alone = lowbias.estimate(frame[:100], R2, order=2)
    assert table.estimate[0] == approx(alone.estimate[0])
    with pytest.raises(TooCostly, match="order=2"):
        lowbias.estimate(
            pd.concat([frame.assign(g=frame.g + 40 * k) for k in range(5)]),
            R2,
            by="g",
            order=3,
        )


def test_a_hopeless_order_is_refused_at_once(steps):
    with pytest.raises(TooCostly, match="Up to order 3"):
        lowbias.derive("rsquared(y, [a, b, c])", 4)(*np.eye(4, 30))
    assert sum(steps) < 1e6


def test_the_limit_on_cost_bounds_memory(monkeypatch):
    monkeypatch.setattr(limits, "BYTES_PER_STEP", 0.01)
    with pytest.raises(TooCostly, match="would hold more than 0.001 GB"):
        lowbias.derive("rsquared(y, [a, b, c])", 3).compile()
