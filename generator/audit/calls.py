"""A module's function called as a user would call it, against its formula."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..codegen.plan import Case, Function
from ..codegen.signature import Signature, takes_population
from .comparison import Expected, Mismatch, guarded
from .evidence import shown
from .oracles import Design, Rows, Value, real
from .routines import Module
from .trials import Point

FLOAT_DIGITS = 10  # of the sum of the terms' sizes, that a call must get right


@dataclass(frozen=True)
class Caller:
    """Calls one case of a function, on data of the type `number`."""

    module: Module
    function: Function
    case: Case
    number: type

    def compare(self, expected: Expected) -> None:
        """Compare the result on plain data, with `counts`, and from two summaries."""
        known = guarded(self.case, expected.levels, expected.point.parameters)
        for how, own in self._results(expected.point):
            if isinstance(own, Fraction) and isinstance(known, Fraction):
                close = own == known
            else:
                allowed = (expected.scale + abs(real(known))) / 10**FLOAT_DIGITS
                close = abs(real(own) - real(known)) <= allowed
            if not close:
                raise Mismatch(f"{how} returns {shown(own)}, not {shown(known)}")

    def compare_smallest_size(self, point: Point) -> None:
        """See that the fewest rows that will do are taken, and one fewer refused."""
        least = self.function.min_sizes(self.case)
        if self.function.entry.resample:
            [m] = self.case.formula.min_sizes()
            if self.function.entry.resample == "without" and m > least[0]:
                return
            point = replace(point, designs=[Design(m)])
        for short in [None, *range(len(least))]:
            sizes = [n - (sample == short) for sample, n in enumerate(least)]
            data = [_part(rows, slice(n)) for rows, n in zip(point.data, sizes)]
            try:
                self._callable(*self._columns(data), **self._keywords(point))
            except ValueError as error:
                if short is None and "at least" in str(error):
                    raise Mismatch(f"it refuses enough data: {error}") from error
            else:
                if short is not None:
                    raise Mismatch(f"it accepts {sizes[short]} rows, which are too few")

    @property
    def _callable(self) -> Any:
        return getattr(self.module.loaded, self.function.name)

    def _results(self, point: Point) -> Iterator[tuple[str, Value]]:
        function, keywords = self._callable, self._keywords(point)
        columns = self._columns(point.data)
        yield "a call", function(*columns, **keywords)

        entry = self.function.entry
        defaults = {"order": entry.options.order} if entry.orders else {}
        if entry.optional_population and not point.designs[0].N:
            defaults["population_size"] = keywords["population_size"]
        fewer = {k: v for k, v in keywords.items() if (k, v) not in defaults.items()}
        if fewer != keywords:
            yield "a call with the defaults", function(*columns, **fewer)

        distinct = [replace(r, counts=(1,) * len(r.counts)) for r in point.data]
        counts: Any = tuple(list(rows.counts) for rows in point.data)
        counts = counts if len(counts) > 1 else counts[0]
        yield "a call with counts", function(
            *self._columns(distinct), counts=counts, **keywords
        )

        first, second = (
            self.module.loaded.summarize(
                function,
                *self._columns([_part(rows, half) for rows in point.data]),
                **keywords,
            )
            for half in (slice(3), slice(3, None))
        )
        yield "a call on two summaries", function(first + second, **keywords)

    def _columns(self, data: Sequence[Rows]) -> list[Any]:
        columns = [
            list(map(self.number, rows.column(name)))
            for rows, names in zip(data, self.case.target.samples)
            for name in names
        ]
        family = self.function.entry.family
        return [columns] if family and family.data else columns

    def _keywords(self, point: Point) -> dict[str, Any]:
        names = Signature.of(self.function)
        keywords: dict[str, Any] = {
            names.choices[name]: choice for name, choice in self.case.choices.items()
        }
        for name, keyword in names.parameters.items():
            keywords[keyword] = self.number(point.parameters[name])
        if self.function.entry.resample:
            keywords["m"] = point.designs[0].n
        if takes_population(self.function):
            sizes = tuple(design.N or math.inf for design in point.designs)
            keywords["population_size"] = sizes if len(sizes) > 1 else sizes[0]
        return keywords


def _part(rows: Rows, kept: slice) -> Rows:
    columns = {name: rows.column(name)[kept] for name in rows.columns}
    return Rows.of(columns)
