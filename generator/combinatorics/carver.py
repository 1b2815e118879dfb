"""Carver's polynomials and functions (Withers, 2015, equations 2 to 4).

A polynomial here is the tuple of its coefficients, from the constant up.
"""

from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from operator import mul

from .partitions import Partition, mobius, weight

Coefficients = tuple[int, ...]

_POINT = 1_000_003


@cache
def psi(r: int) -> Coefficients:
    """Return Ψ_r(u), the r-th cumulant of a Bernoulli variable with mean u."""
    if r == 1:
        return (0, 1)
    derivative = tuple(j * c for j, c in enumerate(psi(r - 1)))[1:]
    return _times((0, 1, -1), derivative)


@cache
def carver(partition: Partition) -> Coefficients:
    """Return the c_j of λ_π = Σ c_j e_j, where e_j = (n)_j / (N)_j."""
    if not partition:
        return (1,)
    return _times(psi(weight(partition[0])), carver(partition[1:]))


@cache
def falling(length: int, start: int = 0) -> Coefficients:
    """Return the falling factorial (n - start)_length as a polynomial in n."""
    if not length:
        return (1,)
    return _times((-start, 1), falling(length - 1, start + 1))


def k_weight(partition: Partition) -> tuple[Coefficients, list[int]]:
    """Return the weight of a product of sample moments in k_r, divided by P(π).

    It is n^q λ_π, with e_j read as (-1)^(j-1) (j-1)! / (n)_j. That is a beta integral,
    so the factor 1 - u of each Ψ may go if n - q stands for n. No part has weight 1.
    The result is a numerator, and the j of each n - j that divides it, in lowest terms.
    """
    r, q = sum(map(weight, partition)), len(partition)
    c, poles = _reduced(partition), []
    top = [sum(map(mul, c, row)) for row in _k_basis(r, q)]
    value = sum(map(mul, top, _powers(r)))  # a factor's value must divide this
    for j in range(q, r):
        if value % (_POINT - j) == 0:
            *quotient, remainder = _synthetic_division(top, j)
            if not remainder:
                top = quotient[::-1]
                continue
        poles.append(j)
    return (0,) * q + tuple(top), poles


@cache
def _reduced(partition: Partition) -> Coefficients:
    """Return the product of Ψ / (u (1 - u)) over the parts."""
    if not partition:
        return (1,)
    own = tuple(accumulate(psi(weight(partition[0]))[1:-1]))
    return _times(own, _reduced(partition[1:]))


def _synthetic_division(polynomial: list[int], root: int) -> Iterator[int]:
    """Divide by n - root: yield the quotient from the top down, then the remainder."""
    return accumulate(reversed(polynomial), lambda above, c: above * root + c)


@cache
def _k_basis(r: int, q: int) -> list[Coefficients]:
    """Return the coefficient of each n^k in (n - q)_(r - q) e_j, for j from q up."""
    last = r - q
    return [
        tuple(mobius(j) * falling(last - j, q + j)[k] for j in range(q, last - k + 1))
        for k in range(last - q + 1)
    ]


@cache
def _powers(count: int) -> list[int]:
    return [_POINT**k for k in range(count)]


def _times(left: Coefficients, right: Coefficients) -> Coefficients:
    result = [0] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        if a:
            window = slice(i, i + len(right))
            result[window] = [total + a * b for total, b in zip(result[window], right)]
    return tuple(result)
