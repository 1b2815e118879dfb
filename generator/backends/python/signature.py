"""The arguments of a generated function, under names that Python accepts."""

import keyword
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from ...codegen.plan import Function
from ...errors import LowbiasError
from .printers import Backend

_RESERVED = ("axis", "nan_policy", "keepdims", "counts", "population_size")


@dataclass(frozen=True)
class Signature:
    """Each mapping takes a name in the spec to the name of its argument.

    `columns` has one entry, the list of columns, for a family of vectors.
    """

    columns: Mapping[str, str]
    choices: Mapping[str, str]
    parameters: Mapping[str, str]

    @classmethod
    def of(cls, function: Function) -> "Signature":
        entry, family = function.entry, function.entry.family
        taken = {*_RESERVED, *(["m"] if entry.resample else [])}
        if family and family.name == "order" and entry.orders:
            raise LowbiasError("with orders, a family cannot be named 'order'")
        choices = {"order": _claim("order", taken)} if entry.orders else {}
        parameters = {name: _claim(name, taken) for name in entry.options.parameters}
        if family:
            choices = {family.name: _claim(family.name, taken), **choices}
        variables = [name for own in function.cases[0].target.samples for name in own]
        data = [family.data] if family and family.data else variables
        return cls({name: _claim(name, taken) for name in data}, choices, parameters)


def _claim(name: str, taken: set[str]) -> str:
    """Return an identifier like `name`. Only the module's own begin with "_"."""
    if not name.isidentifier() or unicodedata.normalize("NFKC", name) != name:
        name = re.sub("[^A-Za-z0-9]+", "_", name).strip("_")[:40]
    if not name[:1].isalpha():
        name = f"x{name}"
    while name in taken or keyword.iskeyword(name):
        name += "_"
    taken.add(name)
    return name


def declared(function: Function, names: Signature, backend: Backend) -> list[str]:
    """Return the parameters of the function's `def`."""
    entry, family = function.entry, function.entry.family
    first, *others = names.columns.values()
    kind = "Iterable[Any]" if family and family.data else backend.data_type
    items = [f"{first}: {kind} | Summary"]
    # A summary stands for all the columns, so what follows it must be optional.
    items += [f"{name}: {kind} | Summary | None = None" for name in others]
    optional = " | None = None" if others else ""
    if family:
        kind = "int" if family.kind == "range" else "Sequence[int]"
        items.append(f"{names.choices[family.name]}: {kind}{optional}")
    if entry.resample:
        items.append(f"m: int{optional}")
    items += ["*", *(f"{name}: float" for name in names.parameters.values())]
    if entry.orders:
        items.append(f"order: int = {entry.options.order}")
    if takes_population(function):
        several = (
            " | Sequence[float]" if len(function.cases[0].target.samples) > 1 else ""
        )
        default = " | None = None" if entry.optional_population else ""
        items.append(f"population_size: float{several}{default}")
    return items + [f"{name}: {kind}" for name, kind in backend.row_options.items()]


def passed(function: Function, names: Signature, backend: Backend) -> list[str]:
    """Return the arguments with which the function calls `_estimate`."""
    entry, columns = function.entry, ", ".join(names.columns.values())
    listed = entry.family and entry.family.data
    items = [
        f'"{function.name}"',
        f'_listed("{columns}", {columns})' if listed else f"[{columns}]",
        f"_Rows({', '.join(backend.row_options)})",
    ]
    for label, group in ("choices", names.choices), ("parameters", names.parameters):
        if group:
            pairs = ", ".join(f'"{name}": {name}' for name in group.values())
            items.append(f"{label}={{{pairs}}}")
    if entry.resample:
        least = max(case.formula.min_sizes()[0] for case in function.cases)
        items.append(
            f"design=_resamples(m, {least}, replace={entry.resample == 'with'})"
        )
    elif takes_population(function):
        optional = ", required=False" if entry.optional_population else ""
        items.append(f"design=_without_replacement(population_size{optional})")
    return items


def takes_population(function: Function) -> bool:
    """Say whether a function has the keyword population_size."""
    return function.entry.options.finite and not function.entry.resample
