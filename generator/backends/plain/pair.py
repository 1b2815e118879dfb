"""What the two functions of one estimator share: names, kernels and their branches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

from ...codegen.description import allowed
from ...codegen.kernel import Kernel, kernel_of
from ...codegen.plan import Case, Function
from ...codegen.program import Names, Style
from ..python.signature import Signature
from .definition import raising, refusal, under

# What the bodies of the functions read, and so no argument or variable may hide.
GLOBALS = (
    "np",
    "functools",
    "NormalDist",
    "ValueError",
    "abs",
    "len",
    "sorted",
    "tuple",
)

_WIDTH, _NESTED_WIDTH = 76, 72


def signature(function: Function) -> Signature:
    """Return the names of the arguments."""
    return Signature.of(function, [*GLOBALS, f"{function.name}_from_moments"])


def parameters(function: Function) -> dict[str, str]:
    """Return the keyword of each parameter of the formulas, held sizes included."""
    held = {name: name for case in function.cases for name in case.held_sizes()}
    return {**signature(function).parameters, **held}


@dataclass(frozen=True)
class Branch:
    """One formula, and the arguments that choose it."""

    case: Case
    kernel: Kernel

    @classmethod
    def of(cls, function: Function, case: Case) -> "Branch":
        names = signature(function)
        style = Style(
            exact_sizes=False,
            guards_poles=False,
            names_powers=False,
            keeps_fractions=True,
            width=_NESTED_WIDTH if function.entry.family else _WIDTH,
        )
        taken = [*GLOBALS, *names.choices.values()]
        return cls(case, kernel_of(function, case, style, parameters(function), taken))

    @property
    def order(self) -> object:
        return self.case.choices["order"]


@dataclass(frozen=True)
class Pair:
    """NAME and NAME_from_moments, before they are written."""

    function: Function
    names: Signature
    branches: Sequence[Branch]

    @classmethod
    def of(cls, function: Function) -> "Pair":
        branches = [Branch.of(function, case) for case in function.cases]
        return cls(function, signature(function), branches)

    @property
    def formula_name(self) -> str:
        return f"{self.function.name}_from_moments"

    @property
    def whole_series(self) -> str | None:
        """The keyword that turns a guard off, if a check needs the terms that it drops."""
        checks = (branch.kernel.check for branch in self.branches)
        if any(check and check.whole_series for check in checks):
            return Names(self.names.arguments()).fresh("whole_series")
        return None

    @property
    def sample_count(self) -> int:
        return len(self.branches[0].kernel.samples)

    def inputs(self, *branches: Branch) -> list[str]:
        """Return what these formulas take: sizes, moments, population and parameters."""
        kernels = [branch.kernel for branch in branches]
        loads = {
            k: v
            for own in kernels
            for k, v in own.loads("n", "mean", "central").items()
        }
        used = set().union(*(own.parameters() for own in kernels))
        return [
            *sorted(
                loads, key=lambda name: (loads[name].what != "n", loads[name].rank)
            ),
            *["population_size"] * any(own.loads("N", "f", "fpc") for own in kernels),
            *(word for name, word in parameters(self.function).items() if name in used),
        ]

    def chosen(self, member: Callable[[list[Branch]], list[str]]) -> list[str]:
        """Return a body that has, for each member, what `member` makes of its orders."""
        entry, words = self.function.entry, allowed(self.function, self.names.choices)

        def wrong(name: str) -> str:
            return f"{name} must be {words[name]}, not {{{name}!r}}"

        lines = []
        if entry.orders:
            lines += refusal(f"order not in {entry.orders}", wrong("order"))
        if not (family := entry.family):
            return lines + member(list(self.branches))
        name = self.names.choices[family.name]
        if family.kind == "partitions":
            lines.append(f"{name} = tuple(sorted({name}, reverse=True))")
        elif family.kind == "vectors":
            lines.append(f"{name} = tuple({name})")
        for value, own in groupby(self.branches, lambda b: b.case.choices[family.name]):
            lines += under(f"{name} == {value}", member(list(own)))
        return [*lines, raising(wrong(name))]
