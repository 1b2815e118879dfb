"""Simple random samples: chunks of columns become summaries, and those become results."""

from collections.abc import Sequence
from contextlib import closing

from ..readers.table import Note, quoted
from .evaluator import Evaluator
from .figures import Errors
from .groups import parts
from .outcomes import Outcomes
from .padding import Ends, padding
from .questions import Inquiry
from .reading import remark_on_dropped
from .replay import Replay
from .results import ResultTable, group_titles, tabulated
from .source import Source
from .tally import Tally


def estimate_simple(
    source: Source, inquiry: Inquiry, errors: Errors, note: Note, show: Note
) -> ResultTable:
    """Return a result for each group and question."""
    design, questions = inquiry.design, inquiry.questions
    titles = group_titles(design.by, errors)
    evaluators = []
    for question in questions:
        show(f"deriving {quoted(question.target.title)}")
        evaluators.append(Evaluator(question.target, design.parameters, errors))

    tally = Tally(inquiry, evaluators)
    if source.partitions:
        from .scattered import tally_on_workers  # a file needs none of its imports

        partitions = source.partitions(inquiry.request)
        replay = tally_on_workers(partitions, tally, inquiry, errors)
    else:
        required = any(evaluator.always_needs_rows for evaluator in evaluators)
        replay = Replay(source.parts_again(inquiry), required)
    with closing(replay):
        if not source.partitions:
            chunks = tally.watched(source.read(inquiry.request), show)
            tally.add(replay.recorded(parts(chunks)), source.held)
        _review(tally, inquiry, note)
        labels, rounding = tally.reading.labels, tally.reading.rounding
        outcomes = Outcomes(
            design, errors, labels, tally.populations, replay, show, rounding
        )
        results = list(map(outcomes.of, questions, evaluators, tally.summaries))
    return tabulated(titles, labels, results)


def _review(tally: Tally, inquiry: Inquiry, note: Note) -> None:
    """Check the whole first pass, and say what it dropped or assumed."""
    reading = tally.reading
    reading.check(inquiry.design)
    inquiry.review(reading.texts, note)
    if tally.ends:
        _excuse_padding(tally, tally.ends, note)
    else:
        reading.remark_on_missing(note)
    reading.remark_on_groups(note)
    reading.remark_on_sizes(inquiry.design, note)


def _excuse_padding(tally: Tally, samples: Sequence[Ends], note: Note) -> None:
    """Several samples each drop their own rows, but none under their ends."""
    for seen in tally.summaries:
        seen.excuse(padding(samples))
    dropped = tally.summaries[0].dropped(len(tally.reading.labels))
    for ends, lost in zip(samples, dropped):
        remark_on_dropped(int(lost.sum()), note, ends.names)
