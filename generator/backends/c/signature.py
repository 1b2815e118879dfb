"""The arguments of an estimator's C functions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count

from ...codegen.arguments import spec_names
from ...codegen.plan import Function
from ...utilities.text import stem
from .reserved import SHARED_INITS, library, reservation

_LOCALS = "summary other parts formula data rows start i columns parameters".split()


def init_suffix(name: str) -> str:
    """Return "_init", or "_init_" where NAME_init is the C library's too."""
    return "_init" + "_" * (name in SHARED_INITS)


def public_names(name: str) -> list[str]:
    """Return what a header always defines for an estimator."""
    suffixes = "", "_summary", init_suffix(name), "_add", "_merge", "_estimate"
    return [name + suffix for suffix in suffixes]


@dataclass(frozen=True)
class Argument:
    """A name with its C type."""

    kind: str
    name: str

    def __str__(self) -> str:
        return self.kind + " " * (not self.kind.endswith("*")) + self.name


class Identifiers:
    """Hands out identifiers like the names given, none of them twice.

    A name that is `spoken_for` goes only to a claim of just that name.
    """

    def __init__(self, taken: Iterable[str], spoken_for: Iterable[str] = ()) -> None:
        self.taken, self._spoken_for = set(taken), set(spoken_for)

    def claim(self, name: str) -> str:
        word = stem(name)
        if not word[:1].isalpha() or reservation(f"{word}_"):
            word = f"x{word}"
        plain = [f"{word}_"] if reservation(word) else [word, f"{word}_"]
        choice = next(
            each
            for each in chain(plain, (f"{word}_{k}" for k in count(2)))
            if each not in self.taken
            and each not in library().macros
            and (each == name or each not in self._spoken_for)
        )
        self.taken.add(choice)
        return choice


@dataclass(frozen=True)
class Signature:
    """NAME takes the `data`, the `design` and the `settings`, in that order.

    NAME_add takes the first, NAME_estimate the second and NAME_init the third. Each of
    `samples` has the pointers to its columns, and then its size. The mappings take a
    name in the spec to that of its argument. `length` names the length of a list that
    chooses a family's member.
    """

    samples: Sequence[Sequence[Argument]]
    design: Sequence[Argument]
    parameters: Mapping[str, str]
    choices: Mapping[str, str]
    length: str | None
    listed: bool  # the columns come as one array of pointers

    @classmethod
    def of(cls, function: Function) -> "Signature":
        entry, family = function.entry, function.entry.family
        taken = [*_LOCALS, *public_names(function.name)]
        names = Identifiers(taken, spec_names(function))
        variables = function.cases[0].target.samples
        ends = [str(at + 1) * (len(variables) > 1) for at in range(len(variables))]
        sizes = [Argument("size_t", names.claim(f"n{end}")) for end in ends]
        populations = [f"population_size{end}" for end in ends] * entry.options.finite
        design = list(map(names.claim, ["m"] if entry.resample else populations))
        order = {"order": names.claim("order")} if entry.orders else {}
        parameters = {name: names.claim(name) for name in entry.options.parameters}
        member = {family.name: names.claim(family.name)} if family else {}
        length = None
        if family and family.kind != "range":
            length = names.claim(f"{family.name}_length")
        if family and family.data:
            columns = [[Argument("const double *const *", names.claim(family.data))]]
        else:
            columns = [
                [Argument("const double *", names.claim(name)) for name in sample]
                for sample in variables
            ]
        return cls(
            [[*pointers, n] for pointers, n in zip(columns, sizes)],
            [Argument("double", name) for name in design],
            parameters,
            member | order,
            length,
            bool(family and family.data),
        )

    @property
    def data(self) -> list[Argument]:
        return [argument for sample in self.samples for argument in sample]

    @property
    def settings(self) -> list[Argument]:
        """The parameters, and then what chooses a formula."""
        doubles = (Argument("double", name) for name in self.parameters.values())
        return [*doubles, *self._choosing()]

    def _choosing(self) -> Iterator[Argument]:
        for at, name in enumerate(self.choices.values()):
            if self.length and not at:
                yield Argument("const int *", name)
                yield Argument("size_t", self.length)
            else:
                yield Argument("int", name)

    def identifiers(self) -> Identifiers:
        """Return names for local variables, which hide no argument but the data."""
        return Identifiers(
            [*_LOCALS, *(own.name for own in (*self.design, *self.settings))]
        )
