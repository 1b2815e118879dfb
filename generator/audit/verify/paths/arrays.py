"""Long vectors, and arrays of many slices."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

from ....backends.protocol import Offers
from ..caller import Caller, Data, agree, agree_nan, each, trying
from ..comparison import Mismatch
from ..rounding import Known
from .sizes import grown

# Past the lengths at which a module changes its way of summing, and past two blocks.
_LENGTHS = (300, 5_000, 600_000)
_ONE_LENGTH = {"r": 100_000}  # past where the square of an integer overflows
_USUAL_LENGTH = 2_500
# Each remainder of the widest pair of vectors, and either side of a block's end.
_EXACT_LENGTHS = (*range(17, 33), 1_023, 1_024, 2_047, 2_048, 2_049, 4_097)
_SLICES = 40_000


def lengthened(caller: Caller, known: Known, length: int) -> Known:
    """Return the value on about so many rows."""
    return caller.known(known, [grown(rows, length) for rows in known.point.data])


def doubled(caller: Caller, known: Known) -> Known:
    """Return the value with each row twice."""
    data = [replace(r, counts=tuple(2 * c for c in r.counts)) for r in known.point.data]
    return caller.known(known, data)


def drifting(caller: Caller, known: Known, kind: Any = float) -> Data:
    """Return arrays whose rows are half shuffled, so that no two blocks are alike."""
    data = []
    for columns, counts in zip(caller.distinct(known, kind), caller.counts(known)):
        rows = np.repeat(np.arange(len(counts)), counts)
        others = np.random.default_rng(0).permutation(rows[::2])
        rows[::2] = others
        data.append([np.array(column)[rows] for column in columns])
    return data


def sibling(caller: Caller, known: Known) -> Known:
    """Return the value on as many rows, which are counted differently."""
    data = [replace(rows, counts=rows.counts[::-1]) for rows in known.point.data]
    return caller.known(known, data)


def agree_all(result: Any, known: Sequence[Known], which: Any) -> None:
    """Compare each slice with the known value that `which` has in its place."""
    if np.shape(result) != np.shape(which):
        raise Mismatch(f"it returns the shape {np.shape(result)}, not {which.shape}")
    for place, own in enumerate(known):
        values = np.asarray(result)[which == place]
        for value in {values.min(), values.max()} if values.size else ():
            agree(value, own)


def long_vectors(caller: Caller, known: Known) -> None:
    """Pass long arrays, with and without counts."""
    in_blocks = caller.backend.offers & (Offers.ARRAYS | Offers.STREAMS)
    one_length = _ONE_LENGTH.get(caller.backend.language, _USUAL_LENGTH)
    for length in _LENGTHS if in_blocks else [one_length]:
        own = lengthened(caller, known, length)
        data = drifting(caller, own)
        with trying(f"of {len(data[0][0]):,} rows"):
            caller.check(own, data)
            if caller.run_time:
                counts = [np.full(len(sample[0]), 2) for sample in data]
                caller.check(doubled(caller, own), data, counts=counts)


def every_length(caller: Caller, known: Known) -> None:
    """Pass arrays that leave each number of rows over, when they are summed in parts."""
    for length in _EXACT_LENGTHS:
        data = [
            replace(rows, counts=(*rows.counts[:-1], rows.counts[-1] + missing))
            for rows in known.point.data
            for missing in [max(0, length - rows.size)]
        ]
        sized = caller.known(known, data)
        with trying(f"of {data[0].size:,} rows"):
            caller.check(sized, drifting(caller, sized))


def other_shapes(caller: Caller, known: Known) -> None:
    """Pass one column of a sample as a matrix, which must pair its rows or be refused."""
    data = each(np.array, caller.columns(known))
    for at, sample in enumerate(data):
        for place, column in enumerate(sample if sample[1:] else []):
            changed = [list(columns) for columns in data]
            changed[at][place] = column[:1]
            caller.refuses("one value for a column", known, changed)
            changed[at][place] = column[:, None]
            with trying("with (n, 1) beside (n,)"), suppress(ValueError, TypeError):
                result = caller.call(known, changed)
                agree_all(np.ravel(result), [known], np.zeros(1))


def short_blocks(caller: Caller) -> AbstractContextManager[Any]:
    """Have a numpy module sum its rows in the shortest blocks that it allows."""
    return mock.patch.dict(vars(caller.module.loaded), _WORKING_VALUES=0)


def many_blocks(caller: Caller, known: Known) -> None:
    """Shrink the blocks, so that there are as many as in fifty million rows."""
    own = lengthened(caller, known, _LENGTHS[-1])
    with short_blocks(caller):
        caller.check(own, drifting(caller, own))


def slices(caller: Caller, pair: Sequence[Known], which: Any) -> Data:
    """Return arrays of the shape (rows, *which.shape)."""
    both = [drifting(caller, own) for own in pair]
    return each(lambda *columns: np.stack(columns, axis=1)[:, which], *both)


def axes(caller: Caller, known: Known) -> None:
    """Put the rows along each axis, along two, and along all."""
    which = np.array([[0, 1, 1], [1, 1, 0]])
    for own in known, lengthened(caller, known, _LENGTHS[1]):
        pair = own, sibling(caller, own)
        if any(one.value is None for one in pair):
            continue
        data = slices(caller, pair, which)
        agree_all(caller.call(own, data), pair, which)
        for axis in 1, -1:
            moved = each(partial(np.moveaxis, source=0, destination=axis), data)
            moved = each(np.ascontiguousarray, moved)
            agree_all(caller.call(own, moved, axis=axis), pair, which)
            if caller.run_time:
                kept = caller.call(own, moved, axis=axis, keepdims=True)
                agree_all(kept, pair, np.expand_dims(which, axis))
        if caller.run_time:
            kept = caller.call(own, drifting(caller, own), keepdims=True)
            agree_all(kept, pair, np.array([0]))
    if caller.run_time:
        _several_axes(caller, known)


def _several_axes(caller: Caller, known: Known) -> None:
    """Split the rows between two axes: one half is a sample, and the other its sibling."""
    other = sibling(caller, known)
    joined = [
        replace(a, counts=tuple(map(sum, zip(a.counts, b.counts))))
        for a, b in zip(known.point.data, other.point.data)
    ]
    both = caller.known(known, joined)
    if both.value is not None:
        data = slices(caller, [known, other], np.array([[0, 1], [1, 0], [0, 1]]))
        agree_all(caller.call(both, data, axis=(0, 2)), [both], np.zeros(3))
        caller.check(both, each(lambda array: array[:, 0], data), axis=None)
        caller.refuses("an axis that the data lack", both, data, axis=3)


def broadcast(caller: Caller, known: Known) -> None:
    """Pass the last column as three slices, which share the others and the counts."""
    data = each(lambda column: np.array(column)[:, None], caller.distinct(known))
    data[-1][-1] = np.tile(data[-1][-1], 3)
    counts = [np.array(own)[:, None] for own in caller.counts(known)]
    agree_all(caller.call(known, data, counts=counts), [known], np.zeros(3))


def many_slices(caller: Caller, known: Known) -> None:
    """Pass more slices than are measured, or evaluated, at once."""
    pair = known, sibling(caller, known)
    if pair[1].value is not None:
        which = np.random.default_rng(0).integers(2, size=_SLICES)
        agree_all(caller.call(known, slices(caller, pair, which)), pair, which)


def unequal_slices(caller: Caller, known: Known) -> None:
    """Give each slice its own counts, and one of them none."""
    rows = [replace(r, counts=(*r.counts[:-1], 3)) for r in known.point.data]
    pair = known, caller.known(known, rows)
    if pair[1].value is None:
        return
    which = np.array([1, 0, 1])
    data = each(lambda own: np.tile(own, (4, 1)).T, caller.distinct(known))
    counts = [
        np.array([b, a, b, [0] * len(a)]).T for a, b in zip(*map(caller.counts, pair))
    ]
    *results, empty = caller.call(known, data, counts=counts)
    agree_all(results, pair, which)
    agree_nan(empty)
    shared = caller.call(
        known, each(np.transpose, data), counts=caller.counts(known), axis=1
    )
    agree_all(shared, pair, np.zeros(4))
