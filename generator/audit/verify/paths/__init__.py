"""Every way in which a user can call a generated function, tried against exact values.

A path takes a `Caller` and a `Known` value on a few rows, and raises `Mismatch`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ....backends.protocol import Offers
from ..caller import Caller, trying
from ..ranges import HOSTS
from ..rounding import Known
from . import (
    arrays,
    cancelling,
    containers,
    everyday,
    magnitudes,
    missing,
    moments,
    no_value,
    poles,
    queries,
    scripts,
    sizes,
    streams,
    summaries,
    surroundings,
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
    language: str = ""  # if it is for one alone
    since: tuple[int, ...] = ()  # modules of an earlier release may get it wrong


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
    _Path("in each population", sizes.populations, unless=Offers.RUN_TIME),
    _Path("from moments", moments.integer_sizes, Offers.FROM_MOMENTS),
    _Path(
        "on integer moments",
        moments.integer_moments,
        Offers.FROM_MOMENTS,
        since=cancelling.CHECKED,
    ),
]
_OF_RUN_TIME = [
    _Path("on other types of number", containers.numbers, Offers.OBJECTS),
    _Path("on other types of number", scripts.numbers, language="r"),
    _Path("on other types of column", queries.column_types, Offers.TABLES),
    _Path("on other types of label", queries.label_types, Offers.TABLES, since=HOSTS),
    _Path("on long decimals", queries.long_decimals, Offers.TABLES, since=HOSTS),
    _Path("on integer64", scripts.integer64, language="r", since=HOSTS),
    _Path("on matrices and factors", scripts.matrices, language="r"),
    _Path("on three-way arrays", scripts.three_way, language="r", since=HOSTS),
    _Path("on columns of other shapes", arrays.other_shapes, Offers.RAISES),
    _Path("with its arguments named", everyday.by_name, Offers.RAISES),
    _Path("with an argument left out", everyday.required, Offers.RAISES),
    _Path("on many groups", queries.groups, Offers.TABLES),
    _Path("beside bad groups", queries.bad_groups, Offers.TABLES, since=HOSTS),
    _Path("on rows that disagree", queries.disagreeing, Offers.TABLES),
    _Path("on numbers that are not float64", containers.objects, Offers.RUN_TIME),
    _Path("on other containers", containers.iterables, Offers.RUN_TIME),
    _Path("on tables", containers.tables, Offers.RUN_TIME, since=_CORRECTED),
    _Path("on mixed rows", containers.mixed, _NUMPY, since=_CORRECTED),
    _Path("with other types of argument", everyday.other_spellings, since=_CORRECTED),
    _Path("on numbers that use every digit", everyday.every_digit),
    _Path("on long vectors", arrays.long_vectors),
    _Path("at every length", arrays.every_length, Offers.STREAMS),
    _Path("on two samples in turn", surroundings.shared_arrays, language="python"),
    _Path("on very many blocks", arrays.many_blocks, _NUMPY),
    _Path("with axis and keepdims", arrays.axes, Offers.ARRAYS),
    _Path("on columns that broadcast", arrays.broadcast, _NUMPY),
    _Path("on many slices", arrays.many_slices, Offers.ARRAYS),
    _Path("on slices of unequal sizes", arrays.unequal_slices, _NUMPY),
    _Path("with zero counts", missing.zero_counts, Offers.RUN_TIME),
    _Path("with a value that is not finite", missing.not_finite, unless=Offers.TABLES),
    _Path("with an infinite value", missing.infinite, unless=Offers.FROM_MOMENTS),
    _Path("with a missing value", missing.omitted, Offers.OMITS),
    _Path("with NA and NaN", scripts.not_available, language="r"),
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
    _Path("on long floats", magnitudes.long_floats, Offers.RUN_TIME, since=_CORRECTED),
    _Path("on huge and tiny values", magnitudes.scales),
    _Path("at the ends of its range", magnitudes.ends_of_range, unless=Offers.RUN_TIME),
    _Path("on parts that differ in size", magnitudes.unlike_parts, Offers.RUN_TIME),
    _Path("on parts that differ in size", magnitudes.unlike_parts, Offers.STREAMS),
    _Path("on close columns", cancelling.close_columns, since=cancelling.CHECKED),
    _Path("on ordinary columns", cancelling.no_false_alarm, Offers.OBJECTS),
    _Path("on constant data", poles.constant),
    _Path("at a pole, or outside its domain", poles.degenerate),
    _Path(
        "within rounding of a pole", poles.within_rounding, unless=Offers.FROM_MOMENTS
    ),
    _Path("with one tiny value", magnitudes.tiny_value, since=HOSTS),
    _Path("at a tie", ties.in_each_type, since=_CORRECTED),
    _Path("on a small census", sizes.small_census, Offers.RUN_TIME, since=_CORRECTED),
    _Path("on bad input", everyday.refusals, Offers.RAISES),
    _Path("on bad input", no_value.bad_arguments, unless=Offers.RAISES),
    _Path(
        "on DataArrays",
        everyday.crossed_dimensions,
        Offers.FROM_MOMENTS,
        since=cancelling.CHECKED,
    ),
    _Path("on bad counts", everyday.bad_counts, Offers.RUN_TIME),
    _Path("in another build", surroundings.other_builds),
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


def _try(paths: list[_Path], caller: Caller, known: Known) -> None:
    offers, language = caller.backend.offers, caller.backend.language
    for path in paths:
        if path.needs not in offers or path.unless & offers:
            continue
        if path.language not in ("", language):
            continue
        if caller.module.release < path.since:
            caller.tally.skipped[path.how] = None
            continue
        with trying(path.how):
            path.run(caller, known)
