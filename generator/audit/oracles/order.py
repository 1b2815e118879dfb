"""The order of a bias, read from how it falls as the sample doubles."""

from collections.abc import Callable

import mpmath

from .arithmetic import Value, real


def decay(error: Callable[[int], Value], n: int, floor: Value = 0) -> float:
    """Return the p for which error(2n) is error(n) / 2^p.

    It is infinite if the error is within `floor`, the rounding, at both sizes.
    """
    first, second = (abs(real(error(size))) for size in (n, 2 * n))
    if max(first, second) <= floor:
        return float("inf")
    return float(mpmath.log(first, 2) - mpmath.log(second, 2))
