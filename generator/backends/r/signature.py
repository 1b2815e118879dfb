"""The arguments of an estimator's R function."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...codegen.arguments import argument_names
from ...codegen.plan import Function
from ...codegen.program import Names
from ...language.functions import ELEMENTARY
from ...utilities.text import stem

KEYWORDS = """if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA
NA_integer_ NA_real_ NA_complex_ NA_character_""".split()
# What the file calls. An argument may have such a name, as R looks past it for a function.
CALLED = ELEMENTARY | {
    *"abs all anyNA c identical isTRUE lapply length lengths list max mean names".split(),
    *"paste pmax pmin return round sort stop suppressWarnings".split(),
    *"NCOL Reduce".split(),
}
_OWN = ("population_size", "rows", "estimate")


def objection(name: str) -> str:
    """Return why a function cannot have this name, or "" if it can."""
    if not re.fullmatch(r"[A-Za-z][\w.]{0,99}", name, re.ASCII):
        return (
            "use ASCII letters, digits, dots and underscores, and begin with a letter"
        )
    if name in KEYWORDS:
        return "it is a reserved word"
    if name in CALLED or re.match(r"(as|is|mean|length|sort)\.", name):
        return "it would take the place of base R's own, which the file calls"
    return ""


@dataclass(frozen=True)
class Signature:
    """Each mapping takes a name in the spec to the name of its argument.

    `columns` has one entry, the list of columns, for a family of vectors.
    """

    function: Function
    columns: Mapping[str, str]
    choices: Mapping[str, str]
    parameters: Mapping[str, str]

    @classmethod
    def of(cls, function: Function) -> "Signature":
        return cls(function, *argument_names(function, [*KEYWORDS, *_OWN], _identifier))

    def arguments(self) -> Iterator[str]:
        """Yield each with its default. Those after na.rm are meant to be named."""
        entry = self.function.entry
        yield from self.columns.values()
        yield from [self.choices[entry.family.name]] if entry.family else ()
        yield from ["m"] * bool(entry.resample)
        yield "na.rm = FALSE"
        yield from self.parameters.values()
        if entry.orders:
            yield f"order = {entry.options.order}"
        if self.function.takes_population:
            count = len(self.function.cases[0].target.samples)
            infinite = f"c({', '.join(['Inf'] * count)})" if count > 1 else "Inf"
            yield "population_size" + f" = {infinite}" * entry.optional_population

    def names(self) -> Names:
        """Return names for local variables, which hide no argument."""
        arguments = (own.partition(" ")[0] for own in self.arguments())
        return Names([*KEYWORDS, *_OWN, *arguments])


def _identifier(name: str) -> str:
    word = stem(name)
    return word if word[:1].isalpha() else f"x{word}"
