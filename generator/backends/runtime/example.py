"""The example in a generated function's docstring."""

import mpmath

from ...codegen.plan import Case, Function
from ...derivation.cost import is_quick_to_evaluate
from ...derivation.evaluation import level_terms
from ..python.signature import Signature
from .printers import Flavour

COLUMNS = (
    (1, 2, 4, 8, 15, 16, 23, 42, 7, 11, 5, 30),
    (3, 2, 7, 6, 12, 19, 17, 35, 4, 13, 9, 22),
    (9, 4, 5, 1, 6, 14, 2, 8, 21, 3, 10, 7),
    (2, 11, 3, 5, 4, 8, 13, 1, 6, 17, 12, 9),
)
_PARAMETER, _POPULATION, _RESAMPLE = 3, 50, 4
_PROBABILITY = 0.95


def example(function: Function, names: Signature, flavour: Flavour) -> list[str]:
    """Return a doctest whose result comes from the formula, and not from the code."""
    entry = function.entry
    case = max(function.default_cases(), key=lambda case: _merit(function, case))
    variables = [name for own in case.target.samples for name in own]
    rows = max(5, *function.min_sizes(case))
    guarded = entry.options.bound is not None or entry.options.smallest_term
    if guarded or len(variables) > len(COLUMNS) or rows > len(COLUMNS[0]):
        return []
    if not is_quick_to_evaluate(case.formula):
        return []
    data = {name: list(column[:rows]) for name, column in zip(variables, COLUMNS)}
    listed = entry.family and entry.family.data
    shown = variables if listed else list(names.columns.values())
    arguments = [f"[{', '.join(shown)}]"] if listed else list(shown)
    arguments += [str(case.choices[entry.family.name])] if entry.family else []
    arguments += [f"m={_RESAMPLE}"] if entry.resample else []
    parameters: dict[str, float] = dict.fromkeys(names.parameters, _PARAMETER)
    if entry.edgeworth:
        parameters["probability"] = _PROBABILITY
    arguments += [f"{names.parameters[k]}={v}" for k, v in parameters.items()]
    size = (rows, mpmath.inf)
    if entry.resample:
        size = (_RESAMPLE, rows)
    elif function.takes_population and not entry.optional_population:
        size, count = (rows, _POPULATION), len(case.target.samples)
        arguments.append(
            f"population_size={(size[1],) * count if count > 1 else size[1]}"
        )
    printed = _printed_value(case, data, parameters, size)
    if printed is None or {function.name, "print", "float"} & set(shown):
        return []
    call = f"{function.name}({', '.join(arguments)})"
    return [
        *(f">>> {name} = {column}" for name, column in zip(shown, data.values())),
        f">>> value = {call}",
        f'>>> print(f"{{{"float(value)" if flavour.keeps_fractions else "value"}:.6g}}")',
        printed,
    ]


def _merit(function: Function, case: Case) -> tuple[int, ...]:
    """Prefer a formula of weight near 4, chosen by two numbers that are not 0."""
    lists = [value for value in case.choices.values() if isinstance(value, tuple)]
    pair = any(len(value) == 2 and min(value) > 1 for value in lists)
    return -abs(max(function.min_sizes(case)) - 4), pair


def _printed_value(
    case: Case,
    data: dict[str, list[int]],
    parameters: dict[str, float],
    size: tuple[int, float],
) -> str | None:
    """Return six digits of the value, if rounding error cannot change them."""
    with mpmath.workdps(30):
        try:
            sizes = [size] * len(case.target.samples)
            levels = level_terms(case.formula, data, parameters, sizes)
        except (ArithmeticError, TypeError, ValueError):  # a pole, or a complex number
            return None
        terms = [term for level in levels for term in level]
        if not all(isinstance(t, mpmath.mpf) and abs(t) < 1e100 for t in terms):
            return None
        value, error = mpmath.fsum(terms), mpmath.fsum(terms, absolute=True) * 1e-12
        low, high = (f"{float(value + sign * error):.6g}" for sign in (-1, 1))
    return low if low == high else None
