"""Estimates under a design. A group is a domain: the other rows stay in, with weight 0.

The first pass counts each stratum's units. All questions then share the rest.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import zip_longest

import numpy as np

from ...direct.driver import affordable
from ...direct.found import Found
from ...direct.precise import digits
from ...errors import LowbiasError
from ...readers.table import Note, plural, quoted
from ..figures import Errors
from ..groups import Part, parts
from ..questions import Inquiry, Question
from ..reading import Reading
from ..replay import Replay
from ..results import Results, ResultTable, group_titles, results_of, tabulated
from ..rounding import Rounding
from ..source import Read, Source
from .findings import figures_of, found_by, remarks_on_blocks, remarks_on_chains
from .passes import Passes
from .strata import Strata
from .target import WeightedTarget

_SLOWER = 3  # than a simple sample's precise pass, for each row


def estimate_survey(
    source: Source, inquiry: Inquiry, errors: Errors, note: Note, show: Note
) -> ResultTable:
    """Return a result for each group and question."""
    design, questions = inquiry.design, inquiry.questions
    if errors.series:
        raise LowbiasError(
            "with weights, strata, clusters or blocks, the --standard-error is jackknife "
            "or delta"
        )
    titles, targets = group_titles(design.by, errors), []
    for question in questions:
        show(f"deriving {quoted(question.target.title)}")
        targets.append(WeightedTarget(question.target, design.parameters))

    reading, strata, again = Reading(), Strata(inquiry), source.again
    chunks = reading.watched(
        map(inquiry.derived, source.read(inquiry.request)), inquiry, show
    )
    reread = partial(_parts, again, inquiry) if again else None
    with closing(Replay(reread, required=True, often=True)) as replay:
        for _ in replay.recorded(parts(map(strata.marked, chunks))):
            pass
        _review(reading, strata, inquiry, note)
        with np.errstate(all="ignore"):
            passes = [
                Passes(question, target, design, errors, strata, len(reading.labels))
                for question, target in zip(questions, targets)
            ]
            _make(passes, replay, show)
            results = []
            for question, made in zip(questions, passes):
                found = _refined(made, question, errors, replay, show)
                given = question, made, found, strata, inquiry, errors
                results.append(_results(*given, reading.rounding))
    return tabulated(titles, reading.labels, results)


def _parts(read: Read, inquiry: Inquiry) -> Iterator[Part]:
    chunks = map(inquiry.derived, read(inquiry.request))
    return parts(map(Strata(inquiry).marked, chunks))


def _review(reading: Reading, strata: Strata, inquiry: Inquiry, note: Note) -> None:
    design = inquiry.design
    reading.check(design)
    inquiry.review(reading.texts, note)
    strata.check()
    reading.remark_on_missing(note)
    reading.remark_on_groups(note)
    if design.strata and not (
        design.weights or design.population_sizes or design.block
    ):
        note(
            "with no --weights or --population-size, every row has the same weight, "
            "which is right if the strata were sampled in proportion to their sizes"
        )


def _make(passes: Sequence[Passes], replay: Iterable[Part], show: Note) -> None:
    for number, visitors in enumerate(zip_longest(*passes), 2):
        rows = 0
        for part in replay:
            rows += int(part.filled.sum())
            show(f"pass {number}: {plural(rows, 'row')}")
            for visit in filter(None, visitors):
                visit(part)


def _refined(
    passes: Passes,
    question: Question,
    errors: Errors,
    replay: Iterable[Part],
    show: Note,
) -> Found:
    """Return what some passes found, after more in Decimals for any unsure domains."""
    found, rows = found_by(passes, question.target, errors), passes.rows.sum(axis=0)
    found.unsure &= (passes.rows.T >= passes.target.least).all(axis=1)
    unsure = np.flatnonzero(found.unsure)
    unsure = affordable(passes.target.programs, unsure, rows[unsure] * _SLOWER)
    if len(unsure):
        with digits():
            _make([again := passes.in_decimals(unsure)], replay, show)
            found.update(unsure, found_by(again, question.target, errors), unsure)
    return found


def _results(
    question: Question,
    passes: Passes,
    found: Found,
    strata: Strata,
    inquiry: Inquiry,
    errors: Errors,
    rounding: Rounding,
) -> Results:
    target, design = question.target, inquiry.design
    figures = figures_of(passes, found, target, design, errors)
    remarks = list(remarks_on_blocks(passes, figures) if design.block == "auto" else ())
    remarks += remarks_on_chains(passes, figures)
    remarks += rounding.remarks(question, list(passes.rows))
    if shared := strata.shared(question):
        text = (
            f"the samples have {shared} with the same labels, but are taken as "
            "independent: if they share them, the standard error may be far off"
        )
        remarks.append((figures.error.known, text))
    census = np.all([sample.census() for sample in passes.replicates], axis=0)
    counts = list(passes.rows), list(passes.dropped)
    return results_of(target, design, errors, figures, *counts, census, remarks)
