"""The named distributions.

A continuous one is a function of a variable t, with the density of t up to a factor.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from ..errors import LowbiasError
from .population import Columns, Integrand, Law, joint
from .quadrature import Function, expectation_rule

Draw = Callable[[np.random.Generator, tuple[int, int]], np.ndarray]

_POLYNOMIAL_PANELS = 32
_HERMITE_POINTS = 60  # exact to degree 119, which is past the limit on a moment's order


def _continuous(draw: Draw, value: Function, density: Function) -> Law:
    rule = expectation_rule(density)

    def expect(function: Integrand, panels: int) -> float:
        return rule(lambda t: function([value(t)]), panels or _POLYNOMIAL_PANELS)

    return Law(lambda rng, shape: [draw(rng, shape)], expect)


def _discrete(draw: Draw, values: np.ndarray, chances: np.ndarray) -> Law:
    def expect(function: Integrand, panels: int) -> float:
        terms = function([values]) * chances / chances.sum()
        # A long list of values stands for an endless one, whose terms must die away.
        cut_short = len(values) > 2 and abs(terms[-1]) > 1e-10 * np.abs(terms).sum()
        return math.nan if cut_short else float(terms.sum())

    return Law(lambda rng, shape: [draw(rng, shape)], expect)


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise LowbiasError(message)


def _bell(t: np.ndarray) -> np.ndarray:
    return np.exp(-t * t / 2)


def normal(mean: float = 0, sd: float = 1) -> Law:
    _require(sd > 0, "sd must be above 0")
    return _continuous(
        lambda rng, shape: rng.normal(mean, sd, shape), lambda t: mean + sd * t, _bell
    )


def lognormal(mu: float = 0, sigma: float = 1) -> Law:
    _require(sigma > 0, "sigma must be above 0")
    return _continuous(
        lambda rng, shape: rng.lognormal(mu, sigma, shape),
        lambda t: np.exp(mu + sigma * t),
        _bell,
    )


def gamma(shape: float = 2, scale: float = 1) -> Law:
    _require(0.05 <= shape <= 1e6, "shape must be from 0.05 to 1e6")
    _require(scale > 0, "scale must be above 0")
    step = 1 / math.sqrt(shape)

    def density(t: np.ndarray) -> np.ndarray:
        in_range = step * t > -650  # below this, the value would round to 0
        return in_range * np.exp(shape * (step * t - np.expm1(step * t)))

    return _continuous(
        lambda rng, size: rng.gamma(shape, scale, size),
        lambda t: shape * scale * np.exp(step * t),
        density,
    )


def exponential(mean: float = 1) -> Law:
    _require(mean > 0, "mean must be above 0")
    return gamma(1, mean)


def uniform(low: float = 0, high: float = 1) -> Law:
    _require(low < high, "low must be below high")

    def value(t: np.ndarray) -> np.ndarray:
        distance = (high - low) / (1 + np.exp(np.abs(t)))
        return np.where(t < 0, low + distance, high - distance)

    def density(t: np.ndarray) -> np.ndarray:
        in_range = (np.abs(t) < 30) | ((low < value(t)) & (value(t) < high))
        return in_range / np.cosh(t / 2) ** 2

    return _continuous(lambda rng, shape: rng.uniform(low, high, shape), value, density)


def laplace(mean: float = 0, scale: float = 1) -> Law:
    _require(scale > 0, "scale must be above 0")
    return _continuous(
        lambda rng, shape: rng.laplace(mean, scale, shape),
        lambda t: mean + scale * t,
        lambda t: np.exp(-np.abs(t)),
    )


def student(df: float = 10) -> Law:
    _require(1 <= df <= 1e6, "df must be from 1 to 1e6")
    return _continuous(
        lambda rng, shape: rng.standard_t(df, shape),
        np.sinh,
        lambda t: np.exp(-(df + 1) / 2 * np.log1p(np.sinh(t) ** 2 / df)) * np.cosh(t),
    )


def contaminated(p: float = 0.1, sd: float = 6) -> Law:
    _require(0 < p < 1, "p must be between 0 and 1")
    _require(0.1 <= sd <= 30, "sd must be from 0.1 to 30")

    def draw(rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        return rng.normal(size=shape) * np.where(rng.random(shape) < p, sd, 1)

    return _continuous(
        draw, lambda t: t, lambda t: (1 - p) * _bell(t) + p * _bell(t / sd) / sd
    )


def bernoulli(p: float = 0.5) -> Law:
    _require(0 < p < 1, "p must be between 0 and 1")
    return _discrete(
        lambda rng, shape: rng.random(shape) < p, np.arange(2.0), np.array([1 - p, p])
    )


def poisson(mean: float = 1) -> Law:
    _require(1e-6 <= mean <= 1e4, "mean must be from 1e-6 to 1e4")
    values = np.arange(mean + 40 * math.sqrt(mean) + 200)
    factorials = np.array([math.lgamma(k + 1) for k in values])
    chances = np.exp(values * math.log(mean) - mean - factorials)
    kept = chances > 1e-200
    return _discrete(
        lambda rng, shape: rng.poisson(mean, shape), values[kept], chances[kept]
    )


def binormal(correlation: float = 0.5, mean: float = 0) -> Law:
    _require(-1 < correlation < 1, "correlation must be between -1 and 1")
    independent, rest = joint(normal(), normal()), math.sqrt(1 - correlation**2)
    nodes, weights = hermegauss(_HERMITE_POINTS)

    def mixed(z: Columns) -> Columns:
        return [mean + z[0], mean + correlation * z[0] + rest * z[1]]

    def expect(function: Integrand, panels: int) -> float:
        if panels:
            return independent.expect(lambda z: function(mixed(z)), panels)
        values = function(mixed(np.meshgrid(nodes, nodes)))
        return float(weights @ values @ weights / weights.sum() ** 2)

    return Law(lambda rng, shape: mixed(independent.draw(rng, shape)), expect, 2)


LAWS: dict[str, Callable[..., Law]] = {
    "normal": normal,
    "exponential": exponential,
    "uniform": uniform,
    "gamma": gamma,
    "lognormal": lognormal,
    "laplace": laplace,
    "t": student,
    "contaminated": contaminated,
    "bernoulli": bernoulli,
    "poisson": poisson,
    "binormal": binormal,
}
