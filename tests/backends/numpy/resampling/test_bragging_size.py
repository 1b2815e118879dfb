"""The rules of Santana (2009), section 5.6, against the published A, B, C and D.

The bias terms here come from a Taylor expansion in the raw moments, which shares
nothing with the generator's derivation.
"""

import functools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import QQ, ring

from lowbias.generated import resampling
from lowbias.generated.resampling import bragging_size

MOMENT_RULES = ["NB", "BC0", "BC1", "BC2", "BC2T", "UNBC1", "UNBC2", "UNBC2T"]
RULES = ["BS1", "BS2", "BS3", *MOMENT_RULES]
SAMPLES = np.random.default_rng(0).poisson(np.geomspace(0.3, 3, 6), (60, 6)) ** 2

RING, *RAW = ring("r1:11", QQ)
R = [RING.one, *RAW]
m2, m3, m4, m5, m6 = (
    sum(math.comb(r, k) * R[k] * (-R[1]) ** (r - k) for k in range(r + 1))
    for r in range(2, 7)
)
# Santana (2009), equation (5.12).
A = m2**2 * m3**2
B = m2**2 * m6 + 9 * m2**5 + 8 * A - 6 * m2**3 * m4 + 3 * m3**2 * m4 - 4 * m2 * m3 * m5
C = m2**3 * m4 - 3 * m2**5 - A
D = 3 * m2**3 * m4 - m2**2 * m6 - 3 * m2**5 + 3 * m2 * m3 * m5 + m2 * m4**2
D += -3 * m3**2 * m4 - 5 * A


def derivatives(p, order):
    """Yield each ordered tuple of indices with its derivative, if that is not 0."""
    if order == 0:
        yield (), p
        return
    for indices, lower in derivatives(p, order - 1):
        for i in range(1, 11):
            if derivative := lower.diff(R[i]):
                yield (*indices, i), derivative


def second(i, j):
    return R[i + j] - R[i] * R[j]


def third(i, j, k):
    pairs = R[i] * R[j + k] + R[j] * R[i + k] + R[k] * R[i + j]
    return R[i + j + k] - pairs + 2 * R[i] * R[j] * R[k]


@functools.cache
def bias1(p):
    return sum(second(*i) * d for i, d in derivatives(p, 2)) / 2


@functools.cache
def bias2(p):
    cubic = sum(third(*i) * d for i, d in derivatives(p, 3))
    quartic = sum(second(*i[:2]) * second(*i[2:]) * d for i, d in derivatives(p, 4))
    return cubic / 6 + quartic / 8


def expected_fraction(x, rule):
    n = len(x)
    moments = [QQ(sum(int(value) ** r for value in x), n) for r in range(1, 11)]

    def corrected(p, level):
        if level != "0":
            first = bias1(p)
            if level.startswith("2"):
                p = p - (bias2(p) - (bias1(first) if level == "2T" else 0)) / n**2
            p = p - first / n
        value = p(*moments)
        return Fraction(int(value.numerator), int(value.denominator))

    level = rule.partition("BC")[2] or "0"
    lower = "1" if level.startswith("2") else "0"
    above = corrected(A, level) + corrected(B, lower) / n
    below = corrected(C, level) + corrected(D, lower) / n
    if rule == "BC0":
        above, below = corrected(A, "0"), corrected(C, "0")
    if rule.startswith("UN"):
        above = (corrected(m3, "0") / corrected(m2, "0")) ** 2
        below /= corrected(m2, "0") ** 4
    return float(n * above / below)


def test_the_oracle_gives_the_published_expectation():
    assert bias1(m2**5) == 10 * m2**3 * m4 - 15 * m2**5
    assert bias2(m2**5) == (
        115 * m2**5 - 110 * m2**3 * m4 + 15 * m2 * m4**2 + 10 * m2**2 * m6 - 60 * A
    )


@pytest.mark.parametrize("rule", MOMENT_RULES)
def test_each_moment_rule(rule):
    expected = np.array([expected_fraction(x, rule) for x in SAMPLES.T])
    above, below = resampling._moment_rule(SAMPLES.T.astype(float), rule)
    assert above / below == pytest.approx(expected, rel=1e-9)

    truncated = np.clip(expected / 6, 3, 60)
    first = bragging_size(SAMPLES, rule, min_fraction=0.05)
    assert first.tolist() == truncated.round().tolist()
    second = bragging_size(SAMPLES, rule, min_fraction=0.05, variant=2)
    assert second.tolist() == np.maximum(truncated**2 / 60, 1).round().tolist()


@pytest.mark.parametrize(("rule", "k"), [("BS1", 20), ("BS2", 40), ("BS3", 60)])
def test_each_bootstrap_rule(rule, k):
    x = np.random.default_rng(3).lognormal(size=60)
    y = x[np.random.default_rng(1).integers(60, size=(1000, k))] - x.mean()
    ratio = np.mean((y.T - y.mean(axis=1)) ** 3, axis=0) / y.var(axis=1)
    expected = np.mean(ratio**2) / np.mean(y.mean(axis=1) * ratio) / 6
    assert 3 < expected < 60
    assert bragging_size(x, rule, min_fraction=0.05, rng=1) == round(expected)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("scale", "shift"), [(1e-60, 0), (-1e60, 0), (1, 1e9)])
def test_m_does_not_depend_on_the_unit_or_the_origin(rule, scale, shift):
    moved = bragging_size(SAMPLES * scale + shift, rule, rng=1)
    assert moved.tolist() == bragging_size(SAMPLES, rule, rng=1).tolist()


@pytest.mark.filterwarnings("error")
@given(st.lists(st.integers(-3, 3), min_size=3, max_size=30), st.sampled_from(RULES))
def test_m_is_always_within_its_bounds(x, rule):
    m = bragging_size(x, rule, min_fraction=0.3, n_resamples=20, rng=1)
    assert type(m) is int
    assert 0.3 * len(x) - 0.5 <= m <= len(x)


@pytest.mark.parametrize("rule", RULES)
def test_constant_data_take_m_equal_to_n(rule):
    assert bragging_size([0.1] * 12, rule, rng=1) == 12


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (SAMPLES, {"rule": "BC3"}, "rule must be one of"),
        (SAMPLES, {"variant": 3}, "variant must be one of 1, 2"),
        (SAMPLES, {"min_fraction": 0}, "min_fraction must lie"),
        ([1, 2, 3, 4, np.inf], {}, "nan or infinity"),
        ([1, 2], {"rule": "BC2T"}, "a rule for m needs at least 3 observations"),
    ],
)
def test_bad_input(x, options, message):
    with pytest.raises(ValueError, match=message):
        bragging_size(x, **options)
