"""Questions about a checked tree: what it averages over, and how."""

from . import functions
from .tree import (
    Node,
    Size,
    Variable,
    children,
    operator_of,
    walk,
    whole_number,
)

_OF_STATISTICS = {*functions.SAMPLING, "estimate", "coefficient"}
AVERAGES = {*functions.MOMENTS, *_OF_STATISTICS}


def row_variables(node: Node) -> list[Variable]:
    """List the variables of a tree that no mean has yet averaged over."""
    if isinstance(node, Variable):
        return [node]
    if operator_of(node) in AVERAGES:
        return []
    return [variable for child in children(node) for variable in row_variables(child)]


def is_over_samples(node: Node) -> bool:
    """Say whether a tree has a sampling moment, an estimate or a coefficient."""
    return any(operator_of(part) in _OF_STATISTICS for part in walk(node))


def is_polynomial_in_moments(node: Node) -> bool:
    """Say whether a tree is written as a polynomial. It may be one without that."""
    op, args = operator_of(node), children(node)
    whole = op == "**" and whole_number(args[1]) is not None
    if whole or op in ("+", "*", "neg", "list", *functions.POLYNOMIAL_MOMENTS):
        return all(map(is_polynomial_in_moments, args))
    return not any(operator_of(part) in AVERAGES for part in walk(node))


def subjects_of(node: Node) -> list[Node]:
    """List a function's arguments, with the items of any list in its place."""
    lists = (children(a) if operator_of(a) == "list" else [a] for a in children(node))
    return [item for own in lists for item in own]


def is_row_only(node: Node) -> bool:
    """Say whether one row and the parameters are enough to evaluate a tree."""
    return not any(
        isinstance(part, Size) or operator_of(part) in AVERAGES for part in walk(node)
    )
