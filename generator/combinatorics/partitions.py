"""Integer and vector partitions.

A vector of exponents is packed into one int, a `Part`, so that adding parts adds
vectors and a plain integer is the vector of length one. All that follows therefore
serves the univariate and the multivariate case at once.
"""

from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import product
from math import comb, factorial, prod

Part = int
Partition = tuple[Part, ...]  # in ascending order, as in Withers (2015)

_BITS = 12
_MASK = (1 << _BITS) - 1


def pack(vector: Iterable[int]) -> Part:
    """Return the part with these exponents."""
    return sum(entry << (_BITS * i) for i, entry in enumerate(vector))


def unit(position: int) -> Part:
    """Return the part with a single 1, at `position`."""
    return 1 << (_BITS * position)


@cache
def unpack(part: Part) -> tuple[int, ...]:
    """Return the exponents of a part, without trailing zeros."""
    return tuple(part >> shift & _MASK for shift in range(0, part.bit_length(), _BITS))


@cache
def weight(part: Part) -> int:
    """Return the sum of a part's exponents."""
    return sum(unpack(part))


@cache
def subparts(part: Part) -> tuple[Part, ...]:
    """Return every part with no exponent above `part`'s, from 0 to `part`."""
    return tuple(sorted(map(pack, product(*(range(e + 1) for e in unpack(part))))))


def binomial(part: Part, subpart: Part) -> int:
    """Return the product of the binomial coefficients, entry by entry."""
    return prod(map(comb, unpack(part), unpack(subpart)))


def partitions(total: Part, *, ones: bool = True) -> list[Partition]:
    """List the partitions of `total`, by number of parts and then lexically.

    With `ones` false, leave out those with a part of weight 1.
    """
    return sorted(_partitions(total, 1, ones), key=lambda pi: (len(pi), pi))


@cache
def _partitions(total: Part, least: Part, ones: bool) -> tuple[Partition, ...]:
    if not total:
        return ((),)
    return tuple(
        (part, *rest)
        for part in subparts(total)
        if part >= least
        and (part == total or 2 * part <= total)
        and (ones or weight(part) > 1)
        for rest in _partitions(total - part, part, ones)
    )


@cache
def count_partitions(total: Part) -> int:
    """Count the partitions of `total` without listing them."""
    ways = dict.fromkeys(subparts(total), 0)
    ways[0] = 1
    for part in subparts(total)[1:]:
        for rest in subparts(total - part):
            ways[rest + part] += ways[rest]
    return ways[total]


def symmetries(partition: Partition) -> int:
    """Count the orderings of a partition's parts that leave it unchanged."""
    return prod(factorial(partition.count(part)) for part in set(partition))


@lru_cache(1 << 16)
def set_partitions(partition: Partition) -> int:
    """Return P(π), the number of set partitions of this shape (Withers, 2015)."""
    blocks = prod(map(_factorial, partition))
    return _factorial(sum(partition)) // (blocks * symmetries(partition))


@cache
def _factorial(part: Part) -> int:
    return prod(map(factorial, unpack(part)))


@cache
def mobius(blocks: int) -> int:
    """Return (-1)^(q-1) (q-1)!, the weight of a product of q moments in a cumulant."""
    return factorial(blocks - 1) if blocks % 2 else -factorial(blocks - 1)


@cache
def selections(
    multiset: Partition, size: int
) -> tuple[tuple[Partition, Partition, int], ...]:
    """List (chosen, rest, ways) for each choice of `size` elements of a multiset."""
    if size == 0:
        return (((), multiset, 1),)
    if size > len(multiset):
        return ()
    copies = multiset.count(multiset[0])
    return tuple(
        (multiset[:k] + chosen, multiset[k:copies] + rest, comb(copies, k) * ways)
        for k in range(min(copies, size) + 1)
        for chosen, rest, ways in selections(multiset[copies:], size - k)
    )
