"""Formulas as sympy expressions, built node by node and never from text."""

from collections.abc import Callable
from typing import Any

import sympy

from ..language.tree import (
    COMPARISONS,
    Apply,
    Name,
    Node,
    Number,
    Parameter,
    Size,
    Variable,
)
from .text import falling_factors


def _indicator(condition: Any) -> Any:
    return sympy.Piecewise((1, condition), (0, True))


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": sympy.Add,
    "*": sympy.Mul,
    "**": sympy.Pow,
    "neg": lambda a: -a,
    "inv": lambda a: 1 / a,
    "log2": lambda a: sympy.log(a, 2),
    "log10": lambda a: sympy.log(a, 10),
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
    "and": lambda *args: _indicator(sympy.And(*(sympy.Ne(a, 0) for a in args))),
    "or": lambda *args: _indicator(sympy.Or(*(sympy.Ne(a, 0) for a in args))),
    "not": lambda a: _indicator(sympy.Eq(a, 0)),
}


def as_sympy(tree: Node) -> Any:
    """Return the sympy expression of a displayed formula."""
    known: dict[int, tuple[Node, Any]] = {}  # a node that is shared is built once

    def built(node: Node) -> Any:
        if id(node) not in known:
            known[id(node)] = node, _expression(node, built)
        return known[id(node)][1]

    return built(tree)


def _expression(node: Node, built: Callable[[Node], Any]) -> Any:
    match node:
        case Number(value):
            return sympy.Rational(value.numerator, value.denominator)
        case Name(name) | Parameter(name) | Size(name) | Variable(name):
            return sympy.Symbol(name)
        case Apply("falling", args):
            return sympy.Mul(*map(built, falling_factors(*args)))
        case Apply(op, (left, right)) if op in COMPARISONS:
            return _indicator(sympy.Rel(built(left), built(right), op))
        case Apply(op, args):
            return (_OPERATIONS.get(op) or getattr(sympy, op))(*map(built, args))
    raise AssertionError(f"{node} has no sympy form")
