"""A header's own results, with no numpy code to fall back on, beside exact ones."""

import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import lowbias
from lowbias.audit.verify.header import compiled_header
from lowbias.codegen.header import read_header
from lowbias.codegen.plan import plan
from support import X, generated, needs_compiler

pytestmark = needs_compiler

TARGETS = {
    "k2": "cumulant(x, 2)",
    "k6": "cumulant(x, 6)",
    "sd": "sd(x)",
    "cv": "cv(x)",
    "kurt": "kurtosis(x)",
    "inverse": "1 / mean(x)",
    "logs": "mean(log(x))",
    "growth": "mean(exp(x))",
    "flat": "atan(central(x, 4))**(1/3)",
}
RNG = np.random.default_rng(0)
DATA = {
    "short": RNG.normal(size=12),
    "sorted": np.sort(RNG.lognormal(size=5_000)),
    "outlier": np.r_[1e8, RNG.normal(size=4_999)],
    "periodic": np.resize(
        [0.7] * 8 + [0.1] * 32, 4_100
    ),  # misleads a guess of the mean
}


@cache
def header():
    spec = "".join(f"estimators.{k}.target = '{v}'\n" for k, v in TARGETS.items())
    source = generated(spec, "c")
    spec = read_header(source)
    return compiled_header(source, Path("own.h"), spec, plan(spec)).loaded


@cache
def exact(name):
    return lowbias.derive(TARGETS[name]).compile("stdlib")


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("offset", [0, 1e9, 1e15])
def test_offsets(data, offset):
    x = DATA[data] + offset
    for name in "k2", "k6", "sd", "kurt":
        assert getattr(header(), name)(x) == approx(exact(name)(x.tolist()), rel=1e-12)


@pytest.mark.parametrize("scale", [1e150, 1e-150, 1e300, 1e-300])
def test_scales(scale):
    x = (DATA["sorted"] + 1e6) * scale
    for name in ["sd", "cv", "kurt", "inverse"] + ["k2"] * (1e-200 < scale < 1e200):
        expected = approx(exact(name)(x.tolist()), rel=1e-12, abs=0)
        assert getattr(header(), name)(x) == expected


def test_blocks_of_very_different_sizes():
    x = np.r_[DATA["sorted"] * 1e-140, np.zeros(3_000), DATA["sorted"] * 1e140]
    for own in x, x[::-1]:
        assert header().kurt(own) == approx(exact("kurt")(x.tolist()), rel=1e-12)


@pytest.mark.parametrize("value", [0.1, -1e200, 5e-324])
def test_constant_data(value):
    x = [value] * 5_001
    assert header().k6(x) == 0 and math.isnan(header().kurt(x))


def test_a_flat_function_of_a_large_moment():
    assert header().flat(np.array(X) * 1e20) == approx((math.pi / 2) ** (1 / 3))


@pytest.mark.parametrize(
    "name, x",
    [
        ("k6", X),
        ("k2", [1, math.inf, 2]),
        ("k2", [*range(5_000), math.nan]),
        ("inverse", [0.1, 0.2, -0.3]),
        ("logs", [1, 0, 2]),
        ("logs", [1, -1, 2]),
        ("growth", [1, 1_000]),
        ("growth", [-1_000, -1_001]),
    ],
)
def test_what_has_no_value_in_doubles_is_nan(name, x):
    assert math.isnan(getattr(header(), name)(x))
