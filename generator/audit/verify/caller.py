"""One case of a module's function, called as a user would call it."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ...backends.c.estimator import kernel
from ...backends.plain.pair import Branch
from ...backends.protocol import Backend, Offers
from ...backends.python.backend import PythonBackend
from ...backends.python.signature import Signature
from ...codegen.kernel import Kernel
from ...codegen.plan import Case, Function
from ...language.tree import Node, Variable
from ..check.quantities import layout_of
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


@dataclass
class Tally:
    """The calls that were made of a function, and the paths that its release lacks."""

    calls: int = 0
    most_rows: int = 0
    skipped: dict[str, None] = field(default_factory=dict)

    def __str__(self) -> str:
        text = f"tried in {self.calls:,} calls, on up to {self.most_rows:,} rows"
        if self.skipped:
            return f"{text}; too old to be tried {', '.join(self.skipped)}"
        return text if self.calls else ""


def _state(value: Any) -> Any:
    """Return what would differ if a call changed this argument in place."""
    if type(value) is np.ndarray:
        return value.shape, value.tobytes()
    return list(map(id, value)) if isinstance(value, list) else None


@dataclass(frozen=True)
class Caller(Arguments):
    """Calls that function in a module."""

    module: Module
    tally: Tally = field(default_factory=Tally)

    @property
    def callable(self) -> Any:
        return getattr(self.module.loaded, self.function.name)

    @cached_property
    def kernel(self) -> Kernel:
        """The formula as a plain module has it; or as C has, whose powers R and SQL share."""
        if Offers.FROM_MOMENTS in self.backend.offers:
            return Branch.of(self.function, self.case).kernel
        return kernel(self.function, self.case)

    @cached_property
    def features(self) -> list[Node]:
        """The columns, and expressions of one row, whose moments the formula takes."""
        layout, samples = layout_of(self.case.levels()), self.case.target.samples
        return [f for at in range(len(samples)) for f in layout.features(at)]

    @property
    def takes_columns(self) -> bool:
        """Whether the formula has moments of the columns themselves, and of nothing else."""
        return all(isinstance(feature, Variable) for feature in self.features)

    def call(self, known: Known, data: Data, **options: Any) -> Any:
        """Call the function on some columns. `counts` has an entry for each sample."""
        given = [column for sample in data for column in sample]
        given += options.get("counts", [])
        before, errors = list(map(_state, given)), np.geterr()
        result = self.callable(*self.arguments(data), **self.keywords(known, **options))
        if before != list(map(_state, given)):
            raise Mismatch("it changes its caller's data")
        if errors != np.geterr():
            raise Mismatch("it changes how numpy treats errors")
        self.tally.calls += 1
        if type(first := given[0]) is list or getattr(first, "ndim", 0) == 1:
            self.tally.most_rows = max(self.tally.most_rows, len(first))
        return result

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
