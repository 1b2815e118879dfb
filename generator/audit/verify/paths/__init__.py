"""Every way in which a user can call a generated function, tried against exact values.

A path takes a `Caller` and a `Known` value on a few rows, and raises `Mismatch`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ....backends.protocol import Offers
from ..caller import Caller, trying
from ..rounding import Known
from ..routines import Module
from . import (
    arrays,
    cancelling,
    containers,
    everyday,
    magnitudes,
    missing,
    moments,
    no_value,
    sizes,
    streams,
    summaries,
    ties,
)

_CORRECTED = (0, 1, 1)
_NUMPY = Offers.ARRAYS | Offers.RUN_TIME


@dataclass(frozen=True)
class _Path:
    how: str
    run: Callable[[Caller, Known], None]
    needs: Offers = Offers.NOTHING
    unless: Offers = Offers.NOTHING
    corrected: bool = False  # modules from before `_CORRECTED` got it wrong


# What depends on the formula is tried on each.
_OF_FORMULAS = [
    _Path("on lists", everyday.lists),
    _Path("on arrays", everyday.float_arrays, Offers.ARRAYS),
    _Path("with its defaults", everyday.defaults, Offers.RAISES),
    _Path("with counts", everyday.counted, Offers.RUN_TIME),
    _Path("on two summaries", summaries.halves, Offers.RUN_TIME),
]
_OF_SIZES = [
    _Path("at the smallest size", sizes.smallest, Offers.RAISES),
    _Path("at the smallest size", no_value.smallest, unless=Offers.RAISES),
    _Path("at large sizes", sizes.large, Offers.RUN_TIME),
    _Path("at large sizes", sizes.large, Offers.STREAMS),
    _Path("in each population", sizes.populations, Offers.OMITS),
    _Path("from moments", moments.integer_sizes, Offers.FROM_MOMENTS),
    _Path("from moments", moments.integer_moments, Offers.FROM_MOMENTS),
]
_OF_RUN_TIME = [
    _Path("on other types of number", containers.numbers, Offers.OBJECTS),
    _Path("on numbers that are not float64", containers.objects, Offers.RUN_TIME),
    _Path("on other containers", containers.iterables, Offers.RUN_TIME),
    _Path("on tables", containers.tables, Offers.RUN_TIME, corrected=True),
    _Path("on mixed rows", containers.mixed, _NUMPY, corrected=True),
    _Path("with other types of argument", everyday.other_spellings, corrected=True),
    _Path("on long vectors", arrays.long_vectors),
    _Path("on very many blocks", arrays.many_blocks, _NUMPY),
    _Path("with axis and keepdims", arrays.axes, Offers.ARRAYS),
    _Path("on columns that broadcast", arrays.broadcast, _NUMPY),
    _Path("on many slices", arrays.many_slices, Offers.ARRAYS),
    _Path("on slices of unequal sizes", arrays.unequal_slices, _NUMPY),
    _Path("with zero counts", missing.zero_counts, Offers.RUN_TIME),
    _Path("with a value that is not finite", missing.not_finite, unless=Offers.TABLES),
    _Path("with an infinite value", missing.infinite, Offers.OMITS),
    _Path("with a missing value", missing.omitted, Offers.OMITS),
    _Path("with nan_policy", missing.policies, _NUMPY),
    _Path("with masks", missing.masks, _NUMPY),
    _Path("on empty summaries", summaries.empty, Offers.RUN_TIME),
    _Path("on summaries of single rows", summaries.counted, Offers.RUN_TIME),
    _Path("on a summary for all formulas", summaries.for_every_choice, Offers.RUN_TIME),
    _Path("on 2**64 rows", summaries.past_64_bits, Offers.RUN_TIME),
    _Path("on summaries that do not match", summaries.mismatched, Offers.RUN_TIME),
    _Path("on stored summaries", summaries.stored, Offers.RUN_TIME),
    _Path("on summaries of known moments", summaries.from_moments, Offers.RUN_TIME),
    _Path("on summaries of slices", summaries.sliced, _NUMPY),
    _Path("on a stream", streams.in_pieces, Offers.STREAMS),
    _Path("on streams that do not match", streams.mismatched, Offers.STREAMS),
    _Path("far from zero", magnitudes.offsets),
    _Path("on long floats", magnitudes.long_floats, Offers.RUN_TIME, corrected=True),
    _Path("on huge and tiny values", magnitudes.scales),
    _Path("on parts that differ in size", magnitudes.unlike_parts, Offers.RUN_TIME),
    _Path("on close columns", cancelling.close_columns),
    _Path("on constant data", magnitudes.constant),
    _Path("at a tie", ties.in_each_type, corrected=True),
    _Path("on a small census", sizes.small_census, Offers.RUN_TIME, corrected=True),
    _Path("on bad input", everyday.refusals, Offers.RAISES),
    _Path("on bad input", no_value.bad_arguments, unless=Offers.RAISES),
    _Path("on bad counts", everyday.bad_counts, Offers.RUN_TIME),
]


def try_formula(caller: Caller, known: Known) -> None:
    """Make the plain calls at one point."""
    _try(_OF_FORMULAS, caller, known)


def try_sizes(caller: Caller, known: Known) -> None:
    """Try a formula from its fewest rows to a billion."""
    _try(_OF_SIZES, caller, known)


def try_run_time(caller: Caller, known: Known) -> None:
    """Take every other path by which data reach a formula."""
    _try(_OF_RUN_TIME, caller, known)


def caveat(module: Module) -> str:
    """Return what to add to an outcome, if some paths were left out."""
    old = module.release < _CORRECTED
    return "; too old to be tried on ties, tables, long floats or small censuses" * old


def _try(paths: list[_Path], caller: Caller, known: Known) -> None:
    for path in paths:
        offers = caller.backend.offers
        if path.needs not in offers or path.unless & offers:
            continue
        if path.corrected and caveat(caller.module):
            continue
        with trying(path.how):
            path.run(caller, known)
