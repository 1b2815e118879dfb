"""The everyday calls, and those that must be refused."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

from ....backends.protocol import Offers
from ....language.functions import ELEMENTARY
from ....language.tree import operator_of, walk
from ..caller import Caller, agree, each, refused
from ..comparison import Mismatch
from ..guards import is_guarded
from ..ranges import check_in_range
from ..rounding import Known
from .magnitudes import changed

_BEYOND_FLOATS: dict[str, Callable[[list[float]], Any]] = {
    "a masked value": lambda column: np.ma.masked_equal(column, column[-1]),
    "a list of masked rows": lambda own: list(np.ma.masked_equal([own], own[-1]).T),
    "integers that floats would round": lambda own: 2**60 + np.arange(len(own)),
    "unsigned integers that floats would round": lambda column: np.array(
        [2**63 + k for k in range(len(column))], np.uint64
    ),
    "fractions that floats would round": lambda column: [
        10**20 + Fraction(value) for value in column
    ],
}
if np.finfo(np.longdouble).nmant > 52:
    _BEYOND_FLOATS["long doubles"] = (
        lambda column: np.array(column, np.longdouble) + 2**60
    )


def lists(caller: Caller, known: Known) -> None:
    """Pass floats, and to the stdlib back end the fractions that it keeps exact."""
    caller.check(known, caller.columns(known))
    if caller.exact:
        result = caller.call(known, caller.columns(known, Fraction))
        agree(result, known)
        if _is_rational(caller) and not isinstance(result, Rational):
            raise Mismatch(f"it rounds the result of fractions to {result!r}")


def _is_rational(caller: Caller) -> bool:
    case = caller.case
    steps = {operator_of(node) for node in walk(case.target.tree)}
    plain = case.formula.exact and caller.takes_columns and not is_guarded(case)
    return plain and steps.isdisjoint({*ELEMENTARY, "**"})


def float_arrays(caller: Caller, known: Known) -> None:
    """Pass short arrays of float64, which have a way of their own."""
    caller.check(known, each(np.array, caller.columns(known)))


def every_digit(caller: Caller, known: Known) -> None:
    """Pass data and parameters that no shorter float holds, with either sign."""

    def longer(value: Any) -> Fraction:
        return Fraction(float(value * Fraction(9_999_991, 10**7)))

    parameters = {name: longer(value) for name, value in known.point.parameters.items()}
    known = replace(known, point=replace(known.point, parameters=parameters))
    for change in longer, lambda value: -longer(value):
        if moved := changed(caller, known, change):
            check_in_range(caller, moved, caller.columns(moved))


def defaults(caller: Caller, known: Known) -> None:
    """Leave out the order and the population size, where they have these values."""
    entry, keywords = caller.function.entry, caller.keywords(known)
    if entry.orders and keywords["order"] == entry.options.order:
        del keywords["order"]
    if entry.optional_population and not known.point.designs[0].N:
        del keywords["population_size"]
    if keywords != caller.keywords(known):
        arguments = caller.arguments(caller.columns(known))
        agree(caller.callable(*arguments, **keywords), known)


def by_name(caller: Caller, known: Known) -> None:
    """Pass the columns as keywords, and a family's member or a resample's size in place."""
    arguments, keywords = caller.arguments(caller.columns(known)), caller.keywords(
        known
    )
    named = dict(zip(caller.names.columns.values(), arguments))
    agree(caller.callable(**named, **keywords), known)
    entry = caller.function.entry
    words = [caller.names.choices[entry.family.name]] if entry.family else []
    if words := words + ["m"] * bool(entry.resample):
        placed = [keywords.pop(word) for word in words]
        agree(caller.callable(*arguments, *placed, **keywords), known)


def required(caller: Caller, known: Known) -> None:
    """Leave out each argument that has no default."""
    arguments, entry = caller.arguments(caller.columns(known)), caller.function.entry
    keywords = dict(zip(caller.names.columns.values(), arguments))
    keywords |= caller.keywords(known)
    optional = ["order"] * bool(entry.orders)
    optional += ["population_size"] * entry.optional_population
    for left_out in keywords.keys() - optional:
        with refused(f"a call without {left_out}"):
            caller.callable(**{k: v for k, v in keywords.items() if k != left_out})


def other_spellings(caller: Caller, known: Known) -> None:
    """Give parameters in each type, a partition backwards, and numpy's integers."""
    data, names = caller.columns(known), caller.names
    keywords, family = caller.keywords(known), caller.function.entry.family
    for kind in (float, Fraction, Decimal, np.float64) if names.parameters else ():
        typed = {
            name: kind(float(keywords[name])) for name in names.parameters.values()
        }
        caller.check(known, data, **typed)
    chosen = {name: np.array(keywords[name])[()] for name in names.choices.values()}
    if family and family.kind == "partitions":
        keyword = names.choices[family.name]
        chosen[keyword] = chosen[keyword][::-1]
    caller.check(known, data, **chosen)


def counted(caller: Caller, known: Known) -> None:
    """Pass each row once, with its count."""
    data, counts = caller.distinct(known), caller.counts(known)
    caller.check(known, data if caller.exact else each(np.array, data), counts=counts)


def refusals(caller: Caller, known: Known) -> None:
    """Pass what could only give a wrong number."""
    data = caller.columns(known)
    caller.refuses("text", known, each(lambda own: list(map(str, own)), data))
    caller.refuses("complex numbers", known, each(lambda c: np.array(c) + 1j, data))
    if len(data[0]) > 1:
        shorter = [[data[0][0][1:], *data[0][1:]], *data[1:]]
        caller.refuses("columns of unequal lengths", known, shorter)
    if caller.function.takes_population:
        for what, change in ("too small", -1), ("fractional", 0.5):
            sizes = [rows.size + change for rows in known.point.data]
            caller.refuses(f"a {what} population", known, data, population_size=sizes)
    if caller.function.entry.resample == "without":
        caller.refuses("too large a resample", known, data, m=len(data[0][0]) + 1)
    names = caller.names
    for keyword in names.choices.values():
        caller.refuses(f"{keyword}=-1", known, data, **{keyword: -1})
    for keyword in names.parameters.values():
        caller.refuses(f"{keyword}=nan", known, data, **{keyword: np.nan})
    if isinstance(bound := caller.case.target.options.bound, str):
        caller.refuses("a bound of 0", known, data, **{names.parameters[bound]: 0})
    if Offers.OBJECTS in caller.backend.offers and not caller.run_time:
        for what, spoil in _BEYOND_FLOATS.items():
            caller.refuses(what, known, each(spoil, data))


def crossed_dimensions(caller: Caller, known: Known) -> None:
    """See a plain module refuse square DataArrays, of which one is the other way round."""
    data = each(lambda c: np.tile(c, (len(c), 1)), caller.columns(known))
    if len(data[0]) > 1:
        data[0][:2] = map(_labelled, data[0], [("a", "b"), ("b", "a")])
        caller.refuses("dimensions in different orders", known, data)


def _labelled(array: Any, dims: tuple[str, ...]) -> Any:
    """Return an array with what a module looks for in one of xarray."""
    return array.view(type("DataArray", (np.ndarray,), {"dims": dims}))


def bad_counts(caller: Caller, known: Known) -> None:
    """Pass counts that are not numbers of rows."""
    data, counts = caller.distinct(known), caller.counts(known)
    for what, first in ("a negative count", -1), ("a fractional count", 2.5):
        wrong = [[first, *own[1:]] for own in counts]
        caller.refuses(what, known, data, counts=wrong)
    caller.refuses("too few counts", known, data, counts=[own[1:] for own in counts])
    summary = caller.summarize(known, caller.columns(known))
    with refused("counts for a summary"):
        caller.callable(summary, **caller.keywords(known, counts=counts))
