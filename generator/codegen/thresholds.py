"""Comparisons with a constant, which only the data's own type can decide at a tie.

0.1 is one number as a float32, another as a float64 and a third as a Decimal.
"""

from dataclasses import dataclass

from ..language.tree import (
    COMPARISONS,
    Node,
    Number,
    Parameter,
    Variable,
    apply,
    children,
    number,
    operator_of,
    walk,
)

_TESTS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}
_IN_ANY_TYPE = frozenset(range(-2048, 2049))  # exact even in float16


@dataclass(frozen=True)
class Threshold:
    """``operator.<test>(value, constant)``.

    `source` is the column or parameter whose type the value has, if it is one of their
    values, or that value's negative. Any other is the result of arithmetic.
    """

    test: str
    value: Node
    constant: Node
    source: Variable | Parameter | None


def threshold(op: str, args: tuple[Node, ...]) -> Threshold | None:
    """Return a comparison as a `Threshold`, unless all types would agree on it."""
    if op not in COMPARISONS:
        return None
    test, (value, constant) = _TESTS[op], args
    if _rank(constant) > _rank(value):
        test, value, constant = _MIRRORED.get(test, test), constant, value
    if constant == number(0) and operator_of(value) == "+":  # x - u > 0 is x > u
        *others, last = sorted(children(value), key=_rank)
        if len(others) == 1 and _rank(others[0]) < _rank(last):
            value, constant = last, _negated(others[0])
    plain = isinstance(constant, Number) and constant.value in _IN_ANY_TYPE
    if plain or _rank(constant) == _rank(value):
        return None
    return Threshold(test, value, constant, _source(value))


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
