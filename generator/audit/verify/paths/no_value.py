"""The NaN or NULL that C and SQL give, where Python would raise an error."""

import math
from typing import Any

from ..caller import Caller, agree, agree_nan, trying
from ..rounding import Known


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
    if caller.function.takes_population:
        wrong += [("population_size", [n + k for n in sizes]) for k in (-1, 0.5)]
    if resample := caller.function.entry.resample:
        wrong += [("m", 0), ("m", keywords["m"] + 0.5)]
        wrong.append(("m", sizes[0] + 1 if resample == "without" else math.inf))
    if isinstance(bound := caller.case.target.options.bound, str):
        wrong.append((names.parameters[bound], 0))
    for word, value in wrong:
        with trying(f"with {word} = {value}"):
            agree_nan(caller.call(known, caller.columns(known), **{word: value}))
