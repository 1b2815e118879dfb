"""`lowbias estimate`, as a function."""

from collections.abc import Mapping, Sequence
from typing import Any

Names = str | Sequence[str] | None
Samples = Sequence[str | Sequence[str]] | None


def estimate(
    table: Any,
    *targets: str,
    by: Names = None,
    counts: Names = None,
    population_size: float | str | Sequence[float | str] | None = None,
    standard_error: str | None = None,
    confidence: float | None = None,
    samples_by: str | None = None,
    weights: str | None = None,
    strata: str | None = None,
    clusters: str | None = None,
    block: int | str | None = None,
    order: int | None = None,
    form: str = "S",
    finite: bool = False,
    samples: Samples = None,
    sample: Samples = None,
    parameters: Mapping[str, float] | None = None,
    parameter: Mapping[str, float] | None = None,
    bound: float | str | None = None,
    fallback: float | None = None,
    smallest_term: bool = False,
    max_cost: float | None = None,
    missing: float | str | Sequence[float | str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    skip_rows: int | str | Sequence[int | str | range] | None = None,
    keep_rows: int | str | Sequence[int | str | range] | None = None,
    keep_totals: bool = False,
) -> Any:
    """Estimate targets, with standard errors, from the columns of a table.

    Each keyword is a flag of ``lowbias estimate``. A list stands for a repeated flag.

    Parameters
    ----------
    table : DataFrame, LazyFrame, Table, RecordBatch or path
        A table of pandas, polars, pyarrow or Dask, or a data file.
    *targets : str
        Such as ``"sd(x)"``. Their variables are the names of columns.
    by : str or list of str, optional
        The columns whose labels make the groups.
    counts : str or list of str, optional
        The column that says how often each row was observed, or one for each sample.
    population_size : int or str, or a list with one for each sample, optional
        The size of each group's population, or the column that holds it.
    standard_error : {"series", "jackknife", "delta"}, optional
        By default the series', or the jackknife's where that fails or is slow.
    confidence : float, optional
        Add the ends of an interval with this coverage, such as 0.95.
    samples_by : str, optional
        The column whose labels tell independent samples apart.
    weights, strata, clusters : str, optional
        The columns of a survey's design.
    block : int or "auto", optional
        The length of the runs of consecutive rows that are taken for clusters.
    order, form, finite, samples, bound, fallback, smallest_term, max_cost
        As for `derive`. `sample` is another name for `samples`.
    parameters : dict, optional
        The value of each name that is not a column. `parameter` is another name for it.
    missing : number or str, or a list of them, optional
        Further values that stand for a missing one, such as -999.
    encoding, separator, decimal, sheet, skip_rows, keep_rows, keep_totals
        What a file leaves open. They are refused with any other table.

    Returns
    -------
    table
        A row for each group and target, in the library of `table`: pandas for Dask,
        and pyarrow for a path. Where a figure is missing, `note` says why.

    Raises
    ------
    LowbiasError
        If a target, a keyword or the table is wrong.
    """
    given = dict(locals())
    from .running import run  # which needs the data extra

    return run(given.pop("table"), given.pop("targets"), given)
