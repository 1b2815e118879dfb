"""A header's summaries."""

from itertools import pairwise
from operator import itemgetter
from typing import Any

from ..caller import Caller, Data, agree, agree_nan, each
from ..rounding import Known
from .arrays import drifting, lengthened


def _pieces(caller: Caller, data: Data, *cuts: int) -> list[list[Any]]:
    """Return the arguments for the rows between each two cuts."""
    return [
        caller.arguments(each(itemgetter(slice(*ends)), data))
        for ends in pairwise([0, *cuts, None])
    ]


def streamed(caller: Caller, known: Known, data: Data, *cuts: int) -> list[float]:
    """Return the estimates of one summary that takes each piece, and of theirs merged."""
    function, keywords = caller.callable, caller.keywords(known)
    added, merged = function.empty(**keywords), function.empty(**keywords)
    agree_nan(function.estimate(added, **keywords))
    for piece in _pieces(caller, data, *cuts):
        function.add(added, *piece)
        function.merge(merged, function.add(function.empty(**keywords), *piece))
    return [function.estimate(summary, **keywords) for summary in (added, merged)]


def in_pieces(caller: Caller, known: Known) -> None:
    """Add rows to one summary, and merge summaries, some of them empty."""
    long = lengthened(caller, known, 9_000)
    for whole, data, cuts in [
        (known, caller.columns(known), [0, 1, 2, 3, 3, 6]),
        (long, drifting(caller, long), [1, 8, 2_056, 4_105]),
    ]:
        for result in streamed(caller, whole, data, *cuts):
            agree(result, whole)


def mismatched(caller: Caller, known: Known) -> None:
    """See that summaries for two values of a parameter do not merge."""
    function, keywords = caller.callable, caller.keywords(known)
    first, second = _pieces(caller, caller.columns(known), 4)
    for word in caller.names.parameters.values():
        other = function.empty(**keywords | {word: keywords[word] + 1})
        summary = function.add(function.empty(**keywords), *first)
        function.merge(summary, function.add(other, *second))
        agree_nan(function.estimate(summary, **keywords))
