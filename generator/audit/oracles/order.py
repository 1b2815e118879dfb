"""The order of a bias, and the terms of a series in 1/n, read from large samples."""

from collections.abc import Callable
from fractions import Fraction

import mpmath

from .arithmetic import Undefined, Value, real

_SPARE = 4  # half powers fitted beyond the one that is wanted


def decay(error: Callable[[int], Value], n: int, floor: Value = 0) -> float:
    """Return the p for which error(2n) is error(n) / 2^p.

    It is infinite if the error is within `floor`, the rounding, at both sizes.
    """
    first, second = (abs(real(error(size))) for size in (n, 2 * n))
    if max(first, second) <= floor:
        return float("inf")
    return float(mpmath.log(first, 2) - mpmath.log(second, 2))


def coefficient(series: Callable[[int, int], Value], power: Fraction) -> Value:
    """Return the coefficient of t^-power in a series in whole and half powers of 1/t.

    `series` takes t and the degree of its sums over samples. The result is fitted to
    values at a huge t, and must not change when that degree is raised.
    """
    digits = mpmath.mp.dps
    degree = 2 * max(int(power), 0) + 4
    scale = 10 ** (digits // _SPARE)  # the square root of t
    with mpmath.workdps(
        digits + digits // _SPARE * (2 * degree + 4 * abs(int(power)) + 16)
    ):
        first, second = (
            _fitted(lambda root, own=own: real(series(root**2, own)), scale, power)
            for own in (degree, degree + 2)
        )
        if abs(first - second) > (1 + abs(second)) / mpmath.mpf(10) ** (digits - 20):
            raise Undefined("a coefficient() does not settle")
    return +second


def _fitted(series: Callable[..., Value], scale: int, power: Fraction) -> Value:
    """Fit a polynomial in h = scale / root, and return the coefficient of `power`."""
    values = [series(scale), series(2 * scale)]
    if not all(values):
        return mpmath.mpf(0)
    start = int(mpmath.nint(mpmath.log(abs(values[0] / values[1]), 2)))
    wanted = int(2 * power) - start
    if wanted < 0:
        return mpmath.mpf(0)
    values += [series(j * scale) for j in range(3, wanted + _SPARE + 2)]
    steps = [mpmath.mpf(1) / j for j in range(1, len(values) + 1)]
    powers = mpmath.matrix(
        [[h ** (start + k) for k in range(len(steps))] for h in steps]
    )
    return mpmath.lu_solve(powers, values)[wanted] * mpmath.mpf(scale) ** int(2 * power)
