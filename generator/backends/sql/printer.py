"""Expressions as portable SQL, in doubles, with NULL wherever they have no value.

Engines raise errors outside a function's domain, and may evaluate a branch that is not
taken. So each guard stands inside the call, and turns the argument into NULL.

Besides a program's operations, these are printed:

    valid(c, v)   v if the condition c holds, and otherwise NULL
    all(c, ...)   conditions that all hold
    any(c, ...)   conditions of which one holds
    over F(v)     the engine's own function F of v, with no guard
    double(v)     v as a double
    sql T(v, ...) the text T, which uses these values
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ...codegen.units import check_double
from ...language.printer import (
    AND,
    ATOM,
    COMPARISON,
    PRODUCT,
    SUM,
    Printed,
    Printer,
    decimal,
)
from ...language.tree import (
    COMPARISONS,
    CONDITIONS,
    Apply,
    Name,
    Node,
    Number,
    apply,
    children,
    number,
    operator_of,
    whole_number,
)
from .dialects import Dialect

FINITE = "1e308"

_POSITIVE = "{0} > 0"
_DOMAINS = {
    "sqrt": "{0} >= 0",
    **dict.fromkeys(["log", "log2", "log10"], _POSITIVE),
    **dict.fromkeys(["sin", "cos", "tan"], f"ABS({{0}}) < {FINITE}"),
    **dict.fromkeys(["asin", "acos"], "ABS({0}) <= 1"),
    "acosh": "{0} >= 1",
    "atanh": "ABS({0}) < 1",
    "exp": "{0} < 709.78",
}
# Where that raises errors, no value may be so large that a sum of a few could overflow.
_RAISING = {
    "exp": "{0} < 690",
    **dict.fromkeys(["sinh", "cosh"], "ABS({0}) NOT BETWEEN 690 AND 711"),
}
_SPELLINGS = {"==": "=", "!=": "<>", "log": "LN", "min": "LEAST", "max": "GREATEST"}
_SMALLEST_EXPONENT = -745  # PostgreSQL raises an error where exp() underflows
_SNAP = 2**46
_SHORT = 15  # characters of a decimal that every engine turns into the nearest double


@dataclass(frozen=True)
class Sql(Node):
    """Portable SQL that needs no brackets, and none of the names of its own stage."""

    text: str


def using(text: str, *values: Node) -> Node:
    """Return portable SQL that needs no brackets, and has the names in these values."""
    return apply(f"sql {text}", *values)


def repeats(node: Apply) -> bool:
    """Say whether an operation prints its arguments more than once."""
    if node.op == "**":
        return whole_number(node.args[1]) is None
    return node.op in (*_DOMAINS, *_RAISING, "power", "snap", "min", "max")


def literal(value: float, dialect: Dialect) -> str:
    """Return a number as a double."""
    if value == math.inf:
        return dialect.infinity
    return SqlPrinter(dialect).double(number(Fraction(repr(value))))


class SqlPrinter(Printer):
    """Prints values. `defined` has those of some names, and `renamed` other spellings.

    The names in `unsigned` are never negative.
    """

    times = " * "
    over = " / "

    def __init__(
        self,
        dialect: Dialect,
        defined: Mapping[Name, Node] | None = None,
        renamed: Mapping[str, str] | None = None,
        unsigned: frozenset[Node] = frozenset(),
    ) -> None:
        self._dialect, self._unsigned = dialect, unsigned
        self._defined, self._renamed = defined or {}, renamed or {}

    def double(self, node: Node) -> str:
        """Print a value that must not be an integer or a decimal."""
        return self(node if _is_double(node) else apply("double", node))

    def printed(self, node: Node) -> Printed:
        match node:
            case Sql(text):
                return text, ATOM
            case Name(name):
                return self._renamed.get(name, name), ATOM
            case Apply("neg", (operand,)) if self(operand, PRODUCT).startswith("-"):
                return f"-({self(operand)})", PRODUCT  # -- would begin a comment
        return super().printed(node)

    def number(self, value: Fraction) -> Printed:
        check_double(value)
        if value.denominator == 1 and value < 2**31:
            return str(value), ATOM
        if decimal(value) or max(value.numerator, value.denominator) >= 2**53:
            if self._dialect.misreads and (exact := _exact_form(float(value))):
                return exact, PRODUCT
            text = repr(float(value)).replace("e+", "e")
            if len(text) > _SHORT and "e" not in text:
                text = text.removesuffix(".0") + "e0"
            return text, ATOM
        parts = number(value.numerator), apply("inv", number(value.denominator))
        return self.product(parts), PRODUCT

    def product(self, factors: tuple[Node, ...]) -> str:
        if operator_of(factors[0]) == "inv":
            factors = (number(1), *factors)
        first, *others = map(self._divided, factors)
        if others and not (_is_double(first) or _is_double(others[0])):
            first = apply("double", first)  # integers would wrap, or be truncated
        return super().product((first, *others))

    def _divided(self, factor: Node) -> Node:
        if operator_of(factor) == "inv" and not self._is_nonzero(*children(factor)):
            return apply("inv", apply("nonzero", *children(factor)))
        return factor

    def _is_nonzero(self, node: Node) -> bool:
        node = self._defined.get(node, node) if isinstance(node, Name) else node
        op, args = operator_of(node), children(node)
        if op in ("*", "neg", "abs", "sqrt", "**"):
            return all(map(self._is_nonzero, args))
        return op == "nonzero" or (isinstance(node, Number) and bool(node.value))

    def _is_unsigned(self, node: Node) -> bool:
        value = self._defined.get(node, node) if isinstance(node, Name) else node
        if operator_of(value) == "nonzero":
            return self._is_unsigned(*children(value))
        return node in self._unsigned or operator_of(value) == "abs"

    def power(self, base: Node, exponent: Node) -> Printed:
        b, e = self(base, SUM), self(exponent, SUM)
        positive = isinstance(base, Number) and base.value > 0
        if positive or whole_number(exponent) is not None:
            return f"POWER({self.double(base)}, {e})", ATOM
        if not isinstance(exponent, Number):
            domain = f"{b} > 0 OR {e} > 0 AND {b} = 0 OR {e} = FLOOR({e}) AND {b} < 0"
            domain += f" OR {e} = 0"
        elif exponent.value.denominator == 1:
            domain = f"{b} <> 0"
        else:
            domain = f"{b} {'>=' if exponent.value > 0 else '>'} 0"
        return f"POWER(CASE WHEN {domain} THEN {self.double(base)} END, {e})", ATOM

    def condition(self, op: str, args: tuple[Node, ...]) -> Printed:
        """Print it as 0 or 1. AND and OR would hide a NULL, so arithmetic stands in."""
        if op in COMPARISONS:
            return f"CAST({self.test(apply(op, *args))} AS INT)", ATOM
        truths = [
            own if operator_of(own) in CONDITIONS else apply("!=", own, number(0))
            for own in args
        ]
        count = len(truths) if op == "and" else 0
        test = apply(">" if op == "or" else "==", apply("+", *truths), number(count))
        return self.printed(test)

    def test(self, node: Node) -> str:
        """Print a comparison, or `all` of several, as a truth value."""
        op, args = operator_of(node), children(node)
        if op == "all":
            return " AND ".join(map(self.test, args))
        if op == "any":
            return f"({' OR '.join(map(self.test, args))})"
        if op not in COMPARISONS:
            return self(node, AND)
        left, right = (self(own, COMPARISON + 1) for own in args)
        return f"{left} {_SPELLINGS.get(op, op)} {right}"

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        match name, args:
            case "double", (value,):
                return f"CAST({self(value)} AS DOUBLE PRECISION)", ATOM
            case _ if name.startswith("over "):
                return super().call(name.removeprefix("over "), args)
            case _ if name.startswith("sql "):
                return name.removeprefix("sql "), ATOM
            case "valid", (test, value):
                return f"CASE WHEN {self.test(test)} THEN {self(value)} END", ATOM
            case "where", (test, *values):
                first, second = map(self, values)
                case = f"CASE WHEN {self.test(test)} THEN {first} ELSE {second} END"
                return case, ATOM
            case "snap", (value, size):
                scaled = apply("*", apply("abs", value), number(_SNAP))
                return self.call("where", (apply("<=", scaled, size), number(0), value))
            case "nonzero", (value,):
                return f"NULLIF({self.double(value)}, 0)", ATOM
            case "power", (base, exponent):
                return self.power(base, exponent)
            case "min" | "max", _:  # which would skip a NULL
                zeros = (f" + 0 * {self(a)}" for a in args if not isinstance(a, Number))
                listed = ", ".join(map(self, args))
                return f"{_SPELLINGS[name]}({listed}){''.join(zeros)}", SUM
        return self._function(name, *args), ATOM

    def _function(self, name: str, argument: Node) -> str:
        text, value = self.double(argument), self(argument, SUM)
        domains = _DOMAINS | _RAISING if self._dialect.raises else _DOMAINS
        if name in domains and not (name == "sqrt" and self._is_unsigned(argument)):
            text = f"CASE WHEN {domains[name].format(value)} THEN {text} END"
        if name == "log2":
            return self._dialect.log2.format(text)
        text = f"{_SPELLINGS.get(name, name.upper())}({text})"
        if name == "exp":
            return f"CASE WHEN {value} < {_SMALLEST_EXPONENT} THEN 0 ELSE {text} END"
        return text


def _exact_form(value: float) -> str | None:
    """Return arithmetic that gives a double, if a careless reader may miss its decimal.

    Such a reader scales the digits by a power of ten, and rounds more than once.
    """
    _, figures, power = Decimal(repr(value)).normalize().as_tuple()
    digits = int("".join(map(str, figures)))
    if digits < 2**53 and abs(int(power)) <= 22:  # both are doubles
        error = abs(Fraction(repr(value)) - Fraction(value))
        spacing = math.ulp(math.nextafter(value, 0))
        if error < Fraction(31, 64) * Fraction(spacing):
            return None
        return f"{digits} {'/' if int(power) < 0 else '*'} 1e{abs(int(power))}"
    fraction, exponent = math.frexp(value)
    return f"{int(fraction * 2**53)} * POWER(2, {exponent - 53})"


def _is_double(node: Node) -> bool:
    """Say whether every engine takes a value for a double. Each name is one."""
    op, args = operator_of(node), children(node)
    if op in ("+", "neg", "inv", "min", "max"):
        return any(map(_is_double, args))
    if op in ("where", "valid"):
        return any(map(_is_double, args[1:]))
    if op == "snap":
        return _is_double(args[0])
    return not isinstance(node, Number) and op not in CONDITIONS
