"""R's own types and shapes, and its two kinds of missing value."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..caller import Caller, agree_nan, each, refused, trying
from ..comparison import Mismatch
from ..ranges import check_in_range
from ..rounding import Known
from ..script import Converted, NotAvailable
from .magnitudes import changed
from .missing import with_gaps

_INTEGER64 = 'structure({}, class = "integer64")'
_KINDS: dict[str, tuple[Any, Callable[[Any], int]]] = {
    "logicals": (np.bool_, lambda value: int(value * 256) % 2),
    "small integers": (np.int32, lambda value: int(value * 512) % 97 + 1),
    "large integers": (np.int32, lambda value: int(value * 512) * 999_983 % 2**31),
}


def numbers(caller: Caller, known: Known) -> None:
    """Pass logicals and integers, and sizes as integers whose products would overflow."""
    for how, (kind, change) in _KINDS.items():
        if whole := changed(caller, known, change):
            with trying(how):
                data = each(partial(np.array, dtype=kind), caller.columns(whole))
                check_in_range(caller, whole, data)
    if caller.function.takes_population:
        sizes = [2**31 - 1 - at for at in range(len(known.point.data))]
        vast = caller.known(known, None, sizes)
        caller.check(
            vast, caller.columns(vast), population_size=np.array(sizes, np.int32)
        )


def integer64(caller: Caller, known: Known) -> None:
    """Pass integers in the bits of doubles, as bit64 keeps them, without that package."""
    if whole := changed(caller, known, _KINDS["small integers"][1]):
        data = each(
            lambda column: Converted(np.array(column).view(np.float64), _INTEGER64),
            caller.columns(whole, np.int64),
        )
        with suppress(ValueError):
            caller.check(whole, data)
    keywords = caller.keywords(known)
    for word in [*caller.names.parameters.values(), "population_size", "m"]:
        if word in keywords:  # read as doubles, these are what it was given
            wrapped = {word: Converted(keywords[word], _INTEGER64)}
            arguments = caller.arguments(caller.columns(known))
            with refused(f"an integer64 for {word}"):
                caller.callable(*arguments, **keywords | wrapped)


def matrices(caller: Caller, known: Known) -> None:
    """Pass matrices of one column, and see several columns and factors refused."""
    data = each(np.array, caller.columns(known))
    caller.check(known, each(lambda column: column[:, None], data))
    caller.refuses("two columns for one", known, each(_twice(2), data))
    caller.refuses("a factor", known, each(partial(Converted, code="factor({})"), data))


def three_way(caller: Caller, known: Known) -> None:
    """See that an array is not flattened."""
    data = each(np.array, caller.columns(known))
    caller.refuses("a three-way array", known, each(_twice(1, 2), data))


def _twice(*shape: int) -> Callable[[Any], Any]:
    return lambda column: np.repeat(column, 2).reshape(-1, *shape)


def not_available(caller: Caller, known: Known) -> None:
    """See that NA gives NA, and that na.rm drops a NaN too."""
    for data in with_gaps(caller.columns(known), None):
        agree_nan(result := caller.call(known, data))
        if not isinstance(result, NotAvailable):
            raise Mismatch("it returns NaN for a missing value, not NA")
    for data in with_gaps(caller.columns(known), math.nan):
        caller.check(known, data, omit=True)
