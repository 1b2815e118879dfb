"""Estimates from a file: its chunks become summaries, and those become results."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import LowbiasError
from ..language.options import Options
from ..language.spec import located
from ..language.target import read_target
from .design import Design, Populations, check_whole
from .evaluator import Evaluator, Figure, per_sample
from .groups import Part, in_order, parts, point_out_twins
from .output import Result
from .reader import Chunk, read_chunks
from .table import Layout, Note, Request, plural, quoted


@dataclass
class _Tally:
    """What one target has seen of one group."""

    summary: Any = 0
    dropped: Any = 0  # rows, in an array with an entry for each sample


@dataclass
class _Reading:
    """What the pass over a file has shown so far."""

    populations: Populations
    labels: Sequence[str] = field(default_factory=list)
    rows: int = 0
    unlabelled: int = 0
    incomplete: int = 0


def estimate_file(
    path: str | os.PathLike[str],
    texts: Sequence[str],
    options: Mapping[str, Any],
    design: Design,
    layout: Layout,
    note: Note,
    show: Note,
) -> list[Result]:
    """Return a result for each group and target, from one pass over a file.

    `options` are those of `derive`, whose parameters come from `design`. `note` is told
    what was dropped or assumed, and `show` how far the work has come.
    """
    checked = Options(**{**options, "parameters": list(design.parameters)})
    targets = [read_target(text, checked) for text in texts]
    design.check(len(targets[0].samples))
    evaluators = []
    for target in targets:
        show(f"deriving {quoted(target.text)}")
        evaluators.append(Evaluator.of(target, design.parameters))

    variables = [name for t in targets for sample in t.samples for name in sample]
    needed = [*variables, *design.counts]
    request = Request(tuple(dict.fromkeys(needed + design.size_columns)), design.by)
    reading = _Reading(Populations(design))
    chunks = _watched(read_chunks(path, request, layout, note), needed, design, reading)
    tallies: dict[int, list[_Tally]] = defaultdict(lambda: [_Tally() for _ in targets])
    for part in parts(_shown(chunks, reading, show)):
        if part.group >= 0:
            for evaluator, tally in zip(evaluators, tallies[part.group]):
                _add(part, evaluator, design, tally)
    _remark(reading, design, note)

    results = []
    for done, group in enumerate(in_order(reading.labels)):
        if done % 100 == 99:
            show(f"evaluating group {done + 1:,} of {len(reading.labels):,}")
        label = None if design.by is None else reading.labels[group]
        with located("" if label is None else f"group {quoted(label)}"):
            for evaluator, tally in zip(evaluators, tallies.pop(group)):
                observed = np.atleast_1d(np.array(tally.summary.n, object)).tolist()
                sizes = reading.populations.of(group, observed)
                results.append(_result(label, evaluator, tally, sizes))
    return results


def _watched(
    chunks: Iterator[Chunk], needed: Sequence[str], design: Design, reading: _Reading
) -> Iterator[Chunk]:
    """Check and count the rows while they still have their numbers."""
    for chunk in chunks:
        for name in design.counts:
            check_whole(chunk, name, 0, "a count")
        reading.populations.read(chunk)
        labelled = chunk.groups >= 0
        reading.labels = chunk.labels
        reading.rows += len(chunk.rows)
        reading.unlabelled += int((~labelled).sum())
        reading.incomplete += int((labelled & ~chunk.complete(needed)).sum())
        yield chunk


def _shown(chunks: Iterator[Chunk], reading: _Reading, show: Note) -> Iterator[Chunk]:
    for chunk in chunks:
        share = "" if chunk.share is None else f" ({chunk.share:.0%})"
        show(f"read {plural(reading.rows, 'row')}{share}")
        yield chunk


def _add(part: Part, evaluator: Evaluator, design: Design, tally: _Tally) -> None:
    """Add to a tally. Each sample keeps the rows that have all of its own values."""
    columns, counts, dropped = [], [], []
    for sample, names in enumerate(evaluator.target.samples):
        counted = design.counts_of(sample)
        own = [part.columns[name] for name in (*names, counted) if name is not None]
        missing = np.logical_or.reduce([column.missing for column in own])
        kept = [column.values[~missing] for column in own]
        counts.append(None if counted is None else kept.pop())
        columns += kept
        dropped.append(missing.sum())
    tally.summary = tally.summary + evaluator.summarize(columns, counts)
    tally.dropped = tally.dropped + np.array(dropped)


def _remark(reading: _Reading, design: Design, note: Note) -> None:
    if not reading.labels:
        raise LowbiasError(f"column {quoted(design.by or '')} has no labels")
    if reading.incomplete:
        note(f"dropped {plural(reading.incomplete, 'row')} with missing values")
    if reading.unlabelled:
        note(f"dropped {plural(reading.unlabelled, 'row')} with no group")
    point_out_twins(reading.labels, note)
    fixed = [size for size in design.population_sizes if not isinstance(size, str)]
    if len(reading.labels) > 1 and any(map(math.isfinite, fixed)):
        note(
            "--population-size is taken for the size of each group; if their sizes "
            "differ, name a column that holds them"
        )


def _result(
    label: str | None, evaluator: Evaluator, tally: _Tally, sizes: Sequence[float]
) -> Result:
    text = evaluator.target.text
    plug_in, estimate, variance = evaluator.figures(tally.summary, sizes)
    if estimate.too_few and label is None:  # among groups, the others go on
        raise LowbiasError(f"the estimate of {quoted(text)} {estimate.reason}")
    spread = None if estimate.value is None else variance.value
    return Result(
        group=label,
        target=text,
        n=tally.summary.n,
        plug_in=plug_in.value,
        estimate=estimate.value,
        standard_error=None if spread is None or spread < 0 else math.sqrt(abs(spread)),
        variance=spread,
        dropped=per_sample(tally.dropped.tolist()),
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
