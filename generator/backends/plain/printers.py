"""Kernels as Python text that needs no run time, and is already as black would have it."""

import re
from collections.abc import Mapping
from fractions import Fraction

from ...codegen.rows import threshold
from ...language.printer import ATOM, POWER, Printed
from ...language.tree import (
    Name,
    Node,
    Parameter,
    Variable,
    children,
    number,
    operator_of,
)
from ..python.printers import NumpyPrinter

_SIMPLE = re.compile(r"[\w.]+|[\d.]+e-\d+")


class _Plain(NumpyPrinter):
    def printed(self, node: Node) -> Printed:
        if isinstance(node, Parameter):
            return self.parameters[node.name], ATOM
        return super().printed(node)

    def number(self, value: Fraction) -> Printed:
        text, binding = super().number(value)
        return text.replace("e+", "e"), binding

    def power(self, base: Node, exponent: Node) -> Printed:
        sides = self(base, ATOM), self(exponent, ATOM)
        simple = all(map(_SIMPLE.fullmatch, sides))
        return ("**" if simple else " ** ").join(sides), POWER


class FormulaPrinter(_Plain):
    """Prints a formula in operators, and calls numpy only for what has none."""

    def number(self, value: Fraction) -> Printed:
        # A long integer keeps fractions exact, but 1e30 is best left as it was written.
        if (
            value.denominator == 1
            and value < 2**1023
            and len(str(value).strip("0")) > 3
        ):
            return str(value), ATOM
        return super().number(value)

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        match name, args:
            case "sqrt", (base,):
                return self.power(base, number(Fraction(1, 2)))
            case "power", (base, exponent):
                return self.power(base, exponent)
            case "probit", _:
                return self.called("NormalDist().inv_cdf", *args)
            case "where", (test, *values):
                text = self.test(operator_of(test), children(test))
                return self.called("np.where", Name(text[1:-1]), *values)
        return super().call(name, args)


class RowPrinter(_Plain):
    """Prints an expression of whole columns.

    `types` has the name that each column's own type would have, and `typed` collects
    the columns whose type has been used.
    """

    def __init__(
        self,
        parameters: Mapping[str, str],
        columns: Mapping[str, str],
        types: Mapping[str, str],
    ) -> None:
        super().__init__(parameters)
        self.columns, self.types = columns, types
        self.typed: set[str] = set()

    def variable(self, name: str) -> str:
        return self.columns[name]

    def test(self, op: str, args: tuple[Node, ...]) -> str:
        found = threshold(op, args)
        if not found or not isinstance(found.source, Variable):
            return super().test(op, args)
        self.typed.add(found.source.name)
        level, _ = self.called(
            "_like", found.constant, Name(self.types[found.source.name])
        )
        return super().test(found.op, (found.value, Name(level)))
