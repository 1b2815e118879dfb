"""The coefficients of the brackets T[π] in the S, T and V forms and in the bias.

Equation numbers are those of Withers and Nadarajah (2008). A partition π here has no
part 1; r is its weight, m its number of parts, and r - m its excess, which is the
power of 1/n at which T[π] first appears.
"""

from fractions import Fraction
from functools import cache
from math import factorial, prod

from .carver import falling
from .partitions import Partition, partitions, set_partitions, symmetries

Coefficients = dict[Partition, Fraction]


def with_excess(excess: int) -> list[Partition]:
    """List the partitions with no part 1 and r - m = `excess`."""
    return [tuple(part + 1 for part in pi) for pi in partitions(excess)]


def v_coefficient(pi: Partition) -> Fraction:
    """Return c(π) / r!, so that T[π] has this times n^m / (n)_r in the V form (2.6)."""
    return Fraction((-1) ** (sum(pi) - len(pi)), prod(pi) * symmetries(pi))


@cache
def s_coefficients(i: int) -> Coefficients:
    """Return d(i, π), the coefficients of S_i (3.16)."""
    return {
        pi: v_coefficient(pi) * _complete(i - excess, i, sum(pi) - 1)
        for excess in range(i + 1)
        for pi in with_excess(excess)
        if i < sum(pi) or not i
    }


@cache
def t_coefficients(i: int) -> Coefficients:
    """Return the coefficients of T_i, from 1/(n-1)_j in powers of 1/n (4.1)."""
    total: Coefficients = {}
    for j in range(i + 1):
        for pi, d in s_coefficients(j).items():
            total[pi] = total.get(pi, 0) + d * _complete(i - j, 1, j)
    return {pi: value for pi, value in total.items() if value}


@cache
def bias_coefficients(i: int) -> Coefficients:
    """Return the coefficients of C_i, where E T(F_n) is the sum of C_i / n^i."""
    return {
        pi: Fraction(set_partitions(pi), factorial(sum(pi)))
        * falling(len(pi))[sum(pi) - i]
        for excess in range(i + 1)
        for pi in with_excess(excess)
        if i < sum(pi) or not i
    }


@cache
def _complete(degree: int, low: int, high: int) -> int:
    """Return the complete homogeneous symmetric polynomial of low, ..., high."""
    if degree == 0 or high < low:
        return int(degree == 0)
    return _complete(degree, low, high - 1) + high * _complete(degree - 1, low, high)
