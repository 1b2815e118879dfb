"""The J form: the jackknife of the S estimate θ of one order less.

For order p, with a = n^(p-1) and b = (n - 1)^(p-1), each sample adds to θ

    (1 - n/N) b/(a - b) (θ - the mean of θ with one of its rows left out),

where the θ in brackets are those for infinite populations.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ..algebra.ring import Poly, Ring
from ..language.target import Target
from ..language.tree import Size, walk
from .brackets import Shapes
from .weights import Weighted, compositions, level_weights, s_weights


def held_sizes(target: Target) -> dict[str, Size]:
    """Name the sizes in a target, which keep their values when a row is left out."""
    held = {}
    for size in dict.fromkeys(n for n in walk(target.tree) if isinstance(n, Size)):
        name = f"{size.name}_full"
        while name in target.options.parameters:
            name += "_"
        held[name] = size
    return held


def theta_weights(ring: Ring, order: int, samples: Sequence[int]) -> list[Weighted]:
    """Return the levels of θ for the J form of this order.

    Without replacement, the jackknife stands for 1 - n/N times the next level of an
    infinite population. Past order 2 that is not the level needed, so θ makes up the
    difference, which is zero at N = ∞.
    """
    last = order - 1
    levels = [list(level_weights(ring, "S", k, samples)) for k in range(last)]
    if ring.finite and last > 1:
        levels.append(list(_difference(ring, last, samples)))
    return levels


def _difference(
    ring: Ring, level: int, samples: Sequence[int]
) -> Iterator[tuple[Shapes, Fraction, Poly]]:
    yield from level_weights(ring, "S", level, samples)
    for indices in compositions(level, samples, len(ring.samples)):
        # A term in 1/n^i changes by i/n of itself when that sample loses a row.
        share = ring.sum(
            (1 - ring.size(at) * ring.inverse_population(at)) * Fraction(i, level)
            for at, i in enumerate(indices)
        )
        for shapes, d, weight in s_weights(ring, indices):
            yield shapes, -d, weight * share
