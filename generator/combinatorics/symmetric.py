"""The tables between power sums and augmented symmetric functions.

The power-sum product (π) is the product over the parts a of Σ x_i^a. The augmented
function [π] is the same sum over distinct indices only. Both tables follow from

    (a) [rest] = [a, rest] + Σ [rest with a added to one part].
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import lru_cache

from .partitions import Part, Partition, selections, weight

Row = Mapping[Partition, int]

_ROWS_KEPT = 1 << 16


@lru_cache(_ROWS_KEPT)
def power_to_augmented(partition: Partition, ordered: bool = True) -> Row:
    """Write the power-sum product (π) as a sum of augmented functions.

    Formulas inherit the order of an `ordered` row, which takes the smallest part out
    first. Taking out the largest leaves much shorter rows to build on.
    """
    if not partition:
        return {(): 1}
    part, *others = partition if ordered else (partition[-1], *partition[:-1])
    row: dict[Partition, int] = defaultdict(int)
    for rest, count in power_to_augmented(tuple(others), ordered).items():
        for sigma, ways in _times(part, rest):
            row[sigma] += count * ways
    return dict(row)


@lru_cache(_ROWS_KEPT)
def augmented_to_power(partition: Partition, centred: bool = False) -> Row:
    """Write the augmented function [π] as a sum of power-sum products.

    For `centred` data the first power sums are zero, and their terms are left out.
    """
    if not partition:
        return {(): 1}
    part = min(partition, key=weight)
    at = partition.index(part)
    rest = partition[:at] + partition[at + 1 :]
    row: dict[Partition, int] = defaultdict(int)
    if not (centred and weight(part) == 1):
        for product, count in augmented_to_power(rest, centred).items():
            row[_joined(part, product)] = count
    for merged, ways in _times(part, rest)[1:]:
        for product, count in augmented_to_power(merged, centred).items():
            row[product] -= count * ways
    return dict(row)


@lru_cache(_ROWS_KEPT)
def groupings(partition: Partition) -> Mapping[tuple[Partition, Partition], int]:
    """Count the ways to group the parts, by the groups' sums and their sizes."""
    if not partition:
        return {((), ()): 1}
    counts: dict[tuple[Partition, Partition], int] = defaultdict(int)
    for others in range(len(partition)):
        for chosen, rest, ways in selections(partition[1:], others):
            total = partition[0] + sum(chosen)
            for (sums, sizes), count in groupings(rest).items():
                counts[_joined(total, sums), _joined(others + 1, sizes)] += ways * count
    return dict(counts)


def _joined(part: Part, rest: Partition) -> Partition:
    return tuple(sorted((part, *rest)))


@lru_cache(_ROWS_KEPT)
def _times(part: Part, rest: Partition) -> list[tuple[Partition, int]]:
    """Return the terms of (a) [rest]: first [a, rest], then a added to each part."""
    terms = [(_joined(part, rest), 1)]
    for other, ways in Counter(rest).items():
        at = rest.index(other)
        terms.append((_joined(part + other, rest[:at] + rest[at + 1 :]), ways))
    return terms
