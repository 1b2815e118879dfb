"""Simple random samples: chunks of columns become summaries, and those become results."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from ..errors import LowbiasError
from ..native.choice import repays
from ..readers.labels import Group
from ..readers.reader import Chunk
from ..readers.table import Note, listing, plural, quoted
from .design import Design, Populations, check_whole
from .evaluator import Errors, Evaluator
from .groups import Part, in_order, parts, point_out_twins
from .outcomes import Outcomes
from .padding import Ends, padding
from .questions import Inquiry, Question
from .replay import Replay
from .results import Result, group_titles
from .source import Source
from .summaries import GroupSummaries


@dataclass
class _Reading:
    """What the pass over a file has shown so far."""

    populations: Populations
    ends: Sequence[Ends]  # of each sample, if there are several
    labels: Sequence[Group] = field(default_factory=list)
    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by column
    rows: int = 0
    expected: float = 0  # rows in all, as far as can be told
    unlabelled: int = 0
    incomplete: int = 0


def estimate_simple(
    source: Source, inquiry: Inquiry, errors: Errors, note: Note, show: Note
) -> list[Result]:
    """Return a result for each group and question."""
    design, questions = inquiry.design, inquiry.questions
    targets = [question.target for question in questions]
    titles = group_titles(design.by, errors.confidence is not None)
    evaluators = []
    for target in targets:
        show(f"deriving {quoted(target.title)}")
        evaluators.append(Evaluator(target, design.parameters, errors))

    ends = [] if design.samples_by else _ends(targets[0].samples, design)
    reading = _Reading(Populations(inquiry.size_columns), ends)
    derived = map(inquiry.derived, source.read(inquiry.request))
    chunks = _shown(_watched(derived, inquiry, reading), reading, show)
    required = any(evaluator.always_needs_rows for evaluator in evaluators)
    with closing(Replay(source.parts_again(inquiry), required)) as replay:
        summaries = _first_pass(
            replay.recorded(parts(chunks)), inquiry, evaluators, reading
        )
        inquiry.review(reading.texts, note)
        _remark_on_missing(reading, summaries[0], note)
        _remark_on_groups(reading, design, note)
        labels = [dict(zip(titles, group)) for group in reading.labels]
        outcomes = Outcomes(design, errors, labels, reading.populations, replay, show)
        results = list(map(outcomes.of, questions, evaluators, summaries))
    return [own[group] for group in in_order(reading.labels) for own in results]


def _first_pass(
    rows: Iterator[Part],
    inquiry: Inquiry,
    evaluators: Sequence[Evaluator],
    reading: _Reading,
) -> list[GroupSummaries]:
    design = inquiry.design
    summaries = [GroupSummaries(evaluator.nothing()) for evaluator in evaluators]
    for part in rows:
        for question, evaluator, seen in zip(inquiry.questions, evaluators, summaries):
            if repays(reading.expected, seen.stored):
                evaluator.accelerate()
            _add(part, question, evaluator, seen)
    if not reading.labels:
        lack = "a label in each of" if design.by[1:] else "a label in column"
        raise LowbiasError(f"no row has {lack} {listing(design.by)}")
    if reading.ends:
        for seen in summaries:
            seen.excuse(padding(reading.ends))
    return summaries


def _ends(samples: Sequence[Sequence[str]], design: Design) -> list[Ends]:
    if len(samples) == 1:
        return []
    if len(set(design.counts)) == len(samples):  # its own counts end with a sample
        samples = [(*names, counts) for names, counts in zip(samples, design.counts)]
    return list(map(Ends, samples))


def _watched(
    chunks: Iterator[Chunk], inquiry: Inquiry, reading: _Reading
) -> Iterator[Chunk]:
    """Check and count the rows while they still have their numbers."""
    for chunk in chunks:
        for name in inquiry.design.counts:
            check_whole(chunk, name, 0, "a count")
        reading.populations.read(chunk)
        for ends in reading.ends:
            ends.read(chunk.columns, chunk.groups, len(chunk.labels))
        labelled = chunk.groups >= 0
        reading.labels = chunk.labels
        reading.texts = {name: own.labels for name, own in chunk.coded.items()}
        reading.rows += len(chunk.rows)
        reading.expected = reading.rows / (chunk.share or 1)
        reading.unlabelled += int((~labelled).sum())
        reading.incomplete += int((labelled & inquiry.incomplete(chunk)).sum())
        yield chunk


def _shown(chunks: Iterator[Chunk], reading: _Reading, show: Note) -> Iterator[Chunk]:
    for chunk in chunks:
        share = "" if chunk.share is None else f" ({chunk.share:.0%})"
        show(f"read {plural(reading.rows, 'row')}{share}")
        yield chunk


def _add(
    part: Part, question: Question, evaluator: Evaluator, seen: GroupSummaries
) -> None:
    columns, counts, dropped = zip(*question.rows(part))
    seen.add(part.groups, evaluator.summarize(sum(columns, []), counts), list(dropped))


def _remark_on_missing(reading: _Reading, seen: GroupSummaries, note: Note) -> None:
    """Count the rows that any target drops. Several samples each drop their own."""
    if reading.incomplete and not reading.ends:
        note(f"dropped {plural(reading.incomplete, 'row')} with missing values")
    for ends, lost in zip(reading.ends, seen.all_dropped()):
        if lost:
            rows = plural(lost, "row")
            note(f"dropped {rows} with missing values from {listing(ends.names)}")


def _remark_on_groups(reading: _Reading, design: Design, note: Note) -> None:
    if reading.unlabelled:
        note(f"dropped {plural(reading.unlabelled, 'row')} with no group")
    point_out_twins(reading.labels, note)
    fixed = [size for size in design.population_sizes if not isinstance(size, str)]
    if len(reading.labels) > 1 and any(map(math.isfinite, fixed)):
        note(
            "--population-size is taken for the size of each group; if their sizes "
            "differ, name a column that holds them"
        )
