"""Rows that must not count, and rows that must spoil the result."""

import math
from itertools import compress, cycle
from typing import Any

import numpy as np

from ....backends.protocol import Offers
from ....language.queries import row_variables
from ....language.tables import Column
from ..caller import Caller, Data, agree, agree_nan, each
from ..rounding import Known
from .arrays import drifting, lengthened
from .summaries import revived

_JUNK = [1e300, math.nan, -math.inf, 0.0]


def _with_row(data: Data, value: Any, place: int = -1) -> Data:
    """Insert a row into each sample, which has this value in one column alone."""
    return [
        [
            [column[0], value if at == place % len(sample) else column[0], *column[1:]]
            for at, column in enumerate(sample)
        ]
        for sample in data
    ]


def with_gaps(data: Data, value: Any) -> list[Data]:
    """Return the data with a row that has this value, in each column in turn."""
    return [_with_row(data, value, place) for place in range(max(map(len, data)))]


def zero_counts(caller: Caller, known: Known) -> None:
    """Add rows of junk that were observed no times."""
    data = each(lambda column: [*_JUNK, *column], caller.distinct(known))
    counts = [[0] * len(_JUNK) + own for own in caller.counts(known)]
    caller.check(known, data, counts=counts)
    for policy in [] if caller.exact else ["omit", "raise"]:
        caller.check(known, data, counts=counts, nan_policy=policy)


def not_finite(caller: Caller, known: Known) -> None:
    """Put in a nan, which no condition may hide."""
    for data in with_gaps(caller.columns(known), math.nan):
        agree_nan(caller.call(known, data))
    agree_nan(caller.call(known, each(np.array, data)))
    if not caller.run_time:
        return
    spoilt, clean = (caller.summarize(known, d) for d in (data, caller.columns(known)))
    keywords = caller.keywords(lengthened(caller, known, 999))
    for summary in spoilt + clean, clean + revived(spoilt):
        agree_nan(caller.callable(summary, **keywords))


def infinite(caller: Caller, known: Known) -> None:
    """Put an infinity in each column that counts: no function may hide it, nor is it missing.

    In a table, neither is a nan.
    """
    case, program, offers = caller.case, caller.kernel, caller.backend.offers
    if Offers.OMITS not in offers and not caller.takes_columns:
        return  # there, a comparison or a function of an infinity has its usual value
    values = [math.inf, -math.inf, *[math.nan] * (Offers.TABLES in offers)]
    ways: list[dict[str, Any]] = [{}, *[{"omit": True}] * (Offers.OMITS in offers)]
    ways += [{"nan_policy": "omit"}] * (caller.run_time and not caller.exact)
    used = {
        variable.name
        for load in program.loads("mean", "central").values()
        for feature in compress(
            program.samples[load.sample].features.values(), load.key
        )
        for variable in row_variables(feature)
    }
    for at, names in enumerate(case.target.samples):
        for place, name in enumerate(names):
            column = case.columns.get(name, Column(name))
            if name in used and column.name and column.text is None:
                for value, options in zip(values, cycle(ways)):
                    data = caller.columns(known)
                    data[at][place][1] = value
                    agree_nan(caller.call(known, data, **options))


def omitted(caller: Caller, known: Known) -> None:
    """Add a row that lacks a value, and is to be dropped."""
    for data in with_gaps(caller.columns(known), None):
        caller.check(known, data, omit=True)


def policies(caller: Caller, known: Known) -> None:
    """Omit a nan, refuse it, and keep it to its own slice."""
    clean = each(np.array, caller.columns(known))
    holed = each(np.array, _with_row(clean, math.nan))
    for data in with_gaps(clean, math.nan):
        caller.check(known, each(np.array, data), nan_policy="omit")
    caller.check(known, _with_row(caller.columns(known), None), nan_policy="omit")
    counts = [[own[0], 2, *own[1:]] for own in caller.counts(known)]
    distinct = _with_row(caller.distinct(known), math.nan)
    caller.check(known, distinct, nan_policy="omit", counts=counts)
    caller.check(known, clean, nan_policy="raise")
    caller.refuses("a nan that should raise", known, holed, nan_policy="raise")
    caller.refuses("an unknown policy", known, clean, nan_policy="ignore")
    pairs = each(lambda a, b: np.stack([a, b[:-1]], axis=1), clean, holed)
    first, second = caller.call(known, pairs)
    agree(first, known)
    agree_nan(second)
    long = lengthened(caller, known, 5_000)
    gapped = each(lambda a: np.insert(a, [9, 999], np.nan), drifting(caller, long))
    caller.check(long, gapped, nan_policy="omit")


def masks(caller: Caller, known: Known) -> None:
    """Mask a row of junk: in one column, and in the counts."""
    data = _with_row(caller.columns(known), _JUNK[0])
    masked = each(lambda column: np.ma.masked_equal(column, _JUNK[0]), data)
    caller.check(known, masked)
    caller.check(known, each(lambda column: column.astype(object), masked))
    counts = [np.ma.masked_equal([c[0], 99, *c[1:]], 99) for c in caller.counts(known)]
    caller.check(known, _with_row(caller.distinct(known), _JUNK[0]), counts=counts)
