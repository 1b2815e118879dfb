"""Which sums share a loop, and the fewest products of deviations that it must form."""

from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement

Orders = tuple[int, ...]  # a power for each feature

_PER_LOOP = 9  # sums: with their factors, they fill 16 registers


def unit(features: int, j: int) -> Orders:
    """Return the orders of one feature."""
    return tuple(int(i == j) for i in range(features))


def plus(a: Orders, b: Orders, sign: int = 1) -> Orders:
    """Return the orders of a product, or of a quotient."""
    return tuple(i + sign * j for i, j in zip(a, b))


class Loop:
    """`formed` has each deviation, with no factors, and each product with its two.

    Every one of the `sums` is formed, or is a product of two that are.
    """

    def __init__(self, sums: Sequence[Orders]) -> None:
        self.sums, width = sums, len(sums[0])
        self.formed: dict[Orders, tuple[Orders, ...]] = {
            unit(width, j): () for j in range(width) if any(key[j] for key in sums)
        }
        while left := [key for key in sums if any(key) and not self.factors(key)]:
            key = self._next(left)
            self.formed[key] = self.factors(key)

    def factors(self, key: Orders) -> tuple[Orders, ...]:
        """Return one or two that are formed and make up a product, if there are such."""
        if key in self.formed:
            return (key,)
        pairs = ((first, plus(key, first, -1)) for first in self.formed)
        found = [pair for pair in pairs if pair[1] in self.formed]
        return min(found, key=lambda pair: max(map(sum, pair)), default=())

    def _next(self, left: Sequence[Orders]) -> Orders:
        """Return the product that completes most sums, or else a step towards one."""

        def completed(new: Orders) -> int:
            rests = (plus(key, new, -1) for key in left)
            return sum(rest == new or rest in self.formed for rest in rests)

        pairs = combinations_with_replacement(self.formed, 2)
        best = max((plus(*pair) for pair in pairs), key=completed)
        if completed(best):
            return best
        step = min(left, key=sum)
        while not self.factors(step):
            half = _half(step)
            step = plus(step, half, -1) if half in self.formed else half
        return step


def _half(key: Orders) -> Orders:
    """Split a joint moment by its features, and any other in halves."""
    used = [j for j, k in enumerate(key) if k]
    if len(used) == 1:
        return tuple(k // 2 for k in key)
    return tuple(k * (j in used[: len(used) // 2]) for j, k in enumerate(key))


def loops(sums: Iterable[Orders]) -> list[Loop]:
    """Cut the sums into loops, in whichever of two orders needs less arithmetic."""
    by_last = sorted(sums, key=lambda key: key[::-1])
    by_balance = sorted(by_last, key=lambda key: key[-1] - key[0])
    size = -(-len(by_last) // -(-len(by_last) // _PER_LOOP))
    ways = (
        [Loop(keys[at : at + size]) for at in range(0, len(keys), size)]
        for keys in (by_last, by_balance)
    )
    return min(ways, key=lambda way: sum(len(loop.formed) for loop in way))
