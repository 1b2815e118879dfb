"""Formulas as plain text."""

import re
from fractions import Fraction
from functools import lru_cache

from ..language.printer import ATOM, OR, PRODUCT, Printed, Printer
from ..language.tree import (
    Apply,
    Node,
    Number,
    apply,
    children,
    number,
    operator_of,
    whole_number,
)
from ..utilities.collector import collector_paused

_TIE = "\0"  # a space at which no line may end
_SOFT = "\1"  # marks a division, before which one may
_SHORT = 30  # the most characters in a bracket that is never broken


@lru_cache(1 << 10)
def falling_factors(first: Node, count: Node) -> tuple[Node, ...]:
    """Return (n - 1)_3 as its factors n - 1, n - 2 and n - 3."""
    *rest, last = children(first)
    negative = operator_of(last) == "neg"
    offset = children(last)[0] if negative else last
    assert isinstance(offset, Number)
    start = -offset.value if negative else offset.value
    shifts = (start - k for k in range(whole_number(count) or 0))
    return tuple(apply("+", *rest, number(shift)) for shift in shifts)


def summands(tree: Node) -> list[Node]:
    """Return the terms of a sum, with those of any sum inside it."""
    if operator_of(tree) != "+":
        return [tree]
    terms = []
    for child in children(tree):
        if type(child) is Apply and child.op == "+":
            terms += summands(child)
        else:
            terms.append(child)
    return terms


class OncePrinter(Printer):
    """Sets a node once, however often it is shared or measured."""

    def __init__(self) -> None:
        self._known: dict[int, Printed] = {}
        self._nodes: list[Node] = []  # kept alive, so that no other takes an id

    def __call__(self, node: Node, binding: int = OR) -> str:
        if type(node) is Number and (pair := node.value.as_integer_ratio())[1] == 1:
            if pair[0] >= 0:
                return str(pair[0])
        text, tightness = self._known.get(id(node)) or self.remembered(node)
        return text if tightness >= binding else self.bracketed(text)

    def remembered(self, node: Node) -> Printed:
        """Return `printed(node)`, from memory if it is there."""
        if (found := self._known.get(id(node))) is None:
            found = self._known[id(node)] = self.printed(node)
            self._nodes.append(node)
        return found

    def signed(self, terms: tuple[Node, ...]) -> list[str]:
        """Return the terms of a sum, each but the first with its sign."""
        texts: list[str] = []
        for term in summands(apply("+", *terms)):
            text, tightness = self.printed(term)  # the sum is remembered whole
            if tightness < PRODUCT:
                text = self.bracketed(text)
            if texts:
                text = f" - {text[1:]}" if text[0] == "-" else f" + {text}"
            texts.append(text)
        return texts

    def printed(self, node: Node) -> Printed:
        # Nearly all of a long formula is products, which a match is slow to reach.
        if type(node) is Apply:
            if node.op == "*":
                return self.product(node.args), PRODUCT
            if node.op == "neg":
                return "-" + self(node.args[0], PRODUCT), PRODUCT
        return super().printed(node)


class _Text(OncePrinter):
    def number(self, value: Fraction) -> Printed:
        return str(value), ATOM if value.denominator == 1 else PRODUCT

    def sum(self, terms: tuple[Node, ...]) -> str:
        return "".join(self.signed(terms))

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name == "falling":
            return self.product(falling_factors(*args)), PRODUCT
        return super().call(name, args)


def as_text(tree: Node) -> str:
    """Return a formula on one line."""
    return _Text()(tree)


class _Wrapping(_Text):
    """Keeps short brackets whole, and puts a divisor before any long one."""

    over = _SOFT + "/"

    def __init__(self, plain: _Text) -> None:
        super().__init__()
        self._plain = plain

    def printed(self, node: Node) -> Printed:
        text, _ = plain = self._plain.remembered(node)
        return super().printed(node) if "(" in text or "/" in text else plain

    def bracketed(self, text: str) -> str:
        text = text.replace(_SOFT, "")
        return f"({text.replace(' ', _TIE) if len(text) <= _SHORT else text})"

    def product(self, factors: tuple[Node, ...]) -> str:
        long = [f for f in factors if self._is_long_sum(f)]
        short = [f for f in factors if not self._is_long_sum(f)]
        if not long or not short:
            return super().product(factors)
        return " * ".join(
            [super().product(tuple(short)), *(self(f, ATOM) for f in long)]
        )

    def _is_long_sum(self, node: Node) -> bool:
        return operator_of(node) == "+" and len(self._plain(node)) > _SHORT


@collector_paused()
def text_lines(tree: Node, width: int = 88) -> list[str]:
    """Return a formula with a line for each term, and long terms wrapped at a sign."""
    plain = _Text()
    wrapping = _Wrapping(plain)
    terms = children(tree) if operator_of(tree) == "+" else [tree]
    if sum(len(plain(term)) for term in terms) <= width and len(plain(tree)) <= width:
        return [plain(tree)]
    lines: list[str] = []
    for term in terms:
        text = plain(term)
        if len(text) + 2 > width:
            text = wrapping(term)
        if lines:
            text = f"- {text[1:]}" if text.startswith("-") else f"+ {text}"
        lines += _wrapped(text, width)
    return [line.replace(_TIE, " ") for line in lines]


def _wrapped(text: str, width: int) -> list[str]:
    """Break a term between its factors if that is enough, and otherwise at signs."""
    lines: list[str] = []
    for factor in text.replace(" * ", _SOFT + " * ").split(_SOFT):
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
