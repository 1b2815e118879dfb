"""Where the type of the data matters to an expression of one row.

Only that type can decide a comparison with a constant at a tie. 0.1 is one number as a
float32, another as a float64 and a third as a Decimal.
"""

from dataclasses import dataclass
from fractions import Fraction

from ..language.functions import ELEMENTARY, LOGARITHMS
from ..language.queries import row_variables
from ..language.tree import (
    COMPARISONS,
    CONDITIONS,
    Node,
    Number,
    Parameter,
    Variable,
    apply,
    children,
    number,
    operator_of,
    walk,
    whole_number,
)
from .units import DECADES

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_IN_ANY_TYPE = frozenset(range(-2048, 2049))  # exact even in float16


@dataclass(frozen=True)
class Threshold:
    """The comparison ``value <op> constant``.

    `source` is the column or parameter whose type the value has, if it is one of their
    values, or that value's negative. Any other is the result of arithmetic.
    """

    op: str
    value: Node
    constant: Node
    source: Variable | Parameter | None


def threshold(op: str, args: tuple[Node, ...]) -> Threshold | None:
    """Return a comparison as a `Threshold`, unless all types would agree on it."""
    if op not in COMPARISONS:
        return None
    value, constant = args
    if _rank(constant) > _rank(value):
        op, value, constant = _MIRRORED.get(op, op), constant, value
    if constant == number(0) and operator_of(value) == "+":  # x - u > 0 is x > u
        *others, last = sorted(children(value), key=_rank)
        if len(others) == 1 and _rank(others[0]) < _rank(last):
            value, constant = last, _negated(others[0])
    plain = isinstance(constant, Number) and constant.value in _IN_ANY_TYPE
    if plain or _rank(constant) == _rank(value):
        return None
    return Threshold(op, value, constant, _source(value))


def _rank(node: Node) -> int:
    """Return 2 for an expression of the data, 1 for one of parameters, and else 0."""
    kinds = set(map(type, walk(node)))
    return 2 if Variable in kinds else int(Parameter in kinds)


def _negated(node: Node) -> Node:
    if isinstance(node, Number):
        return number(-node.value)
    return children(node)[0] if operator_of(node) == "neg" else apply("neg", node)


def _source(node: Node) -> Variable | Parameter | None:
    if isinstance(node, (Variable, Parameter)):
        return node
    if operator_of(node) not in ("neg", "abs", "min", "max"):
        return None
    sources = [_source(own) for own in children(node) if _rank(own) == _rank(node)]
    return sources[0] if sources and all(sources) else None


def stays_whole(feature: Node) -> bool:
    """Say whether a feature needs no division, root or function of the data."""
    return not any(
        operator_of(node) in (*ELEMENTARY, "inv")
        or (operator_of(node) == "**" and whole_number(children(node)[1]) is None)
        for node in walk(feature)
    )


def hidden_by_conditions(feature: Node) -> list[Node]:
    """Return the parts of a feature whose nan a condition would turn into 0 or 1."""
    conditions = (node for node in walk(feature) if operator_of(node) in CONDITIONS)
    hidden: list[Node] = []
    for operand in (own for condition in conditions for own in children(condition)):
        variables = row_variables(operand)
        if variables and operator_of(operand) not in CONDITIONS:
            hidden += variables if stays_whole(operand) else [operand]
    return list(dict.fromkeys(hidden))


def _is_extreme(node: Node) -> bool:
    """Say whether an operation on the data can overflow or underflow."""
    growing = ("*", "**", "inv", "exp", "sinh", "cosh")
    return operator_of(node) in growing and bool(row_variables(node))


def may_leave_range(feature: Node) -> bool:
    """Say whether a step of a feature may be past the range of floats."""
    return any(map(_is_extreme, walk(feature)))


def magnifies_underflow(feature: Node) -> bool:
    """Say whether a step that underflows may matter to a feature that does not."""
    for node in walk(feature):
        op, args = operator_of(node), children(node)
        if op == "*":  # a constant of ordinary size magnifies nothing
            args = tuple(own for own in args if not _is_moderate(own))
        sensitive = op in ("sqrt", "log", *LOGARITHMS, "inv", "**", *CONDITIONS)
        if (sensitive or (op == "*" and args[1:])) and any(map(_may_underflow, args)):
            return True
    return False


def row_decades(feature: Node, always: bool = False) -> int | None:
    """Return how far from 1 a value may be, in powers of ten, if that needs a check.

    It does where a step could leave the range of doubles and the feature not show it,
    and with `always` wherever one could.
    """
    if not (may_leave_range(feature) if always else magnifies_underflow(feature)):
        return None
    return max(1, int(DECADES / max(1, *map(_degree, walk(feature)))))


def _degree(node: Node) -> Fraction | int:
    """Return a bound on the power of the data in a step. A function starts afresh."""
    op, args = operator_of(node), children(node)
    if op == "*":
        return sum(map(_degree, args))
    if op == "**" and isinstance(args[1], Number):
        return _degree(args[0]) * abs(args[1].value)
    if op in ("+", "neg", "inv", "abs", "min", "max", "sqrt"):
        return max(map(_degree, args))
    return int(bool(row_variables(node)))


def _is_moderate(node: Node) -> bool:
    constants = [own.value for own in walk(node) if isinstance(own, Number)]
    return not _rank(node) and all(1e-9 < abs(value) < 1e9 for value in constants)


def _may_underflow(node: Node) -> bool:
    args = children(node)
    if operator_of(node) == "+" and any(map(_is_moderate, args)):
        return False
    return _is_extreme(node) or any(map(_may_underflow, args))


def is_arithmetic(feature: Node) -> bool:
    """Say whether a feature `stays_whole`, and has no tie that its type must decide."""
    return stays_whole(feature) and CONDITIONS.isdisjoint(
        map(operator_of, walk(feature))
    )
