"""A formula as a straight-line program: short statements, and nothing computed twice.

Beyond the target language's functions, a program uses:

    real(w)         an exact function of the sizes, as an ordinary number
    falling(a, k)   a (a - 1) ... (a - k + 1)
    polynomial(n, c, ...)  c n^k + ..., from the highest power down
    snap(v, size)   v, or 0 if v is within the rounding error of terms of that size
    nonzero(v)      v, or no result at all if v is 0
    probit(p)       the standard normal quantile
    power(b, e)     b to a power that need not be whole
"""

from collections import Counter
from dataclasses import dataclass, field

from ..language.printer import unparse
from ..language.tree import Name, Node, apply
from ..notation.layout import Layout

_LINE = 79  # characters of terms in one statement


@dataclass(frozen=True)
class Load(Node):
    """An input: a sample's "n", "u" (which is 1/N), "mean" or "central" moment."""

    what: str
    sample: int
    key: tuple[int, ...] = ()


@dataclass(frozen=True)
class Statement:
    """name = value, or name += value if it `adds`. It is `exact` if of sizes alone."""

    name: str
    value: Node
    adds: bool = False
    exact: bool = False


@dataclass(frozen=True)
class Section:
    """The statements for one level, which may use the names of earlier sections."""

    statements: tuple[Statement, ...]
    result: Node


@dataclass(frozen=True)
class Program:
    """One section for each level of a formula. It is `rational` if it has no roots."""

    layout: Layout = field(compare=False)
    sections: tuple[Section, ...]
    rational: bool

    def starts_with(self, other: "Program") -> bool:
        """Say whether another program is this one cut short."""
        samples = range(len(self.layout.positions))
        return self.sections[: len(other.sections)] == other.sections and all(
            self.layout.features(i) == other.layout.features(i) for i in samples
        )

    def moments(self, sample: int) -> list[tuple[int, ...]]:
        """Return the central moments that it needs, less those below another."""
        loads = (s.value for section in self.sections for s in section.statements)
        keys = {
            load.key
            for load in loads
            if isinstance(load, Load)
            and (load.what, load.sample) == ("central", sample)
        }
        return sorted(
            key
            for key in keys
            if not any(o != key and all(map(int.__ge__, o, key)) for o in keys)
        )


class Block:
    """Collects statements, and remembers what already has a name."""

    def __init__(self) -> None:
        self._statements: list[Statement] = []
        self._names: dict[Node, Name] = {}
        self._counts: Counter[str] = Counter()

    def named(self, name: str, value: Node) -> Name:
        """Assign `value` once. A "#" in the name stands for the next free number."""
        if isinstance(value, Name):
            return value
        if value not in self._names:
            self._names[value] = Name(self._fresh(name))
            self._statements.append(Statement(self._names[value].name, value))
        return self._names[value]

    def summed(self, name: str, terms: list[Node], exact: bool = False) -> Node:
        """Return the sum of the terms, built up line by line under `name` if long."""
        whole = apply("+", *terms)
        if whole in self._names:
            return self._names[whole]
        lines: list[list[Node]] = [[]]
        used = 0
        for count, term in enumerate(terms):
            length = len(unparse(term).replace("**", "^^").replace("*", " * ")) + 4
            # The first line makes a new value, so that += changes no other name.
            if used + length > _LINE and count > 1:
                lines.append([])
                used = 0
            lines[-1].append(term)
            used += length
        if len(lines) == 1:
            return whole
        total = self._names[whole] = Name(self._fresh(name))
        for count, line in enumerate(lines):
            self._statements.append(
                Statement(total.name, apply("+", *line), count > 0, exact)
            )
        return total

    def section(self, result: Node) -> Section:
        """Return the statements since the last section."""
        statements, self._statements = self._statements, []
        return Section(tuple(statements), result)

    def _fresh(self, name: str) -> str:
        self._counts[name] += 1
        return name.replace("#", str(self._counts[name]))
