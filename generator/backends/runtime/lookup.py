"""The routines that compute a module's formulas, and the tables that find them."""

import json
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...codegen.builder import build_program
from ...codegen.plan import Case, Function
from ...codegen.program import Program
from ...language.functions import ELEMENTARY
from ...language.printer import Printer
from ...language.tree import (
    Node,
    Parameter,
    Variable,
    children,
    operator_of,
    walk,
    whole_number,
)
from ..python.printers import Backend
from ..python.signature import Signature
from .docstring import allowed


@dataclass(frozen=True)
class Routine:
    """A generator function that yields the terms of a formula."""

    name: str
    doc: str


@dataclass
class Tables:
    """Collects the routines and features of a module, as text for its template."""

    backend: Backend
    routines: dict[tuple[str, ...], Routine] = field(default_factory=dict)  # by lines
    features: dict[str, str] = field(
        default_factory=dict
    )  # each one's text, to its name

    def formulas(self, function: Function, names: Signature) -> list[tuple[str, str]]:
        """Return each case's key and `_Formula`. Lower orders share a higher's routine."""
        keep = self.backend.keeps_fractions
        programs = [
            build_program(c.levels(), keep_rational=keep) for c in function.cases
        ]
        rows, orders = [], len(function.entry.orders) or 1
        for at, (case, program) in enumerate(zip(function.cases, programs)):
            last = at
            while (last + 1) % orders and programs[last + 1].starts_with(program):
                last += 1
            routine = self._routine(
                function, function.cases[last], programs[last], names
            )
            key = repr(tuple(case.choices.values()))
            rows.append((key, self._formula(function, case, program, routine, names)))
        return rows

    def _routine(
        self, function: Function, case: Case, program: Program, names: Signature
    ) -> str:
        """Return the name of a program's routine, which equal programs share."""
        lines = tuple(self.backend.formula(names.parameters).lines(program))
        if lines not in self.routines:
            chosen = dict(case.choices)
            if (
                function.entry.orders
                and case.formula.order == function.entry.orders[-1]
            ):
                del chosen["order"]
            words = re.findall(r"-?\d+", str(list(chosen.values())))
            name = "_".join(["_terms", function.name, *words]).replace("-", "minus")
            while any(routine.name == name for routine in self.routines.values()):
                name += "_"
            where = "".join(f", {key} = {value}" for key, value in chosen.items())
            self.routines[lines] = Routine(
                name, f"Yield the terms of `{function.name}`{where}."
            )
        return self.routines[lines].name

    def _formula(
        self,
        function: Function,
        case: Case,
        program: Program,
        routine: str,
        names: Signature,
    ) -> str:
        needs = []
        for sample, least in enumerate(function.min_sizes(case)):
            columns = case.target.samples[sample]
            features = [
                self._feature(feature, columns, names.parameters)
                for feature in program.layout.features(sample)
            ]
            listed = ", ".join(features) + "," * (len(features) == 1)
            moments = tuple(program.moments(sample))
            needs.append(f"_Needs({len(columns)}, ({listed}), {moments}, {least})")
        items = [routine, f"[{', '.join(needs)}]"]
        if len(program.sections) > 1:
            items.append(f"length={len(program.sections)}")
        if guard := _guard(case, names):
            items.append(f"guard={guard}")
        if (census := case.levels().census_length()) < len(program.sections):
            items.append(f"census={census}")
        if self.backend.keeps_fractions and not program.rational:
            items.append("rational=False")
        return f"_Formula({', '.join(items)})"

    def _feature(
        self, feature: Node, columns: Sequence[str], parameters: Mapping[str, str]
    ) -> str:
        if isinstance(feature, Variable):
            return str(columns.index(feature.name))
        used = sorted(
            {parameters[n.name] for n in walk(feature) if isinstance(n, Parameter)}
        )
        label = _Label(columns)(feature) + "".join(f" [{p}={{{p}}}]" for p in used)
        code = self.backend.feature(parameters, columns)(feature)
        exact = ", exact=True" if stays_whole(feature) else ""
        text = f"_Feature({json.dumps(label)}, lambda x, p, given: {code}{exact})"
        return self.features.setdefault(text, f"_FEATURE_{len(self.features) + 1}")


def table_keywords(function: Function, names: Signature) -> list[str]:
    """Return the optional arguments of a function's `_Table`."""
    family, items = function.entry.family, []
    if names.choices:
        pairs = (f"{k!r}: {_literal(v)}" for k, v in allowed(function, names).items())
        items.append(f"choices={{{', '.join(pairs)}}}")
    if names.parameters:
        items.append(f"parameters={list(names.parameters.values())}")
    if family and family.kind == "partitions":
        items.append(f"unordered={names.choices[family.name]!r}")
    return items


def _literal(text: str) -> str:
    """Return a string in pieces that each fit a line."""
    pieces = textwrap.wrap(text, 66, drop_whitespace=False)
    return repr(text) if len(pieces) == 1 else f"({' '.join(map(repr, pieces))})"


def _guard(case: Case, names: Signature) -> str:
    options = case.target.options
    inner = "_to_smallest_term" if options.smallest_term else ""
    if options.bound is None:
        return inner
    bound = (
        names.parameters[options.bound]
        if isinstance(options.bound, str)
        else options.bound
    )
    return f"_bounded({bound!r}, {case.fallback()!r}{', ' + inner if inner else ''})"


class _Label(Printer):
    """Names a feature in a summary, by its columns' positions. Summaries store this."""

    def __init__(self, columns: Sequence[str]) -> None:
        self.columns = columns

    def variable(self, name: str) -> str:
        return f"x{self.columns.index(name) + 1}"


def stays_whole(feature: Node) -> bool:
    """Say whether a feature needs no division, root or function of the data."""
    return not any(
        operator_of(node) in (*ELEMENTARY, "inv")
        or (operator_of(node) == "**" and whole_number(children(node)[1]) is None)
        for node in walk(feature)
    )
