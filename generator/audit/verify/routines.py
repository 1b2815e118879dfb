"""A generated module's own arithmetic, run without rounding.

In float64 a wrong coefficient of a small term hides in the rounding of the large ones.
So the routine behind each formula is compiled again from the file, with its literals
read exactly, and run on Fractions or on mpmath numbers.
"""

import ast
import math
import operator
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import islice
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from ...backends.python.signature import Signature
from ...codegen.header import release_of
from ...codegen.plan import Case, Function
from ...errors import LowbiasError
from ...language.functions import ALIASES, ELEMENTARY
from ..check.quantities import Moments, layout_of
from ..oracles import Undefined, Value, real
from ..oracles.arithmetic import operate, total
from ..oracles.evidence import shown
from ..oracles.trials import Point
from .comparison import Expected, Mismatch, compare_value, guarded


@dataclass(frozen=True)
class Module:
    """A file's functions, with the syntax tree of each that is in Python.

    Others may run in an `engine`, which is to be let go by `close`, and which may leave
    something `untried`. Those that share their moments also share a range, of so many
    `decades`. `builds` has the file's other builds, and `run` does the work of trying it.
    """

    loaded: ModuleType
    definitions: Mapping[str, ast.FunctionDef]
    release: tuple[int, ...] = release_of("")
    engine: str = ""
    untried: str = ""
    builds: Mapping[str, ModuleType] = field(default_factory=dict)
    run: Callable[[Callable[[], Any]], Any] = operator.call
    close: Callable[[], object] = lambda: None
    decades: int | None = None
    _compiled: dict[str, tuple[CodeType, bool]] = field(default_factory=dict)

    @classmethod
    def of(cls, source: str, path: Path) -> "Module":
        """Run the text of a module."""
        loaded = ModuleType(path.stem)
        try:
            tree = ast.parse(source, str(path))
            exec(compile(tree, str(path), "exec"), vars(loaded))
        except (Exception, SystemExit) as error:
            raise LowbiasError(f"importing it raised {described(error)}") from error
        found = {n.name: n for n in tree.body if isinstance(n, ast.FunctionDef)}
        return cls(loaded, found, release_of(source))

    def exactly(self, name: str) -> tuple[CodeType, bool]:
        """Return code that defines a routine, and whether a literal in it is rounded."""
        if name not in self._compiled:
            self._compiled[name] = _exactly(self.definitions[name])
        return self._compiled[name]


def described(error: BaseException) -> str:
    """Return an exception of the module's in one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:200]


class Routine:
    """The terms of one formula of a module. Raises LookupError if they cannot be found.

    It is `rounded` if a coefficient is too long for numpy, and is written as a float.
    """

    digits = 15  # of the sum of the terms' sizes, if it is rounded

    def __init__(self, module: Module, function: Function, case: Case) -> None:
        try:
            table = module.loaded._TABLES[function.name]
            found = table.formulas[tuple(case.choices.values())]
            self.guard, self.length = found.guard, found.length
            self._name = found.terms.__name__
        except (AttributeError, TypeError) as error:
            raise LookupError(function.name) from error
        self._code, self.rounded = module.exactly(self._name)
        self._globals = vars(module.loaded)
        self._layout = layout_of(case.levels())
        self._keywords = Signature.of(function).parameters
        self._functions: dict[Callable[[Value], Value], Any] = {}
        self._rational = True
        self._bounded = case.target.options.bound is not None

    def levels(self, point: Point) -> list[Value]:
        """Return the terms of the series: as Fractions unless one is irrational."""
        if self._rational:
            try:
                return self._run(_rational, point)
            except _Irrational:
                self._rational = False
        return self._run(real, point)

    def series(self, point: Point) -> Value:
        """Return the sum of the series, before any guard."""
        return total(self.levels(point)[self._bounded :])

    def compare(self, expected: Expected) -> None:
        """Compare each term of the series with that of the derived formula."""
        try:
            levels = self.levels(expected.point)
        except Undefined as error:
            raise Mismatch.undefined(error) from error
        if len(levels) != len(expected.levels):
            raise Mismatch(
                f"its series has {len(levels)} terms, not {len(expected.levels)}"
            )
        digits = self.digits if self.rounded else None
        for place, (own, known) in enumerate(zip(levels, expected.levels), 1):
            what = f"term {place} of its series" if len(levels) > 1 else "its formula"
            compare_value(what, own, known, expected.scale, digits)

    def _run(self, number: Callable[[Value], Value], point: Point) -> list[Value]:
        if number not in self._functions:
            names = self._globals | _arithmetic(number)
            exec(self._code, names)
            self._functions[number] = names[self._name]
        moments, designs = Moments(self._layout, point), point.designs
        values = {own: point.parameters[name] for name, own in self._keywords.items()}
        given = SimpleNamespace(
            size=lambda sample=0: number(designs[sample].n),
            inverse_population=lambda sample=0: number(_inverse(designs[sample].N)),
            parameter=lambda name: number(values[name]),
            mean=lambda *at, **sample: number(moments.mean(*at, **sample)),
            central=lambda *orders, **sample: number(
                moments.central(*orders, **sample)
            ),
            snap=lambda value, size: value,
        )
        try:
            return list(islice(self._functions[number](given), self.length))
        except ZeroDivisionError as error:
            raise Undefined("a division by zero") from error


def compare_guard(routine: Routine, function: Function, case: Case) -> None:
    """Try a guard on series that stop, or reach the bound, at every place."""
    options = case.target.options
    keywords = Signature.of(function).parameters
    given = dict.fromkeys(keywords, 2.5)
    limit = 2.5 if isinstance(options.bound, str) else options.bound
    length = len(case.formula.levels)
    firsts = [[]] if limit is None else _around(limit)
    for first in firsts:
        for stop in range(length):
            # Terms that halve, except that the one at `stop` repeats the one before.
            series = [(-0.5) ** (k - (0 < stop == k)) for k in range(length)]
            terms = [*first, *series]
            own = routine.guard(terms, dict.fromkeys(keywords.values(), 2.5))
            if own != (known := guarded(case, list(map(Fraction, terms)), given)):
                raise Mismatch(f"its guard makes {own} of {terms}, not {shown(known)}")


def _around(limit: float) -> list[list[float]]:
    sizes = [limit, math.nextafter(limit, 0)]
    return [[sign * size] for size in sizes for sign in (1, -1)]


class _Irrational(Exception):
    """Fractions will not do."""


def _rational(value: Value) -> Fraction:
    if not isinstance(value, (int, Fraction)):
        raise _Irrational
    return Fraction(value)


def _inverse(size: int | None) -> Fraction:
    return Fraction(1, size) if size else Fraction(0)


def _arithmetic(number: Callable[[Value], Value]) -> dict[str, Any]:
    """Return what stands in for the names through which either back end rounds."""

    def applied(op: str, *args: Value) -> Value:
        return number(operate(op, *args))

    spellings = {name: name for name in [*ELEMENTARY, "probit"]} | ALIASES
    spellings |= {"minimum": "min", "maximum": "max", "logical_not": "not"}
    spellings |= dict.fromkeys(["float_power", "power", "pow"], "**")
    library = {name: partial(applied, op) for name, op in spellings.items()}
    return {f"_{name}": function for name, function in library.items()} | {
        "np": SimpleNamespace(**library | {"logical_not": lambda value: not value}),
        "math": SimpleNamespace(**library),
        "float": number,
        "Fraction": lambda top, bottom=1: number(top) / bottom,
        "_exact": number,
        "_in_floats": lambda function, value: function(value),
        "_nonzero": lambda value: value,
    }


class _Exactly(ast.NodeTransformer):
    """Rewrites a routine so that neither a literal nor a division makes a float."""

    rounded = False

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if not isinstance(node.value, float):
            return node
        self.rounded |= node.value >= 2**63
        ratio = Fraction(repr(min(node.value, sys.float_info.max))).as_integer_ratio()
        return _call("Fraction", *map(ast.Constant, ratio))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            node.right = _call("_exact", node.right)
        return node


def _call(name: str, *args: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(args), [])


def _exactly(definition: ast.FunctionDef) -> tuple[CodeType, bool]:
    rewriter = _Exactly()
    definition = rewriter.visit(definition)
    definition.returns = definition.args.args[0].annotation = None
    tree = ast.fix_missing_locations(ast.Module([definition], []))
    return compile(tree, "<routine>", "exec"), rewriter.rounded
