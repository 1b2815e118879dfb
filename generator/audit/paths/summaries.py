"""Summaries: added up, empty, stored, and made of known moments."""

import copy
import json
from itertools import pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from ...language.tree import Variable
from ..calls import Caller, Data, each
from ..comparison import Mismatch
from ..oracles.definitions import joint
from ..rounding import Known
from ..values import layout_of
from .arrays import agree_all, sibling, slices


def parts(caller: Caller, known: Known, data: Data, *cuts: int) -> list[Any]:
    """Return a summary of the rows between each two cuts."""
    return [
        caller.summarize(known, each(itemgetter(slice(*ends)), data))
        for ends in pairwise([0, *cuts, None])
    ]


def revived(summary: Any) -> Any:
    """Return a summary that has been through JSON."""
    return summary.from_dict(json.loads(json.dumps(summary.to_dict(), allow_nan=False)))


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
    sizes = tuple(rows.size for rows in known.point.data)
    if total.n != (sizes if len(sizes) > 1 else sizes[0]):
        raise Mismatch(f"it counts {total.n} rows, not {', '.join(map(str, sizes))}")
    for summary in none, blank:
        try:
            caller.callable(summary, **caller.keywords(known))
        except ValueError:
            continue
        raise Mismatch("it accepts no rows at all")


def stored(caller: Caller, known: Known) -> None:
    """Take summaries through JSON, and through what pickle calls."""
    first, second = parts(caller, known, caller.columns(known), 4)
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
        first, second = parts(caller, known, slices(caller, pair, which), 4)
        total = revived(first) + second
        agree_all(caller.callable(total, **caller.keywords(known)), pair, which)
