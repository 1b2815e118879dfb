"""Expressions as C text, in which no operation is ever one of integers."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce

from ...codegen.rows import hidden_by_conditions
from ...codegen.units import check_double
from ...language.printer import ATOM, OR, PRODUCT, SIGN, SUM, Printed, Printer, decimal
from ...language.tree import (
    COMPARISONS,
    CONDITIONS,
    Name,
    Node,
    Number,
    Parameter,
    apply,
    children,
    number,
    operator_of,
    whole_number,
)

_SHORT = 2**24  # integers that may be added without overflow


class _CPrinter(Printer):
    """`lb` begins the header's own names, and `used` collects the helpers called."""

    times = " * "
    over = " / "
    suffix = ""  # of the library's functions

    def __init__(self, lb: str, used: set[str], parameters: Mapping[str, str]) -> None:
        self.lb, self.used, self.parameters = lb, used, parameters

    def printed(self, node: Node) -> Printed:
        if isinstance(node, Parameter):
            return self.parameters[node.name], ATOM
        return super().printed(node)

    def number(self, value: Fraction) -> Printed:
        check_double(value)
        if decimal(value) or max(value.numerator, value.denominator) >= 2**53:
            return repr(float(value)), ATOM
        return f"{value.numerator}.0 / {value.denominator}", PRODUCT

    def sum(self, terms: tuple[Node, ...]) -> str:
        return super().sum(terms).replace("--", "- -")

    def helper(self, name: str, *args: Node) -> Printed:
        self.used.add(f"lb_{name}")
        return self.called(self.lb + name, *args)

    def called(self, function: str, *args: Node) -> Printed:
        return f"{function}({', '.join(map(self, args))})", ATOM

    def power(self, base: Node, exponent: Node) -> Printed:
        return self.called(f"pow{self.suffix}", base, exponent)

    def condition(self, op: str, args: tuple[Node, ...]) -> Printed:
        return f"(double)({self.test(apply(op, *args))})", SIGN

    def test(self, node: Node) -> str:
        """Return any expression as a truth value."""
        op, args = operator_of(node), children(node)
        if op not in CONDITIONS:
            return f"{self(node, SUM)} != 0"
        if op in COMPARISONS:
            return f"{self(args[0], SUM)} {op} {self(args[1], SUM)}"
        if op == "not":
            return f"!({self.test(*args)})"
        joint = " && " if op == "and" else " || "
        return joint.join(
            f"({text})" if operator_of(own) in ("and", "or") else text
            for own, text in zip(args, map(self.test, args))
        )

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name in ("min", "max"):  # fmin and fmax would hide a NaN
            self.used.add(f"lb_{name}")
            pair = f"{self.lb}{name}({{}}, {{}})".format
            return reduce(pair, map(self, args)), ATOM
        return self.called(("fabs" if name == "abs" else name) + self.suffix, *args)

    def __call__(self, node: Node, binding: int = OR) -> str:
        text = super().__call__(node, binding)
        return f"-({text[1:]})" if text.startswith("--") else text


class RowPrinter(_CPrinter):
    """Prints an expression of one row, in doubles."""

    def __init__(
        self,
        lb: str,
        used: set[str],
        parameters: Mapping[str, str],
        columns: Mapping[str, str],
    ) -> None:
        super().__init__(lb, used, parameters)
        self.columns = columns

    def feature(self, node: Node) -> str:
        """Keep a NaN that arises in a condition. The reader sees to one in a column."""
        hidden = (own for own in hidden_by_conditions(node) if operator_of(own))
        zeros = "".join(f" + 0 * {self(own, ATOM)}" for own in hidden)
        return self(node) + zeros

    def variable(self, name: str) -> str:
        return self.columns[name]

    def sum(self, terms: tuple[Node, ...]) -> str:
        return super().sum(tuple(map(self._unfused, terms)))

    def _unfused(self, term: Node) -> Node:
        if operator_of(term) == "neg":
            return apply("neg", self._unfused(*children(term)))
        if operator_of(term) in ("*", "**"):
            return Name(self.helper("rounded", term)[0])
        return term


class FormulaPrinter(_CPrinter):
    """Prints a formula in long doubles. `renamed` gives a kernel's name its own."""

    suffix = "l"

    def __init__(
        self,
        lb: str,
        used: set[str],
        parameters: Mapping[str, str],
        renamed: Callable[[str], str],
    ) -> None:
        super().__init__(lb, used, parameters)
        self.renamed = renamed

    def printed(self, node: Node) -> Printed:
        if isinstance(node, Name):
            return self.renamed(node.name), ATOM
        return super().printed(node)

    def number(self, value: Fraction) -> Printed:
        text, binding = super().number(value)
        if value.denominator == 1 and value < _SHORT:
            return str(value), ATOM
        if value.denominator == 1 and Fraction(text) != value:
            return f"{value}.0L", ATOM
        return text, binding

    def product(self, factors: tuple[Node, ...]) -> str:
        text = super().product(factors)
        leading = factors[: 1 if operator_of(factors[0]) == "inv" else 2]
        return f"1.0 * {text}" if all(map(_is_integer, leading)) else text

    def power(self, base: Node, exponent: Node) -> Printed:
        if (k := whole_number(exponent)) is None:
            return super().power(base, exponent)
        if k == 2 and isinstance(base, Name):
            return self.product((base, base)), PRODUCT
        return self.helper("power", base, number(k))

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name == "where":
            test, *values = args
            return f"{self.test(test)} ? {' : '.join(self(v, SUM) for v in values)}", OR
        if name == "abs" and _is_integer(*args):  # compilers warn of that
            return f"fabsl((long double){self(args[0], ATOM)})", ATOM
        if name in ("snap", "nonzero", "probit"):
            return self.helper(name, *args)
        return super().call("pow" if name == "power" else name, args)


def _is_integer(node: Node) -> bool:
    """Say whether the text of a node, or of the divisor that it is, may be an int."""
    if operator_of(node) in ("+", "neg", "inv"):
        return all(map(_is_integer, children(node)))
    return isinstance(node, Number) and node.value.denominator == 1
