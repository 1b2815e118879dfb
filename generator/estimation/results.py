"""From figures to each target's results, and from those to one table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ..errors import LowbiasError
from ..language.ranges import range_of
from ..language.target import Target
from ..readers.labels import Groups
from ..readers.table import quoted
from .design import Design
from .figures import Errors, Figures
from .notes import (
    Remark,
    notes_of,
    remarks_on_certainty,
    remarks_on_errors,
    remarks_on_estimate,
)

# A target's columns, by their names in JSON and CSV. What could not be had is NaN, and
# `note` says why. With several samples, `n` and `dropped` hold tuples.
Results = dict[str, np.ndarray]


@dataclass(frozen=True)
class ResultTable:
    """A row for each group and target. `groups` has each row's index in `labels`."""

    titles: Sequence[str]  # of the columns of labels
    labels: Groups
    groups: np.ndarray
    columns: Results

    def texts(self) -> dict[str, list[str]]:
        """Return the columns of labels as text."""
        return dict(zip(self.titles, self.labels.texts(self.groups)))

    def values(self) -> dict[str, Any]:
        """Return the columns of labels in their own types."""
        return dict(zip(self.titles, self.labels.values(self.groups)))


def results_of(
    target: Target,
    design: Design,
    errors: Errors,
    figures: Figures,
    n: Sequence[np.ndarray],
    dropped: Sequence[np.ndarray],
    census: np.ndarray,
    remarks: Iterable[Remark] = (),
) -> Results:
    """Return one target's results. `n` and `dropped` have an array for each sample.

    `census` says which groups are whole populations. Any further `remarks` come last.
    """
    estimate, bound = figures.estimate, target.options.bound
    if not design.by and estimate.too_few.any():  # among groups, the others go on
        raise LowbiasError(
            f"the estimate of {quoted(target.title)} {estimate.reasons[0]}"
        )
    bound = design.parameters[bound] if isinstance(bound, str) else bound
    remarks = chain(
        remarks_on_estimate(figures, target.options, bound, range_of(target.tree)),
        remarks_on_errors(figures, errors),
        remarks_on_certainty(figures, census),
        remarks,
    )
    series, error = figures.variance, figures.standard_error
    with np.errstate(all="ignore"):
        variance = np.where(series.known, series.values, error * error)
        notes = notes_of(len(error), remarks)

    def beside_estimate(values: np.ndarray) -> np.ndarray:
        return np.where(estimate.known & np.isfinite(values), values, np.nan)

    columns = {
        "target": np.full(len(error), target.title, object),
        "n": _per_sample(n),
        "plug_in": figures.plug_in.values,
        "estimate": estimate.values,
        "standard_error": beside_estimate(error),
        "lower": beside_estimate(figures.lower),
        "upper": beside_estimate(figures.upper),
        "variance": beside_estimate(variance),
        "dropped": _per_sample(dropped),
        "note": notes,
    }
    return {name: columns[name] for name in _figure_titles(errors)}


def tabulated(
    titles: Sequence[str], labels: Groups, results: Sequence[Results]
) -> ResultTable:
    """Sort the groups, and give each a row for each target."""
    order = labels.order()
    columns = {
        name: np.stack([own[name][order] for own in results], axis=1).ravel()
        for name in results[0]
    }
    return ResultTable(titles, labels, order.repeat(len(results)), columns)


def group_titles(by: Sequence[str], errors: Errors) -> Sequence[str]:
    """Return the names of the columns of labels in the output."""
    if len(by) == 1:
        return ["group"]
    for name in _figure_titles(errors):
        if name in by:
            raise LowbiasError(
                f"--by {quoted(name)} has the name of a column of the results. "
                f"Write it in another case, as --by {name.upper()}."
            )
    return by


def _figure_titles(errors: Errors) -> list[str]:
    ends = [] if errors.confidence is None else ["lower", "upper"]
    figures = "plug_in", "estimate", "standard_error", *ends, "variance"
    return ["target", "n", *figures, "dropped", "note"]


def _per_sample(counts: Sequence[np.ndarray]) -> np.ndarray:
    if len(counts) == 1:
        return counts[0]
    return np.fromiter(zip(*(own.tolist() for own in counts)), object)
