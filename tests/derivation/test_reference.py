"""Figures from a separate implementation."""

import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import lowbias
from lowbias.combinatorics.coefficients import s_coefficients
from lowbias.combinatorics.partitions import partitions, set_partitions
from support import ROOT

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
LAW = np.loadtxt(ROOT / "examples/law15.csv", delimiter=",", skiprows=1).T


@pytest.mark.parametrize(
    "case", REFERENCE["estimates"], ids=lambda case: case["target"]
)
def test_estimates_on_the_law_schools(case):
    size = case["population_size"]
    data = LAW if "y" in case["target"] else LAW[:1]
    for order, expected in enumerate(case["orders"], 1):
        estimator = lowbias.derive(case["target"], order, finite=bool(size))
        function = estimator.compile("stdlib" if order % 2 else "numpy")
        found = function(*data, **({"population_size": size} if size else {}))
        assert found == pytest.approx(expected, rel=1e-12)


def by_the_route_of_the_paper(i):
    """Write the V form's n^m / (n)_r in the 1/(n-1)_i, by Newton's interpolation.

    Withers and Nadarajah (2008), section 3: n^(m-1) is a sum of multiples of
    (n-i-1)(n-i-2)...(n-r+1), and divided differences give the multiples.
    """
    found = {}
    for r in range(i + 1, 2 * i + 1):
        for pi in partitions(r, ones=False):
            m, degree = len(pi), r - 1 - i
            nodes = range(i, r)
            multiple = sum(
                Fraction(a ** (m - 1), math.prod(a - b for b in nodes if b != a))
                for a in nodes
            )
            c = set_partitions(pi) * math.prod(math.factorial(p - 1) for p in pi)
            if degree < m:
                found[pi] = (-1) ** (r - m) * c * multiple / math.factorial(r)
    return found


@pytest.mark.parametrize("i", range(1, 8))
def test_s_coefficients_by_both_routes(i):
    expected = {
        tuple(sorted(map(int, pi.split()))): Fraction(value)
        for pi, value in REFERENCE["coefficients"][str(i)].items()
    }
    assert s_coefficients(i) == expected == by_the_route_of_the_paper(i)


def test_the_routes_agree_past_the_papers():
    assert s_coefficients(12) == by_the_route_of_the_paper(12)
