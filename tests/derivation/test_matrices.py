"""The inversion principle of Withers (2015)."""

from fractions import Fraction
from math import prod

import pytest

from lowbias.algebra.elementary import power
from lowbias.algebra.ring import Ring, dot
from lowbias.algebra.sizes import simplified
from lowbias.combinatorics.partitions import pack, partitions
from lowbias.derivation.matrices import matrix
from support import average, every_sample, true_value


def new_ring():
    return Ring([["x", "y"]], finite=True, max_cost=float("inf"))


def assert_inverse(kind, total, sample, population):
    ring = sample.ring
    forward, back = matrix(kind, total, sample, population), matrix(
        kind, total, population, sample
    )
    for pi, row in forward.items():
        for tau in partitions(total):
            pairs = [(c, back[s][tau]) for s, c in row.items() if tau in back[s]]
            assert simplified(dot(ring, pairs)) == ring.constant(pi == tau)


@pytest.mark.parametrize("kind", "BCD")
@pytest.mark.parametrize(
    "vector", [*((r,) for r in range(1, 9)), (2, 2), (3, 2)], ids=str
)
def test_swapping_the_sizes_inverts_symbolically(kind, vector):
    ring = new_ring()
    assert_inverse(kind, pack(vector), ring.inverse_size(0), ring.inverse_population(0))


@pytest.mark.parametrize("kind", "BCD")
@pytest.mark.parametrize("r", range(9, 13))
def test_swapping_the_sizes_inverts_at_rational_points(kind, r):
    ring = new_ring()
    assert_inverse(
        kind, r, ring.constant(Fraction(2, 31)), ring.constant(Fraction(3, 122))
    )


@pytest.mark.parametrize("vector", [*((r,) for r in range(1, 9)), (2, 2)], ids=str)
def test_skellams_matrix_by_both_routes(vector):
    ring = new_ring()
    v, u = ring.inverse_size(0), ring.inverse_population(0)
    by_carver, by_tables = (matrix(kind, pack(vector), v, u) for kind in "AB")
    for pi, row in by_tables.items():
        scaled = {
            s: simplified(c * power(v, -len(pi)) * u ** len(s)) for s, c in row.items()
        }
        assert scaled == by_carver[pi]


PRODUCTS = {
    "A": lambda pi, x: prod(sum(v**part for v in x) for part in pi),
    "B": lambda pi, x: prod(average(v**part for v in x) for part in pi),
    "C": lambda pi, x: true_value(f"central_product(x, {list(pi)})", {"x": x}),
    "D": lambda pi, x: true_value(f"cumulant_product(x, {list(pi)})", {"x": x}),
}


@pytest.mark.parametrize("kind", PRODUCTS)
def test_matrices_by_enumeration(kind):
    ring, population = new_ring(), [Fraction(v) for v in (1, 2, 4, 8, 15, -3)]
    sizes = ring.constant(Fraction(1, 4)), ring.constant(Fraction(1, 6))
    for pi, row in matrix(kind, 5, *sizes).items():
        samples = every_sample([population], 4, replace=False)
        assert average(PRODUCTS[kind](pi, x) for [x] in samples) == sum(
            c.as_constant() * PRODUCTS[kind](s, population) for s, c in row.items()
        )


@pytest.mark.parametrize("kind", "BCD")
def test_rows_without_ones_have_no_columns_with_ones(kind):
    ring = new_ring()
    rows = matrix(kind, 6, ring.inverse_size(0), ring.inverse_population(0))
    assert all(1 not in s for pi, row in rows.items() if 1 not in pi for s in row)
    assert any(1 not in s for pi, row in rows.items() if 1 in pi for s in row)
