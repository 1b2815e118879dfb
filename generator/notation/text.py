"""Formulas as plain text."""

import re
from fractions import Fraction

from ..language.printer import ATOM, PRODUCT, Printed, Printer
from ..language.tree import (
    Node,
    Number,
    apply,
    children,
    number,
    operator_of,
    whole_number,
)

_TIE = "\0"  # a space at which no line may end
_SOFT = "\1"  # marks a division, before which one may
_SHORT = 30  # the most characters in a bracket that is never broken


def falling_factors(first: Node, count: Node) -> list[Node]:
    """Return (n - 1)_3 as its factors n - 1, n - 2 and n - 3."""
    *rest, last = children(first)
    negative = operator_of(last) == "neg"
    offset = children(last)[0] if negative else last
    assert isinstance(offset, Number)
    start = -offset.value if negative else offset.value
    shifts = (start - k for k in range(whole_number(count) or 0))
    return [apply("+", *rest, number(shift)) for shift in shifts]


def summands(tree: Node) -> list[Node]:
    """Return the terms of a sum, with those of any sum inside it."""
    if operator_of(tree) != "+":
        return [tree]
    return [term for child in children(tree) for term in summands(child)]


class _Text(Printer):
    def number(self, value: Fraction) -> Printed:
        return str(value), ATOM if value.denominator == 1 else PRODUCT

    def sum(self, terms: tuple[Node, ...]) -> str:
        return super().sum(tuple(summands(apply("+", *terms))))

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name == "falling":
            return self.product(tuple(falling_factors(*args))), PRODUCT
        return super().call(name, args)


as_text = _Text()


class _Wrapping(_Text):
    """Keeps short brackets whole, and puts a divisor before any long one."""

    over = _SOFT + "/"

    def bracketed(self, text: str) -> str:
        text = text.replace(_SOFT, "")
        return f"({text.replace(' ', _TIE) if len(text) <= _SHORT else text})"

    def product(self, factors: tuple[Node, ...]) -> str:
        long = [f for f in factors if _is_long_sum(f)]
        short = [f for f in factors if f not in long]
        if not long or not short:
            return super().product(factors)
        return " * ".join(
            [super().product(tuple(short)), *(self(f, ATOM) for f in long)]
        )


def _is_long_sum(node: Node) -> bool:
    return operator_of(node) == "+" and len(as_text(node)) > _SHORT


def text_lines(tree: Node, width: int = 88) -> list[str]:
    """Return a formula with a line for each term, and long terms wrapped at a sign."""
    whole = as_text(tree)
    if len(whole) <= width:
        return [whole]
    lines: list[str] = []
    for term in children(tree) if operator_of(tree) == "+" else [tree]:
        text = as_text(term)
        if len(text) + 2 > width:
            text = _Wrapping()(term)
        if lines:
            text = f"- {text[1:]}" if text.startswith("-") else f"+ {text}"
        lines += _wrapped(text, width)
    return [line.replace(_TIE, " ") for line in lines]


def _wrapped(text: str, width: int) -> list[str]:
    """Break a term between its factors if that is enough, and otherwise at signs."""
    lines: list[str] = []
    for factor in re.split(rf"{_SOFT}|(?= \* )", text):
        if lines and len(lines[-1]) + len(factor) <= width:
            lines[-1] += factor
            continue
        [first, *pieces] = re.split(r" (?=[-+] )", factor)
        lines.append("    " + first.lstrip() if lines else first)
        for piece in pieces:
            if len(lines[-1]) + len(piece) < width:
                lines[-1] += " " + piece
            else:
                lines.append("       " + piece)
    return lines
