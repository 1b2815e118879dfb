from collections import Counter
from fractions import Fraction
from itertools import permutations
from math import prod

import pytest
from sympy import bell, partition
from sympy.utilities.iterables import multiset_partitions

from lowbias.combinatorics.carver import carver, psi
from lowbias.combinatorics.partitions import (
    count_partitions,
    pack,
    partitions,
    set_partitions,
    unit,
    unpack,
    weight,
)
from lowbias.combinatorics.symmetric import augmented_to_power, power_to_augmented

ROWS = [(2, 3), (-1, 5), (7, 1), (4, -2), (3, 3)]


@pytest.mark.parametrize("r", range(1, 16))
def test_counts_of_integer_partitions(r):
    assert len(set(partitions(r))) == count_partitions(r) == partition(r)
    assert sum(map(set_partitions, partitions(r))) == bell(r)
    assert len(partitions(r, ones=False)) == partition(r) - partition(r - 1)


def test_partitions_are_in_the_order_of_withers():
    assert partitions(4) == [(4,), (1, 3), (2, 2), (1, 1, 2), (1, 1, 1, 1)]


@pytest.mark.parametrize("vector", [(5,), (2, 2), (3, 1), (2, 1, 2), (0, 3)])
def test_shapes_are_those_of_the_set_partitions(vector):
    items = [unit(j) for j, count in enumerate(vector) for _ in range(count)]
    shapes = Counter(
        tuple(sorted(sum(items[i] for i in block) for block in blocks))
        for blocks in multiset_partitions(range(len(items)))
    )
    assert shapes == {pi: set_partitions(pi) for pi in partitions(pack(vector))}


def monomial(row, part):
    return prod(map(pow, row, unpack(part)))


def augmented(pi, rows):
    return sum(prod(map(monomial, own, pi)) for own in permutations(rows, len(pi)))


def power_sums(pi, rows):
    return prod(sum(monomial(row, part) for row in rows) for part in pi)


@pytest.mark.parametrize("vector", [(6,), (3, 2)])
def test_symmetric_function_tables_by_direct_sums(vector):
    means = [Fraction(sum(column), len(ROWS)) for column in zip(*ROWS)]
    centred = [[v - mean for v, mean in zip(row, means)] for row in ROWS]
    for pi in partitions(pack(vector)):
        row = power_to_augmented(pi)
        assert power_sums(pi, ROWS) == sum(
            c * augmented(s, ROWS) for s, c in row.items()
        )
        row = augmented_to_power(pi)
        assert augmented(pi, ROWS) == sum(
            c * power_sums(s, ROWS) for s, c in row.items()
        )
        row = augmented_to_power(pi, True)
        assert all(weight(part) > 1 for shape in row for part in shape)
        expected = sum(c * power_sums(s, centred) for s, c in row.items())
        assert augmented(pi, centred) == expected


def test_carver_polynomials_and_functions():
    # Withers (2015), equation 4 and the lines after it.
    assert psi(6) == (0, 1, -31, 180, -390, 360, -120)
    assert carver((2, 3)) == (0, 0, 1, -4, 5, -2)
    assert carver((1, 2, 2)) == (0, 0, 0, 1, -2, 1)
