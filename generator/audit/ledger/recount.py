"""The number of terms in each form, counted with no code of the derivation.

In the V form T[π] has the weight n^(m-1) / (n-1)_(r-1), times a constant, where π has
m parts, none of them 1, that add up to r. The S and T forms expand that weight in
1/(n-1)_i and in 1/n^i, and have a term for each coefficient that is not zero.
"""

from collections import Counter
from functools import cache
from itertools import accumulate, product
from math import prod


def recount(form: str, samples: int, most: int) -> list[int]:
    """Count the terms in the estimates of orders 1 to `most`."""
    top = 2 * most - 2
    one: Counter[int] = Counter({0: 1})
    for r in range(2, top + 1):
        for m in range(1, r // 2 + 1):
            indices = {"S": _factorial_series, "T": _power_series}.get(form)
            for index in indices(r, m, most) if indices else [r]:
                one[index] += _partitions(r - m, m)
    levels = [0] * most
    for choice in product(one, repeat=samples):
        level = (sum(choice) + 1) // 2 if form == "V" else sum(choice)
        if level < most:
            levels[level] += prod(one[index] for index in choice)
    return list(accumulate(levels))


@cache
def _partitions(total: int, parts: int) -> int:
    """Count the partitions of `total` into exactly this many parts."""
    if total <= 0 or parts <= 0:
        return int(total == parts == 0)
    return _partitions(total - 1, parts - 1) + _partitions(total - parts, parts)


def _factorial_series(r: int, m: int, most: int) -> list[int]:
    """Divide n^(m-1) by n - r + 1, n - r + 2, ...: the remainders are coefficients."""
    quotient, found = [1] + [0] * (m - 1), []
    for i in range(r - 1, r - 1 - m, -1):
        for k in range(1, len(quotient)):
            quotient[k] += i * quotient[k - 1]
        if quotient.pop() and i < most:
            found.append(i)
    return found


def _power_series(r: int, m: int, most: int) -> list[int]:
    """Divide 1/n^(r-m) by each 1 - j/n in turn."""
    series = [int(i == r - m) for i in range(most)]
    for j in range(1, r):
        for i in range(1, most):
            series[i] += j * series[i - 1]
    return [i for i, coefficient in enumerate(series) if coefficient]
