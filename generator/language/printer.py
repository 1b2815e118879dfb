"""A tree as text in Python's syntax, with no more brackets than it needs."""

import re
from fractions import Fraction

from .functions import KEYWORDS, QUOTED
from .tree import (
    COMPARISONS,
    Apply,
    Name,
    Node,
    Number,
    Parameter,
    Size,
    Variable,
    children,
    operator_of,
)

OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(9)

Printed = tuple[str, int]  # the text, and how tightly it binds


def quoted(name: str) -> str:
    """Return a variable's name as a target must spell it."""
    plain = re.fullmatch(r"[^\W\d]\w*", name) and name not in QUOTED
    return name if plain else f"`{name}`"


def decimal(value: Fraction) -> str | None:
    """Return a positive fraction as a short exact decimal, if it has one."""
    try:
        text = repr(float(value))
    except OverflowError:
        return None
    return text if Fraction(text) == value else None


class Printer:
    """Prints the target language. Back ends override how leaves and calls read."""

    times = "*"
    over = "/"

    def __call__(self, node: Node, binding: int = OR) -> str:
        """Print `node`, in brackets if it binds less tightly than `binding`."""
        text, tightness = self.printed(node)
        return text if tightness >= binding else self.bracketed(text)

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def printed(self, node: Node) -> Printed:
        match node:
            case Number(value) if value < 0:
                return "-" + self(Number(-value), PRODUCT), PRODUCT
            case Number(value):
                return self.number(value)
            case Variable(name):
                return self.variable(name), ATOM
            case Name(name) | Parameter(name) | Size(name):
                return name, ATOM
            case Apply("+", args):
                return self.sum(args), SUM
            case Apply("*", args):
                return self.product(args), PRODUCT
            case Apply("inv", _):
                return self.product((node,)), PRODUCT
            case Apply("neg", (operand,)):
                return "-" + self(operand, PRODUCT), PRODUCT
            case Apply("**", (base, exponent)):
                return self.power(base, exponent)
            case Apply(op, args) if op in COMPARISONS or op in KEYWORDS:
                return self.condition(op, args)
            case Apply("list", args):
                return f"[{', '.join(map(self, args))}]", ATOM
        return self.call(operator_of(node), children(node))

    def number(self, value: Fraction) -> Printed:
        if value.denominator == 1:
            return str(value), ATOM
        if text := decimal(value):
            return text, ATOM
        return f"{value.numerator}{self.over}{value.denominator}", PRODUCT

    def variable(self, name: str) -> str:
        return quoted(name)

    def sum(self, terms: tuple[Node, ...]) -> str:
        texts = [self(terms[0], PRODUCT)]
        for term in terms[1:]:
            text = self(term, PRODUCT)
            texts.append(f" - {text[1:]}" if text.startswith("-") else f" + {text}")
        return "".join(texts)

    def product(self, factors: tuple[Node, ...]) -> str:
        text = ""
        for factor in factors:
            if operator_of(factor) == "inv":
                text = (text or "1") + self.over + self(children(factor)[0], SIGN)
            else:
                text += (
                    self.times + self(factor, SIGN) if text else self(factor, PRODUCT)
                )
        return text

    def power(self, base: Node, exponent: Node) -> Printed:
        return f"{self(base, ATOM)}**{self(exponent, ATOM)}", POWER

    def condition(self, op: str, args: tuple[Node, ...]) -> Printed:
        if op == "not":
            return "not " + self(args[0], NOT), NOT
        tightness = {"or": OR, "and": AND}.get(op, COMPARISON)
        return f" {op} ".join(self(arg, tightness + 1) for arg in args), tightness

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        return f"{name}({', '.join(map(self, args))})", ATOM


unparse = Printer()
