"""A header's summaries, and the NaN that it gives where Python would raise an error."""

import math
from itertools import pairwise
from operator import itemgetter
from typing import Any

from ....backends.python.signature import takes_population
from ..caller import Caller, Data, agree, agree_nan, each, trying
from ..rounding import Known
from .arrays import drifting, lengthened


def _pieces(caller: Caller, data: Data, *cuts: int) -> list[list[Any]]:
    """Return the arguments for the rows between each two cuts."""
    return [
        caller.arguments(each(itemgetter(slice(*ends)), data))
        for ends in pairwise([0, *cuts, None])
    ]


def in_pieces(caller: Caller, known: Known) -> None:
    """Add rows to one summary, and merge summaries, some of them empty."""
    function, long = caller.callable, lengthened(caller, known, 9_000)
    for own, data, cuts in [
        (known, caller.columns(known), [0, 1, 2, 3, 3, 6]),
        (long, drifting(caller, long), [1, 8, 2_056, 4_105]),
    ]:
        keywords = caller.keywords(own)
        added, merged = function.empty(**keywords), function.empty(**keywords)
        agree_nan(function.estimate(added, **keywords))
        for piece in _pieces(caller, data, *cuts):
            function.add(added, *piece)
            function.entry.merge(
                merged, function.add(function.empty(**keywords), *piece)
            )
        for summary in added, merged:
            agree(function.estimate(summary, **keywords), own)


def mismatched(caller: Caller, known: Known) -> None:
    """See that summaries for two values of a parameter do not merge."""
    function, keywords = caller.callable, caller.keywords(known)
    first, second = _pieces(caller, caller.columns(known), 4)
    for word in caller.names.parameters.values():
        other = function.empty(**keywords | {word: keywords[word] + 1})
        summary = function.add(function.empty(**keywords), *first)
        function.entry.merge(summary, function.add(other, *second))
        agree_nan(function.estimate(summary, **keywords))


def smallest(caller: Caller, known: Known) -> None:
    """See that the fewest rows that will do have their value, and one fewer has none."""
    least, data = caller.function.min_sizes(caller.case), caller.distinct(known)
    for short in range(len(least)):
        sizes = [n - (sample == short) for sample, n in enumerate(least)]
        part = [[column[:n] for column in own] for own, n in zip(data, sizes)]
        with trying(f"on {sizes[short]} rows"):
            agree_nan(caller.call(known, part))
    if caller.case.formula.exact and not caller.function.entry.resample:
        part = [[column[:n] for column in own] for own, n in zip(data, least)]
        agree(caller.call(known, part), caller.known(known, _first(known, least)))


def _first(known: Known, sizes: tuple[int, ...]) -> list[Any]:
    return [
        type(rows)(rows.columns, (1,) * n + (0,) * len(rows.counts[n:]))
        for rows, n in zip(known.point.data, sizes)
    ]


def bad_arguments(caller: Caller, known: Known) -> None:
    """Pass what could only give a wrong number."""
    names, keywords = caller.names, caller.keywords(known)
    sizes = [rows.size for rows in known.point.data]
    wrong: list[tuple[str, Any]] = [(k, math.nan) for k in names.parameters.values()]
    for word in names.choices.values():
        wrong.append((word, -1 if isinstance(keywords[word], int) else (-1,)))
    if takes_population(caller.function):
        wrong += [("population_size", [n + k for n in sizes]) for k in (-1, 0.5)]
    if resample := caller.function.entry.resample:
        wrong += [("m", 0), ("m", keywords["m"] + 0.5)]
        wrong.append(("m", sizes[0] + 1 if resample == "without" else math.inf))
    if isinstance(bound := caller.case.target.options.bound, str):
        wrong.append((names.parameters[bound], 0))
    for word, value in wrong:
        with trying(f"with {word} = {value}"):
            agree_nan(caller.call(known, caller.columns(known), **{word: value}))
