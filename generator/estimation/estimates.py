"""The one way from a table's rows to results, for Python and the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..language.options import Options
from ..readers.table import Note
from .design import Design
from .evaluator import Errors
from .questions import Inquiry
from .results import ResultTable
from .simple import estimate_simple
from .source import Source
from .survey.driver import estimate_survey


def estimate_chunks(
    source: Source,
    texts: Sequence[str],
    options: Mapping[str, Any],
    design: Design,
    errors: Errors,
    note: Note,
    show: Note,
) -> ResultTable:
    """Return a result for each group and target.

    `options` are those of `derive`, whose parameters come from `design`. `note` is told
    what was dropped or assumed, and `show` how far the work has come.
    """
    checked = Options(**{**options, "parameters": list(design.parameters)})
    if design.weights:  # they add up to the population's size
        checked = replace(checked, finite=True)
    if (checked.guarded or not design.simple) and not errors.method:
        errors = replace(errors, method="jackknife")
    estimate = estimate_simple if design.simple else estimate_survey
    return estimate(source, Inquiry.of(texts, checked, design), errors, note, show)
