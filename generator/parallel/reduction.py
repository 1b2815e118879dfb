"""Any estimator over Dask collections, by a tree reduction of summaries.

Workers are sent the text of the estimator's module, which they need not be able to
import, and summaries travel as plain data. Nothing here derives a formula.
"""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice, takewhile
from typing import Any

import numpy as np

from ..errors import LowbiasError, import_extra
from ..native.choice import repays
from ..utilities.calling import Variables
from .blocks import Sample, grids, is_frame, is_partitioned

FAN_IN = 16  # summaries merged by one task

Stored = dict[str, Any]  # the `to_dict` of a summary of one sample


@dataclass(frozen=True)
class _Job:
    """What a worker must know of one call."""

    source: str
    name: str
    data: Sequence[str] | str  # the arguments that take columns, or the one for all
    widths: tuple[int, ...]  # the columns of each sample
    min_sizes: tuple[int, ...]
    keywords: Mapping[str, Any]  # those that say nothing about rows
    row_options: Mapping[str, Any]  # empty for the stdlib back end
    nothing: Stored | None  # the summary of no rows, if the module can be given C
    native: bool  # C was asked for
    checked: bool  # the formula can cancel

    def in_c(self, rows: int) -> bool:
        """Say whether a sample of about so many rows is to be measured in C."""
        return self.native or bool(self.nothing and repays(rows, self.nothing))

    def named(self, columns: Sequence[Any]) -> dict[str, Any]:
        """Return the columns as the function's keywords."""
        if isinstance(self.data, str):
            return {self.data: columns}
        return dict(zip(self.data, columns))


def estimate_dask(function: Callable[..., Any], /, *data: Any, **options: Any) -> Any:
    """Evaluate an estimator over Dask collections, a few blocks at a time.

    Parameters
    ----------
    function : callable
        An `Estimator`, or an estimator of any generated Python module. A large job runs
        in C where a worker has a compiler, and so does any for a `compile("c")`.
    *data, **options
        What the function takes, with Dask arrays or Series for its columns and its
        `counts`. A DataFrame gives a function of several variables the columns that
        have their names, or else all its columns in order. A function of one variable
        is estimated for each column, unless it is an `Estimator` and names one.

    Returns
    -------
    float, Fraction or ndarray
        What the function would return, computed by Dask's current scheduler.

    Raises
    ------
    LowbiasError
        If Dask is not installed, or the function refuses its arguments or data.

    Examples
    --------
    >>> import dask.array as da
    >>> from lowbias.generated.moments import kstat
    >>> x = da.from_array([1, 2, 4, 8, 15], chunks=2)
    >>> round(float(estimate_dask(kstat, x, 4)), 9)
    892.5
    """
    dask = import_extra("dask", "dask")
    with _refusing():
        job, samples, keepdims = _prepared(function, data, options)
        blocks = grids(samples)
    sent = dask.delayed(job, traverse=False)  # one copy for each worker
    summaries = []
    for number, (sample, grid) in enumerate(zip(samples, blocks)):
        merged = np.empty(grid.shape[:-1], object)
        for at in np.ndindex(merged.shape):
            place = number, sample.counted, sample.axes, sample.ndim, grid.size
            leaves = [dask.delayed(_summarized)(sent, b, *place) for b in grid[at]]
            merged[at] = merged_in_tree(dask.delayed(_merged), sent, leaves)
        summaries.append(merged)
    together = np.broadcast(*summaries)
    if job.checked:  # it may warn, which on a worker nobody would see
        values = [_evaluated(job, *stored) for stored in dask.compute(*together)]
    else:
        values = dask.compute(
            *(dask.delayed(_evaluated)(sent, *stored) for stored in together)
        )
    result = _assembled(values, together.shape)
    widest = max(samples, key=lambda sample: sample.ndim)
    return np.expand_dims(result, widest.axes) if keepdims else result


def merged_in_tree(merge: Any, job: Any, level: list[Any]) -> Any:
    """Return the task that merges these, a few neighbours at a time."""
    while len(level) > 1:
        starts = range(0, len(level), FAN_IN)
        level = [merge(job, *level[start : start + FAN_IN]) for start in starts]
    return level[0]


def _assembled(values: Sequence[Any], shape: tuple[int, ...]) -> Any:
    """Join the blocks of the result, unless all were too short to have a value."""
    if all(refusal for _, refusal in values):
        raise LowbiasError(values[0][1])
    if not shape:
        return values[0][0]
    blocks = np.fromiter((value for value, _ in values), object)
    return np.block(blocks.reshape(shape).tolist())


def _prepared(
    function: Any, data: Sequence[Any], options: Mapping[str, Any]
) -> tuple[_Job, list[Sample], bool]:
    """Sort out the arguments, and refuse what can be refused without reading data."""
    native = getattr(function, "_backend", None) == "c"
    function = function._estimator if native else function
    variables = getattr(function, "_variables", None)  # of an Estimator
    function = function._summarizing() if variables else function
    name, module = getattr(function, "__name__", ""), getattr(
        function, "__globals__", {}
    )
    if name not in module.get("_TABLES", ()) or module[name] is not function:
        raise LowbiasError(
            f"{function!r} is neither an Estimator nor an estimator of a module that "
            "has summaries, as those of the numpy and stdlib back ends do"
        )
    table, signature = module["_TABLES"][name], inspect.signature(function)
    if not isinstance(table.data, str):
        data = _spread(data, variables, table.data)
    bound = signature.bind(*data, **options)
    bound.apply_defaults()
    given = dict(bound.arguments)
    if isinstance(table.data, str):
        columns = _columns(given.pop(table.data))
    else:
        columns = [given.pop(column) for column in table.data]
    counts, axis = given.pop("counts"), given.pop("axis", 0)
    keepdims = given.pop("keepdims", False)
    rows = {"nan_policy": given.pop("nan_policy")} if "nan_policy" in given else {}
    formula = table.matching(given)[0]
    needs = formula.needs
    job = _Job(
        _source(module),
        name,
        table.data,
        tuple(own.columns for own in needs),
        tuple(own.min_size for own in needs),
        given,
        rows,
        None,
        native,
        bool(getattr(formula, "check", "")),
    )
    no_rows = job.named([None if column is None else [] for column in columns])
    nothing = module["summarize"](function, **no_rows, **given, **rows)
    if rows and _is_current(job.source):
        job = replace(job, nothing=nothing.to_dict())
    if len(needs) == 1 or counts is None:
        counts = [counts] * len(needs)
    elif not isinstance(counts, (list, tuple)) or len(counts) != len(needs):
        raise LowbiasError(
            "counts must be a tuple with an entry for each of the samples"
        )
    rest = iter(columns)
    samples = [
        Sample.of(list(islice(rest, width)), own, axis)
        for width, own in zip(job.widths, counts)
    ]
    if not rows and any(sample.ndim > 1 for sample in samples):
        raise LowbiasError("the stdlib back end takes columns of one dimension")
    return job, samples, keepdims


def _spread(
    data: Sequence[Any], named: Variables | None, arguments: Sequence[str]
) -> Sequence[Any]:
    """Replace any DataFrames among the first arguments by the columns they stand for.

    Only an Estimator has `named` variables, whose names mean something to the user.
    """
    first = list(takewhile(is_partitioned, data))
    found = [c for d in first for c in (_columns(d) if is_frame(d) else [d])]
    if guessed := any(map(is_frame, first)):
        variables = named or Variables(arguments, arguments)
        places = variables.places([column.name for column in found])
        if places is None or (not named and len(places) == 1):
            return data
        found = [found[at] for at in places]
    if named and (doubt := named.doubt([column.name for column in found], guessed)):
        warnings.warn(doubt, stacklevel=4)
    return [*found, *data[len(first) :]]


def _columns(data: Any) -> list[Any]:
    """Return the columns of a DataFrame, or those that were passed together."""
    if is_frame(data) and data.columns.is_unique:
        return [data[title] for title in data.columns]
    if is_frame(data):
        raise LowbiasError(f"the columns {list(data.columns)} repeat a name")
    if not isinstance(data, (list, tuple)) and getattr(data, "ndim", 0) < 2:
        raise LowbiasError("expected a DataFrame or a sequence of columns, as (x, y)")
    return list(data)


def _source(module: Mapping[str, Any]) -> str:
    source = module.get("__source__")
    with suppress(AttributeError, ImportError, KeyError):
        source = source or module["__loader__"].get_source(module["__name__"])
    if not source:
        raise LowbiasError(
            "the workers need the text of this function's module, and it has none: "
            "import the module from its .py file"
        )
    return source


def _is_current(source: str) -> bool:
    """Say whether a module has this release's run time, which C knows how to join."""
    from ..codegen.header import release_of

    return release_of(source) == release_of("")


@contextmanager
def _refusing() -> Iterator[None]:
    """Generated modules refuse with Python's own exceptions."""
    try:
        yield
    except LowbiasError:
        raise
    except (TypeError, ValueError) as error:
        raise LowbiasError(str(error)) from error


# The rest runs on the workers.


@lru_cache(maxsize=16)
def _module(source: str, in_c: bool) -> dict[str, Any]:
    names: dict[str, Any] = {"__name__": __name__}
    exec(compile(source, "<lowbias>", "exec"), names)
    if in_c:
        from ..native.accelerate import accelerate

        accelerate(names, required=False)
    return names


def _summarized(
    job: _Job,
    block: Sequence[Any],
    sample: int,
    counted: bool,
    axes: tuple[int, ...],
    ndim: int,
    blocks: int,
) -> Stored:
    """Summarize one of the `blocks` of a sample, beside no rows of the others."""
    module, own = _module(job.source, job.in_c(blocks * block[0].size)), list(block)
    counts = [
        own.pop() if counted and i == sample else None for i in range(len(job.widths))
    ]
    columns = [
        column
        for i, width in enumerate(job.widths)
        for column in (own if i == sample else [np.empty((0,) * ndim)] * width)
    ]
    with _refusing():
        stored = module["summarize"](
            module[job.name],
            **job.named(columns),
            **job.keywords,
            **(job.row_options and {**job.row_options, "axis": axes}),
            counts=counts if len(counts) > 1 else counts[0],
        ).to_dict()
    return stored | {"samples": [stored["samples"][sample]]}


def _merged(job: _Job, *parts: Stored) -> Stored:
    summary = _module(job.source, False)["Summary"]
    return sum(map(summary.from_dict, parts), summary()).to_dict()


def _evaluated(job: _Job, *samples: Stored) -> tuple[Any, str | None]:
    """Return a block of the result; where it has too few rows, nan and the reason."""
    module = _module(job.source, False)
    stored = samples[0] | {"samples": [own["samples"][0] for own in samples]}
    summary = module["Summary"].from_dict(stored)
    with _refusing():
        try:
            return module[job.name](summary, **job.keywords), None
        except ValueError as error:
            sizes = summary.n if len(samples) > 1 else [summary.n]
            short = sum(n < least for n, least in zip(sizes, job.min_sizes))
            if not np.all(short):
                raise
            return np.full(np.shape(short), np.nan), str(error)
