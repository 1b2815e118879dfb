"""Estimates from chunks of columns, which become summaries, and those become results."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import LowbiasError
from ..language.options import Options
from ..language.target import Target, read_target
from ..language.tree import Size, walk
from ..native.choice import repays
from ..readers.labels import Group
from ..readers.reader import Chunk
from ..readers.table import Note, Request, listing, plural, quoted
from .design import Design, Populations, check_whole
from .evaluator import Errors, Evaluator
from .groups import Part, in_order, parts, point_out_twins
from .outcomes import Outcomes, sample_rows
from .padding import Ends, padding
from .replay import Replay
from .results import Result, group_titles
from .summaries import GroupSummaries

Read = Callable[[Request], Iterator[Chunk]]


@dataclass
class _Reading:
    """What the pass over a file has shown so far."""

    populations: Populations
    ends: Sequence[Ends]  # of each sample, if there are several
    labels: Sequence[Group] = field(default_factory=list)
    rows: int = 0
    expected: float = 0  # rows in all, as far as can be told
    unlabelled: int = 0
    incomplete: int = 0


def estimate_chunks(
    read: Read,
    again: Read | None,
    texts: Sequence[str],
    options: Mapping[str, Any],
    design: Design,
    errors: Errors,
    note: Note,
    show: Note,
) -> list[Result]:
    """Return a result for each group and target, from what is `read`.

    `again` reads the same rows, if that can be done. `options` are those of `derive`,
    whose parameters come from `design`. `note` is told what was dropped or assumed, and
    `show` how far the work has come.
    """
    checked = Options(**{**options, "parameters": list(design.parameters)})
    if checked.guarded and not errors.method:
        errors = replace(errors, method="jackknife")
    targets = [read_target(text, checked) for text in texts]
    design.check(len(targets[0].samples))
    titles = group_titles(design.by, errors.confidence is not None)
    evaluators = []
    for target in targets:
        show(f"deriving {quoted(target.title)}")
        evaluators.append(Evaluator(target, design.parameters, errors))

    variables = [name for t in targets for sample in t.samples for name in sample]
    needed = [*variables, *design.counts]
    request = _request(targets, needed, design)
    reading = _Reading(Populations(design), _ends(targets[0].samples, design))
    chunks = _shown(_watched(read(request), needed, design, reading), reading, show)
    required = any(evaluator.always_needs_rows for evaluator in evaluators)
    with closing(Replay(again and (lambda: parts(again(request))), required)) as replay:
        summaries = _first_pass(
            replay.recorded(parts(chunks)), evaluators, design, reading
        )
        _remark_on_missing(reading, summaries[0], note)
        _remark_on_groups(reading, design, note)
        labels = [dict(zip(titles, group)) for group in reading.labels]
        outcomes = Outcomes(design, errors, labels, reading.populations, replay, show)
        results = list(map(outcomes.of, evaluators, summaries))
    return [own[group] for group in in_order(reading.labels) for own in results]


def _first_pass(
    rows: Iterator[Part],
    evaluators: Sequence[Evaluator],
    design: Design,
    reading: _Reading,
) -> list[GroupSummaries]:
    summaries = [GroupSummaries(evaluator.nothing()) for evaluator in evaluators]
    for part in rows:
        for evaluator, seen in zip(evaluators, summaries):
            if repays(reading.expected, seen.stored):
                evaluator.accelerate()
            _add(part, evaluator, design, seen)
    if not reading.labels:
        lack = "a label in each of" if design.by[1:] else "a label in column"
        raise LowbiasError(f"no row has {lack} {listing(design.by)}")
    if reading.ends:
        for seen in summaries:
            seen.excuse(padding(reading.ends))
    return summaries


def _request(targets: Sequence[Target], needed: list[str], design: Design) -> Request:
    numbers = dict.fromkeys(needed + design.size_columns)
    sizes = {n.name for t in targets for n in walk(t.tree) if isinstance(n, Size)}
    return Request(tuple(numbers), design.by, tuple(sorted(sizes - numbers.keys())))


def _ends(samples: Sequence[Sequence[str]], design: Design) -> list[Ends]:
    if len(samples) == 1:
        return []
    if len(set(design.counts)) == len(samples):  # its own counts end with a sample
        samples = [(*names, counts) for names, counts in zip(samples, design.counts)]
    return list(map(Ends, samples))


def _watched(
    chunks: Iterator[Chunk], needed: Sequence[str], design: Design, reading: _Reading
) -> Iterator[Chunk]:
    """Check and count the rows while they still have their numbers."""
    for chunk in chunks:
        for name in design.counts:
            check_whole(chunk, name, 0, "a count")
        reading.populations.read(chunk)
        for ends in reading.ends:
            ends.read(chunk.columns, chunk.groups, len(chunk.labels))
        labelled = chunk.groups >= 0
        reading.labels = chunk.labels
        reading.rows += len(chunk.rows)
        reading.expected = reading.rows / (chunk.share or 1)
        reading.unlabelled += int((~labelled).sum())
        reading.incomplete += int((labelled & ~chunk.complete(needed)).sum())
        yield chunk


def _shown(chunks: Iterator[Chunk], reading: _Reading, show: Note) -> Iterator[Chunk]:
    for chunk in chunks:
        share = "" if chunk.share is None else f" ({chunk.share:.0%})"
        show(f"read {plural(reading.rows, 'row')}{share}")
        yield chunk


def _add(
    part: Part, evaluator: Evaluator, design: Design, seen: GroupSummaries
) -> None:
    columns, counts, dropped = zip(*sample_rows(part, evaluator.target.samples, design))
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
