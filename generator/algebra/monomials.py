"""A monomial as one int.

Each generator has 16 bits for twice its exponent, signed, so multiplying monomials is
adding ints.
"""

from functools import lru_cache

Monomial = int

SLOT = 16
FULL = (1 << SLOT) - 1
HALF = 1 << (SLOT - 1)


def monomial(index: int, halves: int = 2) -> Monomial:
    """Return generator number `index` to the power halves / 2."""
    return halves << (SLOT * index)


@lru_cache(1 << 17)
def factors(product: Monomial) -> tuple[tuple[int, int], ...]:
    """Return a monomial as (generator index, twice the exponent) pairs."""
    pairs = []
    while product:
        index = ((product & -product).bit_length() - 1) // SLOT
        halves = ((product >> (SLOT * index)) + HALF & FULL) - HALF
        pairs.append((index, halves))
        product -= monomial(index, halves)
    return tuple(pairs)
