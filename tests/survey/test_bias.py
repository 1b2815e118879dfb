"""The order of the bias, by enumerating every sample of small populations.

All samples go into one table, each as a group with strata of its own.
"""

import math
from collections import defaultdict
from itertools import combinations, product

import numpy as np
import pytest

# The kinds of cluster in each stratum, as rows of (x, y).
STRATIFIED = [[[(1, 2)], [(3, 3)]], [[(2, 7)], [(6, 8)]]]
CLUSTERED = [[[(1, 2)], [(2, 3), (4, 4)], [(3, 9), (5, 7), (2, 6)]]]

TARGETS = {
    "mean(y) / mean(x)": lambda x, y: y.mean() / x.mean(),
    "sqrt(var(x + y) + 20)": lambda x, y: math.sqrt((x + y).var() + 20),
    "log(total(y) / total(1))": lambda x, y: math.log(y.mean()),
}


def expectations(survey, samples, flags, targets):
    """Each sample is its chance, and each stratum's size and clusters."""
    columns = defaultdict(list)
    for number, (_, strata) in enumerate(samples):
        for stratum, (size, clusters) in enumerate(strata):
            for cluster, rows in enumerate(clusters):
                for x, y in rows:
                    row = number, f"{number} {stratum}", cluster, size, x, y
                    for name, value in zip(["s", "h", "c", "size", "x", "y"], row):
                        columns[name].append(value)
    found = survey(
        columns, f"--by s --strata h --population-size size {flags}", *targets
    )
    chances = [chance for chance, _ in samples]
    assert sum(chances) == pytest.approx(1)
    return [
        chances @ np.reshape([row[name] for row in found], (len(samples), -1))
        for name in ("plug_in", "estimate", "variance")
    ]


def by_kinds(kinds, n, copies):
    """Yield the samples of n from so many copies of each kind, with their chances."""
    size = copies * len(kinds)
    for counts in product(range(n + 1), repeat=len(kinds)):
        if sum(counts) == n:
            ways = math.prod(math.comb(copies, k) for k in counts)
            drawn = [kind for kind, k in zip(kinds, counts) for _ in range(k)]
            yield ways / math.comb(size, n), (size, drawn)


def together(strata):
    return [
        (math.prod(chance for chance, _ in own), [drawn for _, drawn in own])
        for own in product(*strata)
    ]


@pytest.mark.parametrize("form", "SJ")
@pytest.mark.parametrize(
    "population, flags", [(STRATIFIED, ""), (CLUSTERED, "--clusters c")]
)
def test_the_bias_falls_as_the_square_of_the_sample(survey, population, flags, form):
    x, y = np.array([row for kinds in population for rows in kinds for row in rows]).T
    truth, scaled = [f(x, y) for f in TARGETS.values()], []
    for n in 12, 30:
        samples = together(by_kinds(kinds, n, n) for kinds in population)
        given = f"{flags} --form {form}"
        plug_in, estimate, _ = expectations(survey, samples, given, TARGETS)
        scaled.append(n * (plug_in - truth))
        assert (n**2 * abs(estimate - truth) < abs(scaled[-1])).all()
    assert scaled[0] == pytest.approx(scaled[1], rel=0.1)


@pytest.mark.parametrize("form", "SJ")
def test_a_product_of_totals_and_the_variance_of_one_are_exact(survey, form):
    population = [
        ([[(1, 2)], [(2, 3), (4, 4)], [(3, 9), (5, 7), (2, 6)], [(8, 1)]], 2),
        ([[(7, 1), (0, 5)], [(4, 4)], [(9, 2)], [(1, 1), (6, 3)], [(2, 8)]], 3),
        ([[(5, 5), (3, 1)]], 1),
    ]
    samples = together(
        [
            (1 / math.comb(len(own), n), (len(own), drawn))
            for drawn in combinations(own, n)
        ]
        for own, n in population
    )
    x, y = np.array([row for own, _ in population for rows in own for row in rows]).sum(
        0
    )
    targets = "total(x) * total(y)", "total(x)", "total(x)**2"
    flags = f"--clusters c --form {form}"
    plug_in, estimate, variance = expectations(survey, samples, flags, targets)
    assert estimate == pytest.approx([x * y, x, x * x], rel=1e-12)
    assert plug_in[0] != pytest.approx(x * y, rel=1e-4)
    assert variance[1] == pytest.approx(plug_in[2] - x * x, rel=1e-10)
