"""Straight-line programs: short statements, and nothing computed twice.

Beyond the target language's functions, a program uses:

    power(b, e)     b to a power that need not be whole
    probit(p)       the standard normal quantile
    where(c, a, b)  a if the comparison c holds, and otherwise b

In a `Style` with exact sizes it also uses:

    real(w)         an exact function of the sizes, as an ordinary number
    falling(a, k)   a (a - 1) ... (a - k + 1)
    polynomial(n, c, ...)  c n^k + ..., from the highest power down

and in one that guards its poles:

    snap(v, size)   v, or 0 if v is within the rounding error of terms of that size
    nonzero(v)      v, or no result at all if v is 0
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ..language.printer import unparse
from ..language.tree import Name, Node, Number, apply

_SHORT = 24  # characters of an expression that reads best without a name


@dataclass(frozen=True)
class Style:
    """What a back end asks of its programs.

    With `exact_sizes` it has integers and fractions of any length for the weights, and
    otherwise floats. Unless it `guards_poles`, a pole is left to give inf or nan. If it
    `names_powers`, a long formula computes each power once. If it `keeps_fractions`, a
    rational formula has no roots, though they would shorten it. `width` is the most
    characters of terms in one statement.
    """

    exact_sizes: bool
    guards_poles: bool
    names_powers: bool
    keeps_fractions: bool
    width: int


@dataclass(frozen=True)
class Load(Node):
    """An input from one sample. `what` is one of these:

    mean, central   a moment, whose `key` has an order for each feature
    n               the sample size
    u               1/N, where sizes are exact
    N, f, fpc       N, n/N and 1 - n/N, each right to its last digit, where they are not
    """

    what: str
    sample: int
    key: tuple[int, ...] = ()

    @property
    def orders(self) -> dict[tuple[int, int], int]:
        """The order of each feature that it involves, by sample and place there."""
        return {(self.sample, at): k for at, k in enumerate(self.key) if k}

    @property
    def rank(self) -> tuple[int, ...]:
        """Its place in a list of moments: by sample, and the lowest first."""
        return self.sample, sum(self.key), *(-order for order in self.key)


@dataclass(frozen=True)
class Statement:
    """name = value, or name += value if it `adds`. It is `exact` if of sizes alone.

    A `Load` is always the whole value of a statement.
    """

    name: str
    value: Node
    adds: bool = False
    exact: bool = False


@dataclass(frozen=True)
class Section:
    """Statements, which may use the names of earlier sections, and their result.

    Later sections refer to the result as `known_as`, which may be the result itself.
    """

    statements: tuple[Statement, ...]
    result: Node
    known_as: Node


class Names:
    """Hands out names, none of them twice and none that is `taken`."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(taken)
        self._counts: Counter[str] = Counter()

    def fresh(self, name: str) -> str:
        """Return a name like this one, in which "#" stands for the next number."""
        self._counts[name] += 1
        name = name.replace("#", str(self._counts[name]))
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name


class Block:
    """Collects statements, and remembers what already has a name."""

    def __init__(self, names: Names, width: int) -> None:
        self.names, self._width = names, width
        self._statements: list[Statement] = []
        self._known: dict[Node, Name] = {}

    def named(self, name: str, value: Node) -> Name:
        """Assign `value` once, to a fresh name."""
        if isinstance(value, Name):
            return value
        return self._known.get(value) or self.bound(self.names.fresh(name), value)

    def bound(self, name: str, value: Node) -> Name:
        """Assign `value` once, to a name that was set aside for it."""
        if value not in self._known:
            self._known[value] = Name(name)
            self._statements.append(Statement(name, value))
        return self._known[value]

    def brief(self, name: str, value: Node) -> Node:
        """Return `value`, under a name unless it is short."""
        return value if _length(value) <= _SHORT else self.named(name, value)

    def fits(self, value: Node) -> bool:
        """Say whether a value is short enough for one statement."""
        return _length(value) <= self._width

    def summed(self, name: str, terms: list[Node], exact: bool = False) -> Node:
        """Return the sum of the terms, built up line by line under `name` if long."""
        whole = apply("+", *terms)
        if whole in self._known:
            return self._known[whole]
        lines: list[list[Node]] = [[]]
        used = 0
        for count, term in enumerate(terms):
            length = _length(term) + 4
            # The first line makes a new value, so that += changes no other name.
            if used + length > self._width and count > 1:
                lines.append([])
                used = 0
            lines[-1].append(term)
            used += length
        if len(lines) == 1:
            return whole
        total = self._known[whole] = Name(self.names.fresh(name))
        for count, line in enumerate(lines):
            self._statements.append(
                Statement(total.name, apply("+", *line), count > 0, exact)
            )
        return total

    def section(self, name: str, result: Node) -> Section:
        """Return the statements since the last section, and a result to know by name."""
        statements, self._statements = self._statements, []
        result = self._known.get(result, result)
        simple = isinstance(result, (Name, Number))
        known_as = result if simple else Name(self.names.fresh(name))
        return Section(tuple(statements), result, known_as)


def _length(node: Node) -> int:
    """Return about how long an expression is, with spaces around its operators."""
    text = unparse(node).replace("**", "^^")
    return len(text) + 2 * (text.count("*") + text.count("/"))
