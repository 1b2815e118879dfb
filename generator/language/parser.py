"""Target text to a tree, by recursive descent. Nothing is ever evaluated."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from ..errors import LowbiasError
from ..utilities import limits
from .functions import KEYWORDS
from .tree import COMPARISONS, Apply, Name, Node, Number, Span, Text, Variable

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_TEXT = "|".join(rf"{mark}(?:[^{mark}\\]|\\.)*{mark}" for mark in "'\"")
_TOKEN = re.compile(
    rf"""(?P<space>\s+)
      | (?P<number>(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*)
      | (?P<quoted>`[^`]+`)
      | (?P<text>{_TEXT})
      | (?P<symbol>\*\*|[<>=!]=|[-+*/^<>()\[\],;=])
      | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_HINTS = {
    "&": "; write 'and'",
    "|": "; write 'or'",
    "`": "; a quoted name goes between two of them",
    "\N{MINUS SIGN}": "; write the minus sign as '-'",
    **dict.fromkeys("'\"", "; text goes between two of them, and a name in backticks"),
}


# What may be meant for one name: api.stu, body mass, 2nd dose, price$, % cover.
_LOOSE_NAME = re.compile(r"[^-+*/^<>=!&|()\[\],`'\"\N{MINUS SIGN}\x00-\x1f]+")


def backtick_hint(name: str) -> str:
    """Return the end of a message about text that may be meant for a column's name."""
    if len(name) > 60 or not name.isprintable():
        return ""
    return f"; for a column, write `{name}`, in backticks"


def _name_hint(text: str, position: int) -> str:
    """Return that hint if the position is in an argument that could be one name."""
    for match in _LOOSE_NAME.finditer(text):
        start, end = match.span()
        if start <= position < end and text[end : end + 1] != "(":
            if text.count("(", 0, start) > text.count(")", 0, start):
                return backtick_hint(match[0].strip())
    return ""


def error_at(text: str, span: Span, message: str) -> LowbiasError:
    """Return an error that shows the text with a mark under `span`."""
    start, end = span
    left = max(0, start - 40)
    shown = "".join(c if c.isprintable() else " " for c in text[left : left + 100])
    mark = " " * (start - left) + "^" * max(1, min(end, left + 100) - start)
    return LowbiasError(f"{message}\n    {shown}\n    {mark}")


@dataclass(frozen=True)
class Part:
    """What stands between semicolons: an expression, perhaps after ``name =``."""

    name: Name | None
    tree: Node
    span: Span  # of the expression, with any sign or brackets


def parse(text: str) -> Node:
    """Return the tree of one expression. Its bare names are left unresolved."""
    parser = _parser(text)
    tree = parser.expression()
    parser.finish()
    return tree


def parse_parts(text: str) -> list[Part]:
    """Return the definitions of a target, and then the target itself."""
    parser = _parser(text)
    parts = [parser.part()]
    while parser.accept(";") and parser.next.kind != "end":
        parts.append(parser.part())
    parser.finish()
    return parts


def _parser(text: str) -> "_Parser":
    if not isinstance(text, str):
        raise LowbiasError(f"a target is a string, not {type(text).__name__}")
    if len(text) > limits.TARGET_LENGTH:
        raise LowbiasError(
            f"the target has {len(text):,} characters; "
            f"the limit is {limits.TARGET_LENGTH:,}"
        )
    if not text.strip():
        raise LowbiasError("the target is empty")
    return _Parser(text)


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    span: Span


def _tokens(text: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match.group()
        if kind == "other":
            hint = _HINTS.get(word) or _name_hint(text, match.start())
            raise error_at(text, match.span(), f"unexpected character {word!r}{hint}")
        if kind != "space":
            tokens.append(
                _Token("symbol" if word in KEYWORDS else kind, word, match.span())
            )
    return [*tokens, _Token("end", "", (len(text), len(text)))]


def _joined(op: str, args: list[Node]) -> Node:
    if len(args) == 1:
        return args[0]
    return Apply(op, tuple(args), span=(args[0].span[0], args[-1].span[1]))


class _Parser:
    """One method for each level of Python's precedence, loosest first."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _tokens(text)
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def accept(self, *symbols: str) -> _Token | None:
        token = self.next
        if token.kind != "symbol" or token.text not in symbols:
            return None
        self.position += 1
        return token

    def unexpected(self, wanted: str) -> LowbiasError:
        found = repr(self.next.text[:30]) if self.next.text else "the end"
        hint = _name_hint(self.text, self.next.span[0])
        hint = "; to compare, write '=='" if self.next.text == "=" else hint
        message = f"expected {wanted}, found {found}{hint}"
        return error_at(self.text, self.next.span, message)

    def finish(self) -> None:
        if self.next.kind != "end":
            raise self.unexpected("an operator")

    def part(self) -> Part:
        token, name = self.next, None
        named = token.kind in ("name", "quoted")
        if named and self.tokens[self.position + 1].text == "=":
            name = Name(token.text.strip("`"), span=token.span)
            self.position += 2
        start, tree = self.next.span[0], self.expression()
        return Part(name, tree, (start, self.tokens[self.position - 1].span[1]))

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING:
            message = f"the target is nested more than {limits.NESTING} levels deep"
            raise error_at(self.text, self.next.span, message)
        node = rule()
        self.depth -= 1
        return node

    def prefixed(self, op: str, token: _Token, operand: Node) -> Node:
        return Apply(op, (operand,), span=(token.span[0], operand.span[1]))

    def expression(self) -> Node:
        alternatives = []
        while True:
            conditions = [self.negation()]
            while self.accept("and"):
                conditions.append(self.negation())
            alternatives.append(_joined("and", conditions))
            if not self.accept("or"):
                return _joined("or", alternatives)

    def negation(self) -> Node:
        if token := self.accept("not"):
            return self.prefixed("not", token, self.nested(self.negation))
        left = self.sum()
        links = []
        while token := self.accept(*COMPARISONS):
            right = self.sum()
            links.append(_joined(token.text, [left, right]))
            left = right
        return _joined("and", links) if links else left

    def sum(self) -> Node:
        terms = [self.product()]
        while token := self.accept("+", "-"):
            term = self.product()
            terms.append(
                self.prefixed("neg", token, term) if token.text == "-" else term
            )
        return _joined("+", terms)

    def product(self) -> Node:
        factors = [self.factor()]
        while token := self.accept("*", "/"):
            factor = self.factor()
            factors.append(
                self.prefixed("inv", token, factor) if token.text == "/" else factor
            )
        return _joined("*", factors)

    def factor(self) -> Node:
        if token := self.accept("+", "-"):
            operand = self.nested(self.factor)
            return (
                self.prefixed("neg", token, operand) if token.text == "-" else operand
            )
        base = self.atom()
        if token := self.accept("["):
            items, span = self.items(token, "]")
            base = Apply("sample", (base, *items), span=(base.span[0], span[1]))
        if self.accept("**", "^"):
            return _joined("**", [base, self.nested(self.factor)])
        return base

    def atom(self) -> Node:
        token = self.next
        if self.accept("("):
            items, span = self.items(token, ")")
            if len(items) == 1:
                return replace(items[0], span=span)
            return Apply("list", items, span=span)
        if self.accept("["):
            items, span = self.items(token, "]")
            return Apply("list", items, span=span)
        if token.kind in ("symbol", "end"):
            raise self.unexpected("a number, a name or '('")
        self.position += 1
        if token.kind == "number":
            return self.number(token)
        if token.kind == "text":
            return Text(
                re.sub(r"""\\(['"\\])""", r"\1", token.text[1:-1]), span=token.span
            )
        if token.kind == "quoted":
            return Variable(token.text[1:-1], span=token.span)
        if self.accept("("):
            items, span = self.items(token, ")")
            return Apply("call", (Name(token.text, span=token.span), *items), span=span)
        return Name(token.text, span=token.span)

    def items(self, opening: _Token, closing: str) -> tuple[tuple[Node, ...], Span]:
        items = []
        while not (end := self.accept(closing)):
            items.append(self.nested(self.expression))
            if not self.accept(",") and self.next.text != closing:
                raise self.unexpected(f"an operator, ',' or {closing!r}")
        return tuple(items), (opening.span[0], end.span[1])

    def number(self, token: _Token) -> Number:
        digits, _, exponent = token.text.replace("_", "").lower().partition("e")
        if len(digits) > 400 or len(exponent.lstrip("+-")) > 3:
            raise error_at(self.text, token.span, "this number has too many digits")
        value = Fraction(digits) * Fraction(10) ** int(exponent or 0)
        return Number(value, span=token.span)
