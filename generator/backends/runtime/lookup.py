"""The routines that compute a module's formulas, and the tables that find them."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ...codegen.description import allowed
from ...codegen.kernel import Kernel, Sample, kernel_of
from ...codegen.plan import Case, Function
from ...codegen.program import Names, Style
from ...codegen.rows import is_arithmetic, stays_whole
from ...derivation.products import factors_of, whole_products
from ...errors import LowbiasError
from ...language.options import Options
from ...language.printer import Printer
from ...language.target import Target, read_target
from ...language.tree import (
    Node,
    Parameter,
    Variable,
    children,
    walk,
)
from ..python.signature import Signature
from .printers import Flavour

_GLOBALS = ("given", "np", "math", "operator", "float", "int", "Fraction")


@dataclass(frozen=True)
class Routine:
    """A generator function that yields the terms of a formula."""

    name: str
    doc: str


@dataclass
class Lookup:
    """Collects the routines and features of a module, as text for its template."""

    flavour: Flavour
    routines: dict[tuple[str, ...], Routine] = field(default_factory=dict)  # by lines
    features: dict[str, str] = field(
        default_factory=dict
    )  # each one's text, to its name
    products: dict[str, list[str]] = field(
        default_factory=dict
    )  # labels, to their factors'
    checked: bool = False  # whether any formula is
    residuals: bool = False  # whether any is measured again on them

    def formulas(self, function: Function, names: Signature) -> list[tuple[str, str]]:
        """Return each case's key and `_Formula`. Lower orders share a higher's routine."""
        style = Style(
            exact_sizes=True,
            guards_poles=True,
            names_powers=True,
            keeps_fractions=self.flavour.keeps_fractions,
            width=79,
        )
        local = Names(_GLOBALS)
        own = {name: local.fresh(word) for name, word in names.parameters.items()}
        kernels = [kernel_of(function, case, style, own) for case in function.cases]
        rows, orders = [], len(function.entry.orders) or 1
        for at, (case, kernel) in enumerate(zip(function.cases, kernels)):
            last = at
            while (last + 1) % orders and kernels[last + 1].starts_with(kernel):
                last += 1
            routine = self._routine(
                function, function.cases[last], kernels[last], names
            )
            key = repr(tuple(case.choices.values()))
            rows.append((key, self._formula(function, case, kernel, routine, names)))
        return rows

    def _routine(
        self, function: Function, case: Case, kernel: Kernel, names: Signature
    ) -> str:
        """Return the name of a kernel's routine, which equal kernels share."""
        lines = tuple(self.flavour.formula(names.parameters).lines(kernel))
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
        kernel: Kernel,
        routine: str,
        names: Signature,
    ) -> str:
        needs = []
        for at, sample in enumerate(kernel.samples):
            columns, least = sample.columns, sample.least
            features = [
                self._feature(feature, columns, names.parameters)
                for feature in sample.features.values()
            ]
            self._note_products(case.target, sample)
            listed = ", ".join(features) + "," * (len(features) == 1)
            moments = _highest(kernel, at)
            needs.append(f"_Needs({len(columns)}, ({listed}), {moments}, {least})")
        items = [routine, f"[{', '.join(needs)}]"]
        if len(kernel.terms) > 1:
            items.append(f"length={len(kernel.terms)}")
        if guard := _guard(case, names):
            items.append(f"guard={guard}")
        if kernel.census < len(kernel.terms):
            items.append(f"census={kernel.census}")
        if self.flavour.keeps_fractions and not kernel.rational:
            items.append("rational=False")
        items += self._check(kernel)
        return f"_Formula({', '.join(items)})"

    def _check(self, kernel: Kernel) -> Iterator[str]:
        """Yield what a `_Formula` says of its cancellation. Fractions alone have none."""
        check, exact = kernel.check, self.flavour.keeps_fractions
        if not check or (exact and kernel.rational):
            return
        self.checked = True
        yield f"check={'terms' if check.whole_series else 'total'!r}"
        if check.may_vanish and not exact:
            yield "may_vanish=True"
        if not (exact or kernel.samples[1:]) and kernel.samples[0].residuals:
            self.residuals = True
            yield f"residuals={list(kernel.samples[0].residuals.items())}"

    def _note_products(self, target: Target, sample: Sample) -> None:
        label = _Label(sample.columns)
        for factors in (
            () if target.split_products else whole_products(target.tree).values()
        ):
            if factors.feature in sample.features.values():
                self.products[label(factors.feature)] = list(
                    map(label, factors.powers.elements())
                )

    def _feature(
        self, feature: Node, columns: Sequence[str], parameters: Mapping[str, str]
    ) -> str:
        if isinstance(feature, Variable):
            return str(columns.index(feature.name))
        used = sorted(
            {parameters[n.name] for n in walk(feature) if isinstance(n, Parameter)}
        )
        label = _Label(columns)(feature) + "".join(f" [{p}={{{p}}}]" for p in used)
        code = self.flavour.feature(parameters, columns).feature(feature)
        is_exact = is_arithmetic if self.flavour.keeps_fractions else stays_whole
        exact = ", exact=True" if is_exact(feature) else ""
        text = f"_Feature({json.dumps(label)}, lambda x, p, given: {code}{exact})"
        return self.features.setdefault(text, f"_FEATURE_{len(self.features) + 1}")


def _highest(kernel: Kernel, sample: int) -> tuple[tuple[int, ...], ...]:
    """Return the central moments that a kernel needs, less those below another."""
    loads = kernel.loads("central").values()
    keys = sorted(load.key for load in loads if load.sample == sample)
    return tuple(
        key
        for key in keys
        if not any(o != key and all(map(int.__ge__, o, key)) for o in keys)
    )


def table_keywords(function: Function, names: Signature) -> list[str]:
    """Return the optional arguments of a function's `_Table`."""
    family, items = function.entry.family, []
    if names.choices:
        pairs = (
            f"{k!r}: {_literal(v)}" for k, v in allowed(function, names.choices).items()
        )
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


class ProductLabels:
    """A module's `_FACTORS` for any product at all, which are read from its label."""

    def __contains__(self, label: str) -> bool:
        return len(set(self[label])) > 1

    def __getitem__(self, label: str) -> list[str]:
        try:
            [feature] = children(read_target(f"mean({label})", Options()).tree)
        except (LowbiasError, ValueError):  # as where it has a parameter's value
            return []
        numbers = [int(k) for k in re.findall(r"\bx(\d{1,3})\b", label)]
        columns = [f"x{k + 1}" for k in range(max(numbers, default=0))]
        return list(map(_Label(columns), factors_of(feature).powers.elements()))
