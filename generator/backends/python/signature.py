"""The arguments of a generated function, under names that Python accepts."""

import keyword
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ...codegen.plan import Function
from ...utilities.text import stem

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
    def of(cls, function: Function, reserved: Iterable[str] = ()) -> "Signature":
        """Return the arguments, none of them with a name that is `reserved`."""
        entry, family = function.entry, function.entry.family
        taken = {*_RESERVED, *reserved, *(["m"] if entry.resample else [])}
        choices = {"order": _claim("order", taken)} if entry.orders else {}
        parameters = {name: _claim(name, taken) for name in entry.options.parameters}
        if family:
            choices = {family.name: _claim(family.name, taken), **choices}
        variables = [name for own in function.cases[0].target.samples for name in own]
        data = [family.data] if family and family.data else variables
        return cls({name: _claim(name, taken) for name in data}, choices, parameters)

    def arguments(self) -> list[str]:
        """Return all these names."""
        return [
            *self.columns.values(),
            *self.choices.values(),
            *self.parameters.values(),
        ]


def _claim(name: str, taken: set[str]) -> str:
    """Return an identifier like `name`. Only the module's own begin with "_"."""
    if not name.isidentifier() or unicodedata.normalize("NFKC", name) != name:
        name = stem(name)
    if not name[:1].isalpha():
        name = f"x{name}"
    while name in taken or keyword.iskeyword(name):
        name += "_"
    taken.add(name)
    return name
