"""How a function is declared, and how it calls the run time."""

from ...codegen.plan import Function
from ..python.signature import Signature
from .printers import Flavour


def declared(function: Function, names: Signature, flavour: Flavour) -> list[str]:
    """Return the parameters of the function's `def`."""
    entry, family = function.entry, function.entry.family
    first, *others = names.columns.values()
    kind = "Iterable[Any]" if family and family.data else flavour.data_type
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
    if function.takes_population:
        several = (
            " | Sequence[float]" if len(function.cases[0].target.samples) > 1 else ""
        )
        default = " | None = None" if entry.optional_population else ""
        items.append(f"population_size: float{several}{default}")
    return items + [f"{name}: {kind}" for name, kind in flavour.row_options.items()]


def passed(function: Function, names: Signature, flavour: Flavour) -> list[str]:
    """Return the arguments with which the function calls `_estimate`."""
    entry, columns = function.entry, ", ".join(names.columns.values())
    listed = entry.family and entry.family.data
    items = [
        f'"{function.name}"',
        f'_listed("{columns}", {columns})' if listed else f"[{columns}]",
        f"_Rows({', '.join(flavour.row_options)})",
    ]
    for label, group in ("choices", names.choices), ("parameters", names.parameters):
        if group:
            pairs = ", ".join(f'"{name}": {name}' for name in group.values())
            items.append(f"{label}={{{pairs}}}")
    if entry.resample:
        least = function.least_resample()
        items.append(
            f"design=_resamples(m, {least}, replace={entry.resample == 'with'})"
        )
    elif function.takes_population:
        optional = ", required=False" if entry.optional_population else ""
        items.append(f"design=_without_replacement(population_size{optional})")
    return items
