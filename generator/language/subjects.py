"""What a moment, a sampling moment or an estimate may be taken of."""

from collections.abc import Sequence

from ..errors import LowbiasError
from . import functions
from .parser import backtick_hint, error_at
from .queries import AVERAGES, row_variables, subjects_of
from .tree import Apply, Node, Number, Size, Variable, children, operator_of, walk

MIXED_SAMPLES = "this mixes variables of independent samples, which share no rows"
_ABOUT_ZERO = "mean", "moment", "factorial_moment"  # of a size, any other moment is 0


def check_subjects(text: str, node: Apply, samples: Sequence[Sequence[str]]) -> None:
    """Refuse a call whose arguments, though each is right, do not suit it."""
    rows = [variable for arg in node.args for variable in row_variables(arg)]
    if node.op not in functions.MOMENTS:
        if rows:
            name = rows[0].name
            message = f"{node.op} needs a statistic of {name!r}, such as its mean"
            raise error_at(text, rows[0].span, message)
        return
    if not rows:
        raise constant_subject(text, node, node.args[0])
    if node.op == "corr" or "L" in functions.MOMENTS[node.op]:
        _check_columns(text, node)
    for subject in subjects_of(node) if node.op not in _ABOUT_ZERO else ():
        kinds = set(map(type, walk(subject)))
        if Size in kinds and Variable not in kinds:
            raise constant_subject(text, node, subject)
    names = {variable.name for variable in rows}
    if sum(not names.isdisjoint(sample) for sample in samples) > 1:
        raise error_at(text, node.span, MIXED_SAMPLES)


def _check_columns(text: str, node: Apply) -> None:
    """Check the arguments of a correlation, a regression or a scale."""
    for subject in subjects_of(node):
        if not row_variables(subject):
            raise constant_subject(text, node, subject)
    for listed in (arg for arg in node.args if operator_of(arg) == "list"):
        items = children(listed)
        if node.op == "cronbach" and len(items) < 2:
            raise error_at(text, listed.span, "cronbach needs at least two items")
        for at, item in enumerate(items if node.op != "cronbach" else ()):
            if item in items[:at]:
                raise error_at(text, item.span, "this predictor is listed twice")
        if node.op == "rsquared" and not items:
            raise error_at(text, listed.span, "rsquared needs at least one predictor")
        if node.op == "coef" and node.args[2] not in items:
            raise error_at(text, node.args[2].span, "this is not one of the predictors")


def constant_subject(text: str, node: Apply, subject: Node) -> LowbiasError:
    """Return the error for a moment of what is the same in every row."""
    if any(operator_of(part) in AVERAGES for part in walk(subject)):
        hint = (
            "; for a statistic over repeated samples, use sampling_mean, "
            "sampling_var or the like"
        )
    elif isinstance(subject, Number):
        hint = backtick_hint(text[slice(*subject.span)])
    else:
        hint = size_hint(subject)
    return error_at(text, node.span, f"{node.op} needs an expression of the data{hint}")


def size_hint(node: Node) -> str:
    """Point out the first size in a tree, which may be meant for a column."""
    for part in walk(node):
        if isinstance(part, Size):
            whose = "population" if part.name[0] == "N" else "sample"
            return f". Here {part.name} is the {whose} size{backtick_hint(part.name)}"
    return ""
