"""The arguments of a generated function, under names that Python accepts."""

import keyword
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ...codegen.arguments import argument_names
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
        taken = [*keyword.kwlist, *_RESERVED, *reserved]
        return cls(*argument_names(function, taken, _identifier))

    def arguments(self) -> list[str]:
        """Return all these names."""
        return [
            *self.columns.values(),
            *self.choices.values(),
            *self.parameters.values(),
        ]


def _identifier(name: str) -> str:
    """Return an identifier like `name`. Only the module's own begin with "_"."""
    if not name.isidentifier() or unicodedata.normalize("NFKC", name) != name:
        name = stem(name)
    return name if name[:1].isalpha() else f"x{name}"
