"""Expectations under a density, by adaptive quadrature that copes with jumps."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Legendre

Function = Callable[[np.ndarray], np.ndarray]

_TOLERANCE = 1e-12  # of one panel, relative to the integral of the absolute value
_ACCEPTED = 1e-8  # of all that is left unresolved, likewise
_LEAST_DENSITY = 1e-200
_MOST_PANELS = 4096
_MOST_HALVINGS = 48


def _lobatto(points: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a rule for [0, 1]. It has nodes at the ends, so no jump hides there."""
    legendre = Legendre.basis(points - 1)
    nodes = np.concatenate([[-1], legendre.deriv().roots().real, [1]])
    return (nodes + 1) / 2, 1 / (points * (points - 1) * legendre(nodes) ** 2)


_NODES, _WEIGHTS = _lobatto(9)


def expectation_rule(density: Function) -> Callable[[Function, int], float]:
    """Return what takes a function, and a first number of panels, to its expectation.

    The density is on the real line, with its bulk near 0, and needs no constant
    factor. The result is nan if the expectation is undefined or does not converge.
    """

    def weight(s: np.ndarray) -> np.ndarray:
        return density(np.sinh(s)) * np.cosh(s)

    grid = np.linspace(-8.1, 8, 2000)  # lopsided, so that no node falls on 0
    with np.errstate(all="ignore"):
        inside = grid[weight(grid) > _LEAST_DENSITY]
        low, high = (inside[0], inside[-1]) if len(inside) else (0, 0)
        mass = _integral(weight, low, high, 256) or math.nan

    def expect(function: Function, panels: int) -> float:
        with np.errstate(all="ignore"):
            total = _integral(
                lambda s: function(np.sinh(s)) * weight(s), low, high, panels
            )
        return total / mass

    return expect


def _integral(function: Function, low: float, high: float, panels: int) -> float:
    """Integrate a function that must die away at both ends, halving the rough panels."""

    def rule(starts: np.ndarray, width: float) -> np.ndarray:
        values = function((starts[:, None] + width * _NODES).ravel())
        return width * (values.reshape(len(starts), -1) @ _WEIGHTS)

    width = (high - low) / panels
    starts = low + width * np.arange(panels)
    whole = rule(starts, width)
    total = size = 0.0
    for _ in range(_MOST_HALVINGS):
        width /= 2
        starts = np.stack([starts, starts + width])
        halves = rule(starts.ravel(), width).reshape(2, -1)
        errors = np.abs(halves.sum(axis=0) - whole)
        rough = errors > _TOLERANCE * (size + np.abs(halves).sum())
        total += halves[:, ~rough].sum()
        size += np.abs(halves[:, ~rough]).sum()
        starts, whole = starts[:, rough].ravel(), halves[:, rough].ravel()
        if not 0 < len(starts) <= _MOST_PANELS:
            break
    size += np.abs(whole).sum()
    doubt = errors[rough].sum() + np.abs(function(np.array([low, high]))).sum()
    converged = doubt <= _ACCEPTED * size < math.inf
    return float(total + whole.sum()) if converged else math.nan
