"""Central moments of each group, in two passes over the rows.

The first finds an origin near each mean. The second takes the means of powers of the
deviations from it, the first power among them, by which the binomial shift corrects.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from math import comb, prod

from ...codegen.program import Names
from ...language.tree import Name, Node, apply, number
from .printer import Sql
from .rows import EXACT
from .steps import Values

_SHORT_POWER = 8  # up to which a product is quicker than POWER, and no harder to read


@dataclass(eq=False)
class Feature:
    """A value of each row, which has moments in the rows that `count` counts.

    Its `tag` and the `suffix` of its subset end the names of what comes of it. Its spread,
    and its size if it `has_mean`, must be within `decades` powers of ten of 1.
    """

    value: Name
    tag: str
    suffix: str
    count: str
    is_column: bool
    decades: int
    has_mean: bool = False
    has_spread: bool = False

    def name(self, start: str) -> str:
        return start + self.tag + self.suffix

    def extremes(self, over: str) -> list[str]:
        """Return the items of the first pass, with `over` after each aggregate."""
        of = f"({self.value.name}){over}"
        return [
            f"MIN{of} AS {self.name('low')}",
            f"MAX{of} AS {self.name('high')}",
            f"SUM{of} / COUNT{of} AS {self.name('centre')}",
        ]

    def origin(self) -> str:
        """Return the item that holds a rounded mean between the extremes, or has none."""
        low, high, centre = map(self.name, ("low", "high", "centre"))
        span = f"BETWEEN 1e-{self.decades} AND 1e{self.decades}"
        spread, size = f"{high} - {low}", f"GREATEST(-{low}, {high})"
        tests = [f"({spread} = 0 OR {spread} {span})"]
        if self.has_mean:
            tests.append(f"({size} = 0 OR {size} {span})")
        if self.has_spread and self.is_column:  # which may have had long integers
            tests.append(f"({size} < {EXACT} OR {spread} > {size} / 1e6)")
        clamped = f"GREATEST({low}, LEAST({centre}, {high}))"
        return f"CASE WHEN {' AND '.join(tests)} THEN {clamped} END AS {self.name('origin')}"

    def deviation(self) -> str:
        """Return the item of the second pass that is each row's distance from the origin."""
        return f"{self.value.name} - {self.name('origin')} AS {self.name('d')}"


Orders = Mapping[Feature, int]


class Moments:
    """`sums` names the aggregates of the second pass, and `values` what comes of them.

    The names in `unsigned` are never negative.
    """

    def __init__(self, names: Names) -> None:
        self.sums, self.values = Values(names), Values(names)
        self.unsigned: set[Node] = set()

    def aggregate(self, hint: str, text: str) -> Name:
        """Return one result of the second pass."""
        return self.sums.named(hint, Sql(text))

    def mean(self, feature: Feature) -> Name:
        """Return a feature's mean."""
        feature.has_mean = True
        origin = self.aggregate(feature.name("base"), f"MAX({feature.name('origin')})")
        value = apply("+", origin, apply("neg", self._shift(feature)))
        return self.values.named(feature.name("mean"), value)

    def central(self, orders: Orders) -> Name:
        """Return a central moment, as a polynomial in the origins' errors."""
        features, terms = list(orders), {}
        for feature in features:
            feature.has_spread = True
        for kept in product(*(range(k + 1) for k in orders.values())):
            if sum(kept) > 1:
                weight = prod(map(comb, orders.values(), kept))
                powers = tuple(k - j for k, j in zip(orders.values(), kept))
                terms[powers] = _times(weight, self._about_origin(features, kept))
        # Those with a first power or none are all multiples of one product.
        terms[tuple(orders.values())] = _times(1 - sum(orders.values()))
        shifts = list(map(self._shift, features))
        name = self.values.named(_named("m", orders), _horner(terms, shifts))
        if not any(k % 2 for k in orders.values()):
            self.unsigned.add(name)
        return name

    def _shift(self, feature: Feature) -> Name:
        """Return the origin less the mean, or NULL if a row has no value."""
        d = feature.name("d")
        complete = f"COUNT({d}) = {feature.count}"
        text = f"CASE WHEN {complete} THEN -SUM({d}) / COUNT({d}) END"
        return self.aggregate(feature.name("shift"), text)

    def _about_origin(self, features: list[Feature], powers: tuple[int, ...]) -> Name:
        orders = {feature: k for feature, k in zip(features, powers) if k}
        factors = [
            " * ".join([d] * k) if k <= _SHORT_POWER else f"POWER({d}, {k})"
            for feature, k in orders.items()
            for d in [feature.name("d")]
        ]
        text = f"SUM({' * '.join(factors)}) / COUNT({next(iter(orders)).name('d')})"
        return self.aggregate(_named("a", orders), text)


def _named(letter: str, orders: Orders) -> str:
    digits = ("_" * (max(orders.values()) > 9)).join(map(str, orders.values()))
    tags = "".join(feature.tag for feature in orders)[:30]
    return f"{letter}{digits}{tags}{next(iter(orders)).suffix}"


def _times(weight: int, *factors: Node) -> list[Node]:
    return [*[number(weight)] * (weight != 1 or not factors), *factors]


def _horner(terms: Mapping[tuple[int, ...], list[Node]], shifts: list[Name]) -> Node:
    """Nest the products, so that no tiny shift is raised to a power that underflows."""
    return _product(_factors(terms, shifts))


def _product(factors: list[Node]) -> Node:
    if factors[:1] == [number(-1)]:
        return apply("neg", apply("*", *factors[1:]))
    return apply("*", *factors)


def _factors(
    terms: Mapping[tuple[int, ...], list[Node]], shifts: list[Name]
) -> list[Node]:
    if not shifts:
        return terms[()]
    found: list[Node] = []
    for k in range(max(powers[0] for powers in terms), -1, -1):
        found += shifts[:1] * bool(found)
        if own := {p[1:]: factors for p, factors in terms.items() if p[0] == k}:
            inner = _factors(own, shifts[1:])
            both = apply("+", _product(inner), _product(found))
            found = [both] if found else list(inner)
    return found
