"""Expressions as Python text."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

from ...errors import LowbiasError
from ...language.functions import ALIASES, ELEMENTARY
from ...language.printer import ATOM, PRODUCT, SUM, Printed, Printer
from ...language.tree import (
    COMPARISONS,
    CONDITIONS,
    Node,
    apply,
    children,
    number,
    operator_of,
    whole_number,
)

_UFUNCS = {name: name for name in ELEMENTARY} | {"pow": "float_power"}
_UFUNCS |= {name: spelling for spelling, name in ALIASES.items()}

# Python's compiler recurses along a chain of operators, so a longer one is halved.
_LONGEST_CHAIN = dict.fromkeys(["+", "*", "and", "or"], 40) | {"min": 4, "max": 4}


class PythonPrinter(Printer):
    """Prints Python. `parameters` has the keyword that each parameter goes by."""

    times = " * "
    over = " / "

    def __init__(self, parameters: Mapping[str, str]) -> None:
        self.parameters = parameters

    def printed(self, node: Node) -> Printed:
        op, args = operator_of(node), children(node)
        if len(args) > _LONGEST_CHAIN.get(op, len(args)):
            half = len(args) // 2
            node = apply(op, apply(op, *args[:half]), apply(op, *args[half:]))
        return super().printed(node)

    def power(self, base: Node, exponent: Node) -> Printed:
        if whole_number(exponent) is None:
            return self.call("pow", (base, exponent))
        return super().power(base, exponent)

    def called(self, function: str, *args: Node) -> Printed:
        return f"{function}({', '.join(map(self, args))})", ATOM


class NumpyPrinter(PythonPrinter):
    """Prints expressions of arrays, in which a condition is 0 or 1."""

    def number(self, value: Fraction) -> Printed:
        if value < 2**63:  # numpy would hold a larger integer as an object
            return super().number(value)
        if value >= 2**1023:
            raise LowbiasError("a coefficient is past float64: use the stdlib back end")
        return repr(float(value)), ATOM

    def condition(self, op: str, args: tuple[Node, ...]) -> Printed:
        return f"1 * {self.test(op, args)}", PRODUCT

    def test(self, op: str, args: tuple[Node, ...]) -> str:
        """Return a condition as booleans, in brackets."""
        if op in COMPARISONS:
            return f"({self(args[0], SUM)} {op} {self(args[1], SUM)})"
        if op == "not":
            return f"np.logical_not{self._truth(args[0])}"
        return self.bracketed(
            {"and": " & ", "or": " | "}[op].join(map(self._truth, args))
        )

    def _truth(self, node: Node) -> str:
        if operator_of(node) not in CONDITIONS:
            node = apply("!=", node, number(0))
        text = self.test(operator_of(node), children(node))
        return text if text.startswith("(") else self.bracketed(text)

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name in ("min", "max"):
            return reduce(f"np.{name}imum({{}}, {{}})".format, map(self, args)), ATOM
        if name in _UFUNCS or name == "abs":
            return self.called(
                f"np.{_UFUNCS[name]}" if name in _UFUNCS else name, *args
            )
        return super().call(name, args)
