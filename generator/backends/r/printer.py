"""Expressions as R."""

import re
from collections.abc import Mapping
from fractions import Fraction

from ...codegen.lines import broken
from ...codegen.units import check_double
from ...language.printer import ATOM, OR, POWER, SUM, Printed, Printer
from ...language.tree import (
    COMPARISONS,
    CONDITIONS,
    Node,
    Parameter,
    children,
    operator_of,
)
from .literals import literal

_SPELLINGS = {"min": "pmin", "max": "pmax", "probit": "stats::qnorm"}
_BREAKS = {",": 0, "&": 1, "|": 1, "+": 2, "-": 2, "*": 3, "/": 3}


def lines_of(code: str, width: int) -> list[str]:
    """Break a statement after operators and commas, where R must read on."""
    breaks, depth = {}, 0
    for match in re.finditer(r'"[^"]*"|[()]|(?:,|(?<= )[-+*/]|[&|])(?= )', code):
        depth += {"(": 1, ")": -1}.get(match[0], 0)
        if match[0] in _BREAKS:
            breaks[match.end()] = max(depth - 1, 0), _BREAKS[match[0]] + 4 * bool(depth)
    return broken(code, breaks, width)


class RPrinter(Printer):
    """The mappings give the names in the code. `used` collects the helpers called."""

    times = " * "
    over = " / "

    def __init__(
        self, parameters: Mapping[str, str], columns: Mapping[str, str], used: set[str]
    ) -> None:
        self._parameters, self._columns, self._used = parameters, columns, used

    def helper(self, name: str, *arguments: object) -> str:
        """Return a call of one of the file's own functions."""
        self._used.add(name)
        return f".lb_{name}({', '.join(map(str, arguments))})"

    def printed(self, node: Node) -> Printed:
        if isinstance(node, Parameter):
            return self._parameters[node.name], ATOM
        return super().printed(node)

    def variable(self, name: str) -> str:
        return self._columns[name]

    def number(self, value: Fraction) -> Printed:
        check_double(value)
        if max(value.numerator, value.denominator) >= 2**53:
            return literal(repr(float(value)))
        text, binding = super().number(value)
        return literal(text) if binding == ATOM else (text, binding)

    def power(self, base: Node, exponent: Node) -> Printed:
        return f"{self(base, ATOM)}^{self(exponent, ATOM)}", POWER

    def condition(self, op: str, args: tuple[Node, ...]) -> Printed:
        return f"as.double({self._test(op, args)})", ATOM

    def _test(self, op: str, args: tuple[Node, ...]) -> str:
        if op in COMPARISONS:
            return f"{self(args[0], SUM)} {op} {self(args[1], SUM)}"
        truths = [
            (
                f"({self._test(operator_of(own), children(own))})"
                if operator_of(own) in CONDITIONS
                else f"({self(own, SUM)} != 0)"
            )
            for own in args
        ]
        return "!" + truths[0] if op == "not" else f" {'&|'[op == 'or']} ".join(truths)

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        match name, args:
            case "power", (base, exponent):
                return self.power(base, exponent)
            case "where", (test, first, second):
                holds = self._test(operator_of(test), children(test))
                return f"if (isTRUE({holds})) {self(first)} else {self(second)}", OR
            case "snap" | "nonzero", _:
                return self.helper(name, *map(self, args)), ATOM
        return super().call(_SPELLINGS.get(name, name), args)
