"""Carver's polynomials and functions (Withers, 2015, equations 2 to 4).

A polynomial here is the tuple of its coefficients, from the constant up.
"""

from functools import cache

from .partitions import Partition, mobius, weight

Coefficients = tuple[int, ...]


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


def k_numerator(partition: Partition) -> Coefficients:
    """Return (n)_r / P(π) times the coefficient of (π) in the k-statistic k_r.

    This is λ_π with e_j read as (-1)^(j-1) (j-1)! / (n)_j.
    """
    total = [0]
    for j, c in enumerate(carver(partition)):
        if j >= len(partition):  # Horner's rule over the factors n - j + 1
            total = [a - (j - 1) * b for a, b in zip([0, *total], [*total, 0])]
            total[0] += c * mobius(j)
    return tuple(total[:-1])


def _times(left: Coefficients, right: Coefficients) -> Coefficients:
    result = [0] * (len(left) + len(right) - 1)
    for i, a in enumerate(left):
        if a:
            for j, b in enumerate(right, i):
                result[j] += a * b
    return tuple(result)
