"""Summaries: added up, empty, stored, and made of known moments."""

import copy
import json
from itertools import pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from ....language.tree import Parameter, Variable, walk
from ...check.quantities import layout_of
from ...oracles.definitions import joint
from ..caller import Caller, Data, each, refused
from ..comparison import Mismatch
from ..rounding import Known
from .arrays import agree_all, sibling, slices
from .sizes import grown


def parts(caller: Caller, known: Known, data: Data, *cuts: int) -> list[Any]:
    """Return a summary of the rows between each two cuts."""
    return [
        caller.summarize(known, each(itemgetter(slice(*ends)), data))
        for ends in pairwise([0, *cuts, None])
    ]


def revived(summary: Any) -> Any:
    """Return a summary that has been through JSON."""
    return summary.from_dict(json.loads(json.dumps(summary.to_dict(), allow_nan=False)))


def _count(summary: Any, known: Known, shape: tuple[int, ...] = ()) -> None:
    """See that a summary knows its number of rows, in each slice."""
    sizes = [np.full(shape, rows.size, object).tolist() for rows in known.point.data]
    found = np.array(summary.n, object).tolist()
    if found != (sizes if len(sizes) > 1 else sizes[0]):
        raise Mismatch(f"it counts {found} rows, not {', '.join(map(str, sizes))}")


def halves(caller: Caller, known: Known) -> None:
    """Add the summaries of the first rows and of the rest."""
    first, second = parts(caller, known, caller.columns(known), 4)
    caller.check_summary(known, first + second)


def empty(caller: Caller, known: Known) -> None:
    """Add summaries of no rows and of one, on either side."""
    data, blank = caller.columns(known), caller.module.loaded.Summary()
    none, one, rest = parts(caller, known, data, 0, 1)
    for order in (none, one, blank, rest, none), (blank, rest, none + none, one):
        total: Any = sum(order)
        caller.check_summary(known, total)
    _count(total, known)
    for summary in none, blank:
        with refused("no rows at all"):
            caller.callable(summary, **caller.keywords(known))


def for_every_choice(caller: Caller, known: Known) -> None:
    """Make a summary with no order or member chosen, which must serve this one too."""
    keywords = caller.keywords(known)
    for left_out in caller.names.choices.values():
        rest = {key: value for key, value in keywords.items() if key != left_out}
        arguments = caller.arguments(caller.columns(known))
        summary = caller.module.loaded.summarize(caller.callable, *arguments, **rest)
        caller.check_summary(known, summary)


def counted(caller: Caller, known: Known) -> None:
    """Make a summary of each distinct row, with its count."""
    data, counts = caller.distinct(known), caller.counts(known)
    rows = [slice(at, at + 1) for at in range(max(map(len, counts)))]
    summaries = (
        caller.summarize(known, each(pick, data), counts=list(map(pick, counts)))
        for pick in map(itemgetter, rows)
    )
    caller.check_summary(known, sum(summaries))


def past_64_bits(caller: Caller, known: Known) -> None:
    """Count more rows than a machine's integers hold, and store their summary."""
    if caller.function.takes_population or caller.function.entry.resample:
        return
    own = caller.known(known, [grown(rows, 2**64) for rows in known.point.data])
    summary = caller.summarize(own, caller.distinct(own), counts=caller.counts(own))
    _count(revived(summary), own)
    caller.check_summary(own, revived(summary))


def mismatched(caller: Caller, known: Known) -> None:
    """See that a summary made for one value of a parameter does not serve another."""
    data, keywords = caller.columns(known), caller.keywords(known)
    summary = caller.summarize(known, data)
    held = {
        n.name for f in caller.features for n in walk(f) if isinstance(n, Parameter)
    }
    for name in held:
        keyword = caller.names.parameters[name]
        other = {keyword: keywords[keyword] + 1}
        with refused(f"a summary that was made for another {name}"):
            caller.callable(summary, **keywords | other)
        with refused(f"a sum of summaries for two values of {name}"):
            sum([summary, caller.summarize(known, data, **other)])


def stored(caller: Caller, known: Known) -> None:
    """Take summaries through JSON, and through what pickle calls."""
    first, second = parts(caller, known, caller.columns(known), 4)
    if revived(first) != first or first == second:
        raise Mismatch("it cannot tell equal summaries from others")
    caller.check_summary(known, revived(first + second))
    caller.check_summary(known, revived(first) + copy.deepcopy(second))


def from_moments(caller: Caller, known: Known) -> None:
    """Make each sample's summary from its moments, if they are of plain columns."""
    layout, summaries = layout_of(caller.case.levels()), []
    held = caller.summarize(known, caller.columns(known)).to_dict()["samples"]
    for sample, names in enumerate(caller.case.target.samples):
        columns = list(map(Variable, names))
        if set(layout.features(sample)) != set(columns):
            return
        labels = [f"x{at + 1}" for at in range(len(names))]
        if held[sample]["features"] != labels:  # as other modules will look for them
            raise Mismatch(f"it stores {held[sample]['features']}, not {labels}")
        own = joint(columns, known.point.data, {})
        means = tuple(float(own.mean(at)) for at in range(len(names)))
        orders = [tuple(key) for key in held[sample]["orders"] if sum(key) > 1]
        central = {key: float(own.centred().moment(key)) for key in orders}
        size, make = known.point.data[sample].size, caller.module.loaded.Summary
        if len(names) == 1:
            summaries.append(make.from_moments(size, *means, list(central.values())))
        else:
            summaries.append(make.from_moments(size, means, central))
    caller.check_summary(known, *summaries)


def sliced(caller: Caller, known: Known) -> None:
    """Add up and store summaries that have several slices."""
    pair, which = (known, sibling(caller, known)), np.array([[0, 1, 1], [1, 1, 0]])
    if pair[1].value is not None:
        none, first, second = parts(caller, known, slices(caller, pair, which), 0, 4)
        flat = parts(caller, known, caller.columns(known), 0)[0]
        total = flat + none + revived(first) + second + flat
        _count(total, known, which.shape)
        agree_all(caller.callable(total, **caller.keywords(known)), pair, which)
