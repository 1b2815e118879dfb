"""The back end for modules that compute with numpy, in float64."""

from fractions import Fraction
from functools import reduce

from ..codegen.thresholds import threshold
from ..errors import LowbiasError
from ..language.functions import ALIASES, ELEMENTARY
from ..language.printer import ATOM, PRODUCT, SUM, Printed
from ..language.tree import (
    COMPARISONS,
    CONDITIONS,
    Node,
    apply,
    children,
    number,
    operator_of,
)
from .python.printers import Backend, FeaturePrinter, FormulaPrinter, PythonPrinter

_UFUNCS = {name: name for name in ELEMENTARY} | {"pow": "float_power"}
_UFUNCS |= {name: spelling for spelling, name in ALIASES.items()}


class _Numpy(PythonPrinter):
    def number(self, value: Fraction) -> Printed:
        if value < 2**63:  # numpy would hold a larger integer as an object
            return super().number(value)
        if value >= 2**1023:
            raise LowbiasError("a coefficient is past float64: use the stdlib back end")
        return repr(float(value)), ATOM

    def condition(self, op: str, args: tuple[Node, ...]) -> Printed:
        return f"1 * {self._joined(op, args)}", PRODUCT

    def _joined(self, op: str, args: tuple[Node, ...]) -> str:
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
        text = self._joined(operator_of(node), children(node))
        return text if text.startswith("(") else self.bracketed(text)

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name in ("min", "max"):
            return reduce(f"np.{name}imum({{}}, {{}})".format, map(self, args)), ATOM
        if name in _UFUNCS or name == "abs":
            return self.called(
                f"np.{_UFUNCS[name]}" if name in _UFUNCS else name, *args
            )
        return super().call(name, args)


class _Formula(_Numpy, FormulaPrinter):
    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name == "real":
            return f"float({self.exact(args[0])})", ATOM
        return super().call(name, args)


class _Feature(_Numpy, FeaturePrinter):
    def _joined(self, op: str, args: tuple[Node, ...]) -> str:
        found = threshold(op, args)
        return self.compared(found) if found else super()._joined(op, args)


NUMPY = Backend(
    _Formula,
    _Feature,
    data_type="ArrayLike",
    row_options={
        "axis": "int | Sequence[int] | None = 0",
        "nan_policy": 'str = "propagate"',
        "keepdims": "bool = False",
        "counts": "Any = None",
    },
    keeps_fractions=False,
)
