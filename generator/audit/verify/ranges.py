"""When a function may say that floats have run out, and so give no number."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress

from ...backends.protocol import Offers
from ...codegen.rows import may_leave_range, row_decades
from ...codegen.units import Units
from ...language.queries import row_variables
from ...language.tree import Node, Variable, children, walk
from ..check.quantities import layout_of
from ..oracles import Value, real
from ..oracles.definitions import joint
from .caller import Caller, Data, agree
from .rounding import Known

DOUBT = ".*may not be right to six digits"

HOSTS = (0, 5, 0)  # the first release to allow for other types of column and of vector
EXACT = 2**53  # from here on, a double may round an integer


def check_in_range(caller: Caller, known: Known, data: Data) -> None:
    """Compare a call with its known value, unless it says that it is out of range."""
    if Offers.OBJECTS in caller.backend.offers:
        excuses = () if caller.run_time else (FloatingPointError, RuntimeWarning)
        with warnings.catch_warnings(), suppress(*excuses):
            warnings.simplefilter("error", RuntimeWarning)
            if caller.run_time:
                warnings.filterwarnings("ignore", DOUBT, RuntimeWarning)
            if known.value is not None:
                result = caller.call(known, data)
                if result == result or not _lacks_spread(caller, known):
                    agree(result, known)
        return
    agree_in_range(caller, caller.call(known, data), known)


def agree_in_range(caller: Caller, result: float, known: Known) -> None:
    """Compare a result of another language with its known value, unless it may give up."""
    if not (math.isnan(result) and _may_give_up(caller, known)):
        agree(result, known)


def _lacks_spread(caller: Caller, known: Known) -> bool:
    """Say whether a feature is constant, in a series, which may divide by its spread."""
    point = known.point
    return not caller.case.formula.exact and any(
        len(set(joint([feature], point.data, point.parameters).columns[0])) == 1
        for feature in caller.features
    )


def _may_give_up(caller: Caller, known: Known) -> bool:
    if _lacks_spread(caller, known):
        return True
    if Offers.STREAMS in caller.backend.offers and _is_scale_free(caller):
        return False
    return _out_of_range(caller, known)


def _is_scale_free(caller: Caller) -> bool:
    """Say whether C computes in the data's own unit, and so cannot run out of range."""
    own = caller.kernel
    features = (f for sample in own.samples for f in sample.features.values())
    return not (Units.of(own).spreads or any(map(may_leave_range, features)))


def _out_of_range(caller: Caller, known: Known) -> bool:
    """Say whether the data are past what a back end that computes in doubles promises."""
    if leaves_floats(caller, known, lambda step: True):
        return True
    own, point = caller.kernel, known.point
    decades = caller.module.decades or Units.of(own).decades
    table = Offers.TABLES in caller.backend.offers
    for feature in (f for sample in own.samples for f in sample.features.values()):
        nodes: list[Node] = [feature, *row_variables(feature)]
        found = joint(nodes, point.data, point.parameters).columns
        values, *columns = ([real(value) for value in column] for column in found)
        inputs = [abs(value) for column in columns for value in column]
        within = row_decades(feature, always=table) or 308
        # A query takes the central moments of 2*x + 1 from those of x.
        spreads = (max(v) - min(v) for v in [values, *(columns if table else [])])
        if (
            any(_is_past(spread, decades - 1) for spread in spreads)
            or _is_past(max(map(abs, values)), decades - 1)
            or any(_is_past(value, within) for value in inputs)
            or (table and caller.module.release < HOSTS and max(inputs) >= EXACT)
        ):
            return True
    return False


def _is_past(size: Value, decades: int) -> bool:
    return bool(size and not 10.0**-decades < size < 10.0**decades)


def leaves_floats(caller: Caller, known: Known, chosen: Callable[[Node], bool]) -> bool:
    """Is a column, or what goes into or out of a `chosen` step of one row, past floats?"""
    layout, point = layout_of(caller.case.levels()), known.point
    for sample in range(len(point.data)):
        nodes = [
            own
            for feature in layout.features(sample)
            for node in walk(feature)
            if isinstance(node, Variable) or chosen(node)
            for own in (node, *children(node))
            if row_variables(own)
        ]
        for column in joint(nodes, point.data, point.parameters).columns:
            if not all(1e-300 < abs(real(value)) < 1e300 for value in column if value):
                return True
    return False
