"""The back end for modules that compute with numpy, in float64."""

from ..codegen.rows import hidden_by_conditions, threshold
from ..language.printer import ATOM, Printed
from ..language.tree import (
    Node,
    apply,
    number,
    operator_of,
)
from .protocol import Offers
from .python.printers import NumpyPrinter
from .runtime.backend import RunTimeBackend
from .runtime.printers import FeaturePrinter, Flavour, FormulaPrinter


class _Formula(NumpyPrinter, FormulaPrinter):
    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name == "real":
            return f"float({self.exact(args[0])})", ATOM
        return super().call(name, args)


class _Feature(NumpyPrinter, FeaturePrinter):
    def feature(self, node: Node) -> str:
        """Keep a nan that arises in a condition. The run time sees to one in a column."""
        hidden = (own for own in hidden_by_conditions(node) if operator_of(own))
        return self(apply("+", node, *(apply("*", number(0), own) for own in hidden)))

    def test(self, op: str, args: tuple[Node, ...]) -> str:
        found = threshold(op, args)
        return self.compared(found) if found else super().test(op, args)


BACKEND = RunTimeBackend(
    Offers.ARRAYS | Offers.RUN_TIME | Offers.RAISES | Offers.OBJECTS,
    Flavour(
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
    ),
)
