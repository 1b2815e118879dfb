"""The names of a function's arguments, in a language that passes them by name."""

from collections.abc import Callable, Iterable

from .plan import Function

Words = dict[str, str]  # takes a name in the spec to the name of its argument


def spec_names(function: Function) -> set[str]:
    """Return the names that a spec gives to a function's arguments."""
    entry, family = function.entry, function.entry.family
    member = [family.name] if family else []
    return {*_data(function), *entry.options.parameters, *member}


def argument_names(
    function: Function, reserved: Iterable[str], spelled: Callable[[str], str]
) -> tuple[Words, Words, Words]:
    """Return the arguments for the columns, the choices and the parameters.

    `spelled` makes an identifier of a column's name. No argument gets another's name.
    """
    entry, family, given = function.entry, function.entry.family, spec_names(function)
    taken = {*reserved, *["m"] * bool(entry.resample)}

    def claim(name: str, spelled: Callable[[str], str] = str) -> str:
        word = spelled(name)
        while word in taken or (word != name and word in given):
            word += "_"
        taken.add(word)
        return word

    choices = {"order": claim("order")} if entry.orders else {}
    parameters = {name: claim(name) for name in entry.options.parameters}
    if family:
        choices = {family.name: claim(family.name), **choices}
    columns = {name: claim(name, spelled) for name in _data(function)}
    return columns, choices, parameters


def _data(function: Function) -> list[str]:
    if (family := function.entry.family) and family.data:
        return [family.data]
    return [name for sample in function.cases[0].target.samples for name in sample]
