"""Kernels and features as Python text that calls on the run time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...codegen.kernel import Kernel
from ...codegen.program import Load
from ...codegen.rows import Threshold
from ...language.printer import ATOM, Printed
from ...language.tree import (
    Name,
    Node,
    Number,
    Parameter,
    Variable,
)
from ..python.printers import PythonPrinter

_TESTS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}


@dataclass(frozen=True)
class Flavour:
    """How numpy or stdlib modules write what differs. Its templates do the rest."""

    formula: Callable[[Mapping[str, str]], "FormulaPrinter"]
    feature: Callable[[Mapping[str, str], Sequence[str]], "FeaturePrinter"]
    data_type: str
    row_options: Mapping[str, str]  # each keyword, with its type and default
    keeps_fractions: bool


class RunTimePrinter(PythonPrinter):
    """Prints what both formulas and features may have."""

    def compared(self, found: Threshold) -> str:
        """Return a call that compares a value with a constant in the value's type."""
        constant = found.constant
        if isinstance(constant, Number):
            constant = Name(self.fraction(constant.value)[0])
        own = [Name(self.as_given(found.source))] if found.source else []
        test = Name(f"operator.{_TESTS[found.op]}")
        return self.called("_compare", test, found.value, constant, *own)[0]

    def as_given(self, source: Variable | Parameter) -> str:
        """Return a column or a parameter in the type that the caller gave it."""
        return f'given.parameters["{self.parameters[source.name]}"]'

    def fraction(self, value: Fraction) -> Printed:
        """Return a constant that stays exact."""
        if value.denominator == 1:
            return str(value), ATOM
        return f"Fraction({value.numerator}, {value.denominator})", ATOM


class FeaturePrinter(RunTimePrinter):
    """Prints an expression of one row `x`, with the parameters in `p`.

    `given` has both again, by position and by name, in the types that they came in.
    """

    def __init__(self, parameters: Mapping[str, str], columns: Sequence[str]) -> None:
        super().__init__(parameters)
        self.columns = columns

    def feature(self, node: Node) -> str:
        """Print a whole feature."""
        return self(node)

    def printed(self, node: Node) -> Printed:
        if isinstance(node, Parameter):
            return f'p["{self.parameters[node.name]}"]', ATOM
        return super().printed(node)

    def variable(self, name: str) -> str:
        return f"x[{self.columns.index(name)}]"

    def as_given(self, source: Variable | Parameter) -> str:
        return "given" + self(source)[1:]


class _ExactPrinter(RunTimePrinter):
    """Prints a function of the sizes, which are integers and fractions."""

    def number(self, value: Fraction) -> Printed:
        return self.fraction(value)

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        return self.called(f"_{name}", *args)


class FormulaPrinter(RunTimePrinter):
    """Prints a kernel's terms, which read their inputs from `given`."""

    exact = _ExactPrinter({})

    def lines(self, kernel: Kernel) -> list[str]:
        """Return the body of a generator function that yields each section's result."""
        lines = []
        for section in kernel.terms:
            for statement in section.statements:
                value = (self.exact if statement.exact else self)(statement.value)
                lines.append(
                    f"{statement.name} {'+=' if statement.adds else '='} {value}"
                )
            result = self(section.result)  # black can break it only in brackets
            lines += [
                f"yield {result}" if len(result) < 79 else f"yield ({result})",
                "",
            ]
        return lines[:-1]

    def printed(self, node: Node) -> Printed:
        match node:
            case Parameter(name):
                return f'given.parameter("{self.parameters[name]}")', ATOM
            case Load(what, sample, key):
                method = {"n": "size", "u": "inverse_population"}.get(what, what)
                key = (key.index(1),) if what == "mean" else key
                arguments = [*map(str, key), *([f"sample={sample}"] if sample else [])]
                return f"given.{method}({', '.join(arguments)})", ATOM
        return super().printed(node)

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name == "snap":
            return self.called("given.snap", *args)
        return self.called(f"_{name}", *args)
