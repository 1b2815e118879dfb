"""Quantiles of Student's t, for an array of degrees of freedom that need not be whole."""

from statistics import NormalDist
from typing import Any

import numpy as np

# A double-exponential rule for integrals from 0 to infinity, less its constant step.
_GRID = np.arange(-4.4, 3.8, 0.125)
_NODES = np.exp(_GRID - np.exp(-_GRID))
_WEIGHTS = _NODES * (1 + np.exp(-_GRID)) * np.exp(-_NODES) * 0.125
_AT_ONCE = 2**12


def t_quantile(confidence: float, freedom: Any) -> Any:
    """Return the t for which |T| < t has this probability."""
    distinct, places = np.unique(np.minimum(freedom, 1e15), return_inverse=True)
    parts = np.array_split(distinct, 1 + len(distinct) // _AT_ONCE)
    with np.errstate(all="ignore"):
        return np.concatenate([_solved(confidence, own) for own in parts])[places]


def _solved(confidence: float, v: Any) -> Any:
    """Use Newton's method in the root of y = v log(1 + t²/v) / 2.

    The density of y is a multiple of exp(-y) (1 - exp(-2y/v))^(-1/2).
    """

    def tail(y: Any) -> Any:  # times exp(y)
        return (-np.expm1(-2 * (y[:, None] + _NODES) / v[:, None])) ** -0.5 @ _WEIGHTS

    goal = np.log(tail(0 * v)) + np.log1p(-confidence)
    root = np.full(len(v), -NormalDist().inv_cdf((1 - confidence) / 2) / 2**0.5)
    for _ in range(30):
        y = root**2
        found = tail(y)
        step = (np.log(found) - y - goal) * found * np.sqrt(-np.expm1(-2 * y / v))
        root += step / (2 * root)
        if not (abs(step) > 1e-9 * y).any():
            break
    return np.sqrt(v * np.expm1(2 * root**2 / v))
