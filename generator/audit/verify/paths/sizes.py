"""Samples from the fewest rows to a billion, in populations from a census to 1e12."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from operator import itemgetter

import numpy as np

from ....language.functions import SAMPLING
from ....language.tree import Size, operator_of, walk
from ...oracles import Design, Rows
from ..caller import Caller, each, trying
from ..comparison import Mismatch
from ..rounding import Known

_LARGEST_SAMPLE = 10**9
_LARGEST_POPULATION = 10**12


def grown(rows: Rows, size: int) -> Rows:
    """Return the same rows with unequal counts, which add up to about `size`."""
    shares = [3 + place * 5 % 7 for place in range(len(rows.counts))]
    counts = (size * share // sum(shares) + 1 for share in shares)
    return replace(rows, counts=tuple(counts))


def smallest(caller: Caller, known: Known) -> None:
    """See that the fewest rows that will do are taken, and one fewer refused."""
    function, case = caller.function, caller.case
    least, data = function.min_sizes(case), caller.distinct(known)
    if function.entry.resample:
        [m] = case.formula.min_sizes()
        if function.entry.resample == "without":
            if m > least[0]:
                return
            m = least[0]  # with fewer rows than this, no resample is a census
        known = replace(known, point=replace(known.point, designs=[Design(m)]))
    for short, kind in product([None, *range(len(least))], [list, np.array]):
        sizes = [n - (sample == short) for sample, n in enumerate(least)]
        part = [[kind(column[:n]) for column in own] for own, n in zip(data, sizes)]
        try:
            caller.call(known, part)
        except ValueError as error:
            if short is None and "at least" in str(error):
                raise Mismatch(f"it refuses enough data: {error}") from error
        else:
            if short is not None:
                raise Mismatch(f"it accepts {sizes[short]} rows, which are too few")


def large(caller: Caller, known: Known) -> None:
    """Let counts stand for the rows, wherever sizes might cancel or overflow."""
    for how, own in at_each_size(caller, known):
        with trying(how):
            caller.check(own, caller.distinct(own), counts=caller.counts(own))


def populations(caller: Caller, known: Known) -> None:
    """Keep the rows, and try populations from a census to a vast one."""
    sizes = [rows.size for rows in known.point.data]
    for own in filter(None, _populations(caller, sizes)):
        with trying(_named("N", own)):
            caller.check(caller.known(known, None, own), caller.columns(known))


def at_each_size(caller: Caller, known: Known) -> Iterator[tuple[str, Known]]:
    """Yield the value at small and huge sizes, each with its description."""
    for data in _samples(known.point.data):
        sizes = [rows.size for rows in data]
        for populations in _populations(caller, sizes):
            how = _named("n", sizes) + _named(" and N", populations)
            yield how, caller.known(known, data, populations)


def _samples(small: Sequence[Rows]) -> Iterator[Sequence[Rows]]:
    huge = [grown(rows, _LARGEST_SAMPLE // (1 + at)) for at, rows in enumerate(small)]
    yield from (small, huge)
    if len(small) > 1:
        yield from ([huge[0], *small[1:]], [small[0], *huge[1:]])


def _populations(caller: Caller, sizes: list[int]) -> Iterator[list[int | None]]:
    if not caller.function.takes_population:
        yield []
        return
    vast = [_LARGEST_POPULATION // (1 + 2 * at) for at in range(len(sizes))]
    near = [n + 2 + at for at, n in enumerate(sizes)]
    pairs = product([vast, near], repeat=2)
    yield from map(list, dict.fromkeys((a[0], *b[1:]) for a, b in pairs))
    yield list(sizes)


def _named(name: str, sizes: Sequence[int | None]) -> str:
    return f"{name} = {', '.join(map(str, sizes))}" if sizes else ""


def small_census(caller: Caller, known: Known) -> None:
    """See that a census of one or two units has the true value, and a variance of 0."""
    if not caller.function.takes_population:
        return
    nodes = walk(caller.case.target.tree)
    sized = any(isinstance(n, Size) or operator_of(n) in SAMPLING for n in nodes)
    for n in 1, 2:
        data = each(itemgetter(slice(n)), caller.distinct(known))
        sizes = [n] * len(data)
        if caller.function.twin:
            if (result := caller.call(known, data, population_size=sizes)) != 0:
                raise Mismatch(f"it returns a variance of {result}, not 0")
        elif caller.case.formula.exact and not sized:
            # The same units many times over have the same moments, and are no pole.
            many = [
                replace(rows, counts=(99,) * n + (0,) * len(rows.counts[n:]))
                for rows in known.point.data
            ]
            own = caller.known(known, many, [99 * n] * len(data))
            caller.check(own, data, population_size=sizes)
