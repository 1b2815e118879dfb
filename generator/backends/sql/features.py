"""What the two passes over the rows select for each value that has moments."""

from dataclasses import dataclass

from ...language.tree import Name
from .dialects import Dialect
from .reading import CLOSE

TINY = 280  # decades below 1 from where a term of a sum is negligible


@dataclass(eq=False)
class Feature:
    """A value of each row, which has moments in the rows that `count` counts.

    Its `tag` and the `suffix` of its subset end the names of what comes of it. Its spread,
    and its size if it `has_mean`, must be within `decades` powers of ten of 1.

    A column whose spread is needed is also `stored`, in its own type. Where doubles would
    round values that are close together, they are measured from one of them, the anchor.
    """

    value: Name
    tag: str
    suffix: str
    count: str
    decades: int
    dialect: Dialect
    stored: Name | None = None
    has_mean: bool = False
    has_depth: bool = False

    def name(self, start: str) -> str:
        return start + self.tag + self.suffix

    def extremes(self, over: str) -> list[str]:
        """Return the items of the first pass, with `over` after each aggregate."""
        v = term = self.value.name
        if self.dialect.raises:
            span = f"BETWEEN 1e-{TINY} AND 1e{TINY}"
            term = f"CASE WHEN ABS({v}) NOT {span} THEN 0 ELSE {v} END"
        items = {
            "low": f"MIN({v}){over}",
            "high": f"MAX({v}){over}",
            "centre": f"SUM({term}){over} / COUNT({v}){over}",
        }
        if self.stored:  # in SQLite, the greatest is text if any is
            items["top"] = f"MAX({self.stored.name}){over}"
        return self._items(items)

    def _items(self, items: dict[str, str]) -> list[str]:
        return [f"{text} AS {self.name(start)}" for start, text in items.items()]

    def origins(self) -> list[str]:
        """Return the items of a rounded mean between the extremes, and of any anchor."""
        low, high, centre, top = map(self.name, ("low", "high", "centre", "top"))
        span = f"BETWEEN 1e-{self.decades} AND 1e{self.decades}"
        spread, size = f"{high} - {low}", f"GREATEST(-{low}, {high})"
        tests = [f"({spread} = 0 OR {spread} {span})"]
        if self.has_mean:
            tests.append(f"({size} = 0 OR {size} {span})")
        origin, items = f"GREATEST({low}, LEAST({centre}, {high}))", {}
        if self.has_mean and self.dialect.raises:  # or its square might underflow
            origin = f"CASE WHEN {self._is_lost(centre)} THEN 0 ELSE {origin} END"
        if self.stored:
            size = f"ABS({high})"
            close = f"({spread}) * {CLOSE} < {size}"
            rounded = self.dialect.is_rounded(top, size)
            items["anchor"] = f"CASE WHEN {close} AND {rounded} THEN {top} END"
            if self.dialect.digits:
                items["places"] = self.dialect.places(size)
            # Doubles that are all but equal may be further apart than the values are.
            alike, one = (
                f"({spread}) * 1e15 < {size}",
                f"CAST({top} AS DOUBLE PRECISION)",
            )
            origin = f"CASE WHEN {alike} THEN {one} ELSE {origin} END"
        items["origin"] = f"CASE WHEN {' AND '.join(tests)} THEN {origin} END"
        return self._items(items)

    def deviation(self) -> str:
        """Return the item of the second pass that is each row's distance from the origin."""
        v, origin, anchor = self.value.name, self.name("origin"), self.name("anchor")
        d, cases = f"{v} - {origin}", []
        if self.stored:
            rounded = f"CAST({anchor} AS DOUBLE PRECISION)"
            exact = self.dialect.difference.format(
                a=self.stored.name,
                b=anchor,
                v=v,
                places=self.name("places"),
                otherwise=f"{v} - {rounded}",
            )
            cases += [f"{anchor} IS NOT NULL THEN {exact} + ({rounded} - {origin})"]
        if self.dialect.raises:  # so that no moment is tiny for the sake of one row
            cases += [f"{self._is_lost(d)} THEN 0"]
        if cases:
            d = f"CASE WHEN {' WHEN '.join(cases)} ELSE {d} END"
        return f"{d} AS {self.name('d')}"

    def _is_lost(self, value: str) -> str:
        """Return the test for a value that is far below the rounding of any mean."""
        return f"ABS({value}) * 1e20 < {self.name('high')} - {self.name('low')}"

    def shift(self) -> str:
        """Return the aggregate that is the origin less the mean, if every row has a value."""
        d = self.name("d")
        tests = f"COUNT({d}) = {self.count}"
        if self.stored:  # the first pass may have seen no spread at all
            tests += (
                f" AND (MAX(ABS({d})) = 0 OR MAX(ABS({d})) > 1e-{self.decades + 1})"
            )
        return f"CASE WHEN {tests} THEN -SUM({d}) / COUNT({d}) END"

    def depth(self) -> str:
        """Return the name of the decades by which a deviation is below 1."""
        self.has_depth = True
        return self.name("depth")

    def depth_item(self) -> str:
        """Return the item that has that name."""
        return (
            f"-LOG10(LEAST(ABS({self.name('d')}) + 1e-300, 1)) AS {self.name('depth')}"
        )
