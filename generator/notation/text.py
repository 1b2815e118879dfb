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


def falling_factors(first: Node, count: Node) -> list[Node]:
    """Return (n - 1)_3 as its factors n - 1, n - 2 and n - 3."""
    *rest, last = children(first)
    negative = operator_of(last) == "neg"
    offset = children(last)[0] if negative else last
    assert isinstance(offset, Number)
    start = -offset.value if negative else offset.value
    shifts = (start - k for k in range(whole_number(count) or 0))
    return [apply("+", *rest, number(shift)) for shift in shifts]


class _Text(Printer):
    def number(self, value: Fraction) -> Printed:
        return str(value), ATOM if value.denominator == 1 else PRODUCT

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name == "falling":
            return self.product(tuple(falling_factors(*args))), PRODUCT
        return super().call(name, args)


as_text = _Text()


def text_lines(tree: Node, width: int = 88) -> list[str]:
    """Return a formula with a line for each term, and long terms wrapped at a sign."""
    whole = as_text(tree)
    if len(whole) <= width:
        return [whole]
    lines: list[str] = []
    for term in children(tree) if operator_of(tree) == "+" else [tree]:
        text = as_text(term, PRODUCT)
        if lines:
            text = f"- {text[1:]}" if text.startswith("-") else f"+ {text}"
        [line, *pieces] = re.split(r"(?<!\(n)(?<!\(N) (?=[-+] )", text)
        for piece in pieces:
            if len(line) + len(piece) < width:
                line += " " + piece
            else:
                lines.append(line)
                line = "    " + piece
        lines.append(line)
    return lines
