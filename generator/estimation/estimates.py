"""Estimates from chunks of columns, which become summaries, and those become results."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import LowbiasError
from ..language.options import Options
from ..language.spec import located
from ..language.target import Target, read_target
from ..language.tree import Size, walk
from ..native.choice import repays
from ..readers.labels import Group
from ..readers.reader import Chunk
from ..readers.table import Note, Request, listing, plural, quoted
from .design import Design, Populations, check_whole
from .evaluator import Evaluator, Figure, per_sample
from .groups import Part, in_order, parts, point_out_twins
from .padding import Ends, padding
from .results import Result, group_titles
from .summaries import GroupSummaries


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
    read: Callable[[Request], Iterator[Chunk]],
    texts: Sequence[str],
    options: Mapping[str, Any],
    design: Design,
    note: Note,
    show: Note,
) -> list[Result]:
    """Return a result for each group and target, from one pass over what is `read`.

    `options` are those of `derive`, whose parameters come from `design`. `note` is told
    what was dropped or assumed, and `show` how far the work has come.
    """
    checked = Options(**{**options, "parameters": list(design.parameters)})
    targets = [read_target(text, checked) for text in texts]
    design.check(len(targets[0].samples))
    titles = group_titles(design.by)
    evaluators = []
    for target in targets:
        show(f"deriving {quoted(target.text)}")
        evaluators.append(Evaluator.of(target, design.parameters))

    variables = [name for t in targets for sample in t.samples for name in sample]
    needed = [*variables, *design.counts]
    request = _request(targets, needed, design)
    reading = _Reading(Populations(design), _ends(targets[0].samples, design))
    chunks = _watched(read(request), needed, design, reading)
    summaries = [GroupSummaries(evaluator.nothing()) for evaluator in evaluators]
    for part in parts(_shown(chunks, reading, show)):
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
    _remark_on_missing(reading, summaries[0], note)
    _remark_on_groups(reading, design, note)

    labels = [dict(zip(titles, group)) for group in reading.labels]
    results = [
        dict(_results(evaluator, seen, labels, reading.populations, show))
        for evaluator, seen in zip(evaluators, summaries)
    ]
    return [own[group] for group in in_order(reading.labels) for own in results]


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
    """Add some rows. Each sample keeps the rows that have all of its own values."""
    columns, counts, dropped = [], [], []
    for sample, names in enumerate(evaluator.target.samples):
        counted = design.counts_of(sample)
        own = [part.columns[name] for name in (*names, counted) if name is not None]
        missing = np.logical_or.reduce([column.missing for column in own])
        kept = part.filled & ~missing
        if counted is None:
            counts.append(None if kept.all() else kept)
        else:
            counts.append(own.pop().values.astype(np.int64) * kept)
        columns += [column.values for column in own]
        dropped.append((part.filled & missing).sum(axis=1))
    seen.add(part.groups, evaluator.summarize(columns, counts), dropped)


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


def _results(
    evaluator: Evaluator,
    seen: GroupSummaries,
    labels: Sequence[dict[str, str]],
    populations: Populations,
    show: Note,
) -> Iterator[tuple[int, Result]]:
    """Yield each group with its result. Groups of the same sizes share a call."""
    alike = defaultdict(list)
    for group, label in enumerate(labels):
        with located(
            f"group {', '.join(map(quoted, label.values()))}" if label else ""
        ):
            observed = seen.observed(group)
            alike[observed, populations.of(group, observed)].append(group)
    text = evaluator.target.text
    for done, ((observed, sizes), groups) in enumerate(alike.items()):
        show(f"evaluating {quoted(text)} ({done / len(alike):.0%})")
        found = evaluator.figures(seen.summary(np.array(groups)), len(groups), sizes)
        for group, figures in zip(groups, found):
            dropped = seen.dropped(group)
            yield group, _result(labels[group], text, observed, dropped, figures)


def _result(
    label: dict[str, str],
    text: str,
    observed: Sequence[int],
    dropped: Sequence[int],
    figures: tuple[Figure, Figure, Figure],
) -> Result:
    plug_in, estimate, variance = figures
    if estimate.too_few and not label:  # among groups, the others go on
        raise LowbiasError(f"the estimate of {quoted(text)} {estimate.reason}")
    spread = None if estimate.value is None else variance.value
    return Result(
        group=label,
        target=text,
        n=per_sample(observed),
        plug_in=plug_in.value,
        estimate=estimate.value,
        standard_error=None if spread is None or spread < 0 else math.sqrt(abs(spread)),
        variance=spread,
        dropped=per_sample(dropped),
        note=_why(estimate, variance),
    )


def _why(estimate: Figure, variance: Figure) -> str | None:
    """Explain the first figure that is lacking."""
    if estimate.value is None:
        return f"the estimate {estimate.reason}"
    if variance.value is None:
        return f"the variance {variance.reason}"
    if variance.value < 0:
        return f"the variance estimate is negative: {variance.value:.3g}"
    return None
