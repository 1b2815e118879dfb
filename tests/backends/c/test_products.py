"""Every sum of a block is in one loop, whose factors make it up."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lowbias.backends.c.products import loops
from lowbias.backends.c.shapes import Shape


@given(st.integers(1, 4), st.data())
def test_factors_make_up_every_sum(features, data):
    orders = st.tuples(*[st.integers(0, 30 // features**2 + 1)] * features)
    sums = Shape.of(features, data.draw(st.lists(orders, max_size=3))).orders[1:]
    found = loops(sums)
    assert sorted(key for loop in found for key in loop.sums) == sorted(sums)
    for loop in found:
        earlier = set()
        for key, factors in loop.formed.items():
            assert set(factors) <= earlier
            assert tuple(np.sum(factors, axis=0)) == key if factors else sum(key) == 1
            earlier.add(key)
        for key in loop.sums:
            assert tuple(np.sum(loop.factors(key), axis=0)) == key
