"""A monomial as one int.

Each generator has 16 bits for twice its exponent, signed, so multiplying monomials is
adding ints.
"""

from collections.abc import Collection, Iterable
from functools import cache, lru_cache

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


@cache
def sign_bits(slots: int) -> int:
    """Return the top bit of each slot. With this added, no slot borrows from the next."""
    return HALF * (monomial(slots, 1) // FULL)


def signs_of(products: Iterable[Monomial]) -> int:
    """Return bits of which a monomial this long has some only if it has a divisor."""
    return sign_bits(max(map(int.bit_length, products), default=0) // SLOT + 1)


def outline(products: Collection[Monomial]) -> Monomial:
    """Return a monomial with every generator of these, and odd where one of them is."""
    if len(products) < 2:
        return next(iter(products), 0)
    signs, bits = signs_of(products), 0
    for product in products:
        bits |= product + signs ^ signs
    return bits & ~signs | (bits & signs) >> 1
