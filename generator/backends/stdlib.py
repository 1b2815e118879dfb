"""The back end for modules that need only the standard library, and use fractions."""

from fractions import Fraction

from ..codegen.rows import threshold
from ..language.functions import ELEMENTARY, NOT_SMOOTH
from ..language.printer import ATOM, Printed
from ..language.tree import (
    COMPARISONS,
    CONDITIONS,
    Name,
    Node,
    apply,
    number,
    operator_of,
)
from .protocol import Offers
from .runtime.backend import RunTimeBackend
from .runtime.printers import FeaturePrinter, Flavour, FormulaPrinter, RunTimePrinter

_IN_DECIMAL = ("sqrt", "exp", "log")


class _Stdlib(RunTimePrinter):
    def number(self, value: Fraction) -> Printed:
        return self.fraction(value)

    def condition(self, op: str, args: tuple[Node, ...]) -> Printed:
        if found := threshold(op, args):
            return f"int({self.compared(found)})", ATOM
        if op not in COMPARISONS:  # Python's `and` would return its operand, not 0 or 1
            args = tuple(
                arg if operator_of(arg) in CONDITIONS else apply("!=", arg, number(0))
                for arg in args
            )
        return f"int({super().condition(op, args)[0]})", ATOM

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        return (
            self.called(name, *args) if name in NOT_SMOOTH else super().call(name, args)
        )


class _Formula(_Stdlib, FormulaPrinter):
    def condition(self, op: str, args: tuple[Node, ...]) -> Printed:
        return "Fraction" + super().condition(op, args)[0].removeprefix("int"), ATOM

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name == "real":
            return self.exact.printed(args[0])
        if name in ELEMENTARY and name not in _IN_DECIMAL:
            return self.called("_in_floats", Name(f"math.{name}"), *args)
        return super().call(name, args)


class _Feature(_Stdlib, FeaturePrinter):
    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name == "pow":
            return self.called("_row_power", *args)
        if name in ELEMENTARY:
            return self.called(f"math.{name}", *args)
        return super().call(name, args)


BACKEND = RunTimeBackend(
    Offers.FRACTIONS | Offers.RUN_TIME | Offers.RAISES | Offers.OBJECTS,
    Flavour(
        _Formula,
        _Feature,
        data_type="Iterable[Any]",
        row_options={"counts": "Any = None"},
        keeps_fractions=True,
    ),
)
