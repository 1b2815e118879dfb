"""One case of a module's function, called as a user would call it."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...backends.c.estimator import kernel
from ...backends.protocol import Backend, Offers
from ...backends.python.backend import PythonBackend
from ...backends.python.signature import Signature
from ...codegen.kernel import Kernel
from ...codegen.plan import Case, Function
from ..oracles import Design, Rows
from ..oracles.evidence import shown
from .comparison import Mismatch
from .rounding import Known
from .routines import Module, described

Data = list[list[Any]]  # for each sample, what is passed for each of its columns


def each(change: Callable[..., Any], *data: Data) -> Data:
    """Apply a function to each column, or to the matching columns of several sets."""
    return [list(map(change, *samples)) for samples in zip(*data)]


@contextmanager
def trying(how: str) -> Iterator[None]:
    """Say `how` the function was being called, if it fails."""
    try:
        yield
    except Mismatch as error:
        raise Mismatch(f"{how}, {error}") from error
    except (Exception, SystemExit) as error:
        raise Mismatch(f"{how}, it raised {described(error)}") from error


@contextmanager
def refused(what: str) -> Iterator[None]:
    """See that a block raises one of the errors for bad input."""
    try:
        yield
    except (ValueError, TypeError):
        return
    raise Mismatch(f"it accepts {what}")


def agree(result: Any, known: Known) -> None:
    """Compare one result with its known value."""
    if not known.admits(result):
        raise Mismatch(f"it returns {shown(result)}, not {shown(known.value)}")


def agree_nan(result: Any) -> None:
    """See that a result has no value."""
    if not math.isnan(result):
        raise Mismatch(f"it returns {shown(result)}, not nan")


@dataclass(frozen=True)
class Arguments:
    """Turns points into the arguments of one case of a function."""

    backend: Backend
    function: Function
    case: Case

    @cached_property
    def names(self) -> Signature:
        if isinstance(self.backend, PythonBackend):
            return self.backend.signature(self.function)
        return Signature.of(self.function)

    @property
    def exact(self) -> bool:
        """Whether the function computes in fractions."""
        return Offers.FRACTIONS in self.backend.offers

    @property
    def run_time(self) -> bool:
        """Whether it takes counts and summaries, and any type or size of number."""
        return Offers.RUN_TIME in self.backend.offers

    def known(
        self,
        base: Known,
        data: Sequence[Rows] | None = None,
        populations: Sequence[int | None] | None = None,
    ) -> Known:
        """Return the value on other rows, or in other populations.

        A finite population stays as it is, unless the rows have outgrown it.
        """
        point, designs = base.point, []
        data = data or point.data
        for sample, (rows, old) in enumerate(zip(data, point.designs)):
            n = rows.size
            if self.function.entry.resample:
                designs.append(Design(old.n, old.N and n))
            elif populations:
                designs.append(Design(n, populations[sample]))
            else:
                designs.append(Design(n, old.N and (old.N if n < old.N else 3 * n + 7)))
        return replace(base, point=replace(point, data=data, designs=designs))

    def columns(self, known: Known, kind: Callable[[Any], Any] = float) -> Data:
        """Return the rows as lists, with each as often as it is counted."""
        return [
            [list(map(kind, rows.column(name))) for name in names]
            for rows, names in zip(known.point.data, self.case.target.samples)
        ]

    def distinct(self, known: Known, kind: Callable[[Any], Any] = float) -> Data:
        """Return the rows as lists, with each once."""
        return [
            [list(map(kind, rows.columns[name])) for name in names]
            for rows, names in zip(known.point.data, self.case.target.samples)
        ]

    def counts(self, known: Known) -> list[Any]:
        """Return how often each sample has each of its `distinct` rows."""
        return [list(rows.counts) for rows in known.point.data]

    def keywords(self, known: Known, **options: Any) -> dict[str, Any]:
        """Return all the arguments but the data. `options` take precedence."""
        names, point = self.names, known.point
        keywords: dict[str, Any] = {
            names.choices[name]: choice for name, choice in self.case.choices.items()
        }
        for name, keyword in names.parameters.items():
            value = point.parameters[name]
            keywords[keyword] = Fraction(value) if self.exact else float(value)
        if self.function.entry.resample:
            keywords["m"] = point.designs[0].n
        if self.function.takes_population:
            keywords["population_size"] = [own.N or math.inf for own in point.designs]
        keywords |= options
        for name in keywords.keys() & {"counts", "population_size"}:
            first, *others = keywords[name]
            keywords[name] = (first, *others) if others else first
        return keywords

    def arguments(self, data: Data) -> list[Any]:
        """Return the positional arguments."""
        columns = [column for sample in data for column in sample]
        family = self.function.entry.family
        return [columns] if family and family.data else columns


@dataclass(frozen=True)
class Caller(Arguments):
    """Calls that function in a module."""

    module: Module

    @property
    def callable(self) -> Any:
        return getattr(self.module.loaded, self.function.name)

    @cached_property
    def kernel(self) -> Kernel:
        """The formula as C has it, whose inputs and powers R and SQL share."""
        return kernel(self.function, self.case)

    def call(self, known: Known, data: Data, **options: Any) -> Any:
        """Call the function on some columns. `counts` has an entry for each sample."""
        return self.callable(*self.arguments(data), **self.keywords(known, **options))

    def check(self, known: Known, data: Data, **options: Any) -> None:
        """Compare a call with its known value, if it has one."""
        if known.value is not None:
            agree(self.call(known, data, **options), known)

    def summarize(self, known: Known, data: Data, **options: Any) -> Any:
        """Return the summary of some columns."""
        return self.module.loaded.summarize(
            self.callable, *self.arguments(data), **self.keywords(known, **options)
        )

    def check_summary(self, known: Known, *summaries: Any) -> None:
        """Compare a call on summaries with its known value, if it has one."""
        if known.value is not None:
            agree(self.callable(*summaries, **self.keywords(known)), known)

    def refuses(self, what: str, known: Known, data: Data, **options: Any) -> None:
        """See that a call is refused."""
        with refused(what):
            self.call(known, data, **options)
