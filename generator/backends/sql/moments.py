"""Central moments of each group, in two passes over the rows.

The first finds an origin near each mean. The second takes the means of powers of the
deviations from it, the first power among them, by which the binomial shift corrects.
"""

from collections.abc import Mapping
from itertools import product
from math import comb, prod

from ...codegen.program import Names
from ...language.tree import (
    Name,
    Node,
    Number,
    apply,
    children,
    number,
    operator_of,
    rewritten,
)
from .features import TINY, Feature
from .overflow import EVEN_MOMENT, MOMENT, Span
from .printer import Sql, using
from .steps import Values

_SHORT_POWER = 8  # up to which a product is quicker than POWER, and no harder to read

Orders = Mapping[Feature, int]


class Moments:
    """`sums` names the aggregates of the second pass, and `values` what comes of them.

    The names in `unsigned` are never negative, and `spans` bounds some. For an engine that
    `raises` errors, what would underflow is dropped.
    """

    def __init__(self, names: Names, raises: bool) -> None:
        self._raises = raises
        self._shifts: dict[Feature, Name] = {}
        self.spans: dict[Node, Span] = {}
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
        name = self.values.named(feature.name("mean"), value)
        self.spans[name] = MOMENT
        return name

    def central(self, orders: Orders) -> Name:
        """Return a central moment, as a polynomial in the origins' errors."""
        features, terms = list(orders), {}
        for kept in product(*(range(k + 1) for k in orders.values())):
            if sum(kept) > 1:
                weight = prod(map(comb, orders.values(), kept))
                powers = tuple(k - j for k, j in zip(orders.values(), kept))
                terms[powers] = _times(weight, self._about_origin(features, kept))
        # Those with a first power or none are all multiples of one product.
        terms[tuple(orders.values())] = _times(1 - sum(orders.values()))
        shifts = list(map(self._shift, features))
        value = _horner(terms, shifts)
        if self._raises:
            dusts = {
                shift: self._dust(feature, shift)
                for feature, shift in zip(features, shifts)
            }
            value = rewritten(value, lambda node: _dusted(node, dusts))
        name = self.values.named(_named("m", orders), value)
        if even := not any(k % 2 for k in orders.values()):
            self.unsigned.add(name)
        self.spans[name] = EVEN_MOMENT if even and not features[1:] else MOMENT
        return name

    def _dust(self, feature: Feature, shift: Name) -> Name:
        """Return a number that, added and taken away, rounds a factor too small for a shift."""
        text = f"1e-290 / LEAST(ABS({shift.name}) + 1e-{TINY}, 1)"
        return self.values.named(feature.name("dust"), using(text, shift))

    def _shift(self, feature: Feature) -> Name:
        """Return the origin less the mean, or NULL if a row has no value."""
        if feature not in self._shifts:
            self._shifts[feature] = self.aggregate(
                feature.name("shift"), feature.shift()
            )
        name = self._shifts[feature]
        self.sums.defined[name] = Sql(feature.shift())  # a later use may ask more of it
        return name

    def _about_origin(self, features: list[Feature], powers: tuple[int, ...]) -> Name:
        orders = {feature: k for feature, k in zip(features, powers) if k}
        factors = [
            " * ".join([d] * k) if k <= _SHORT_POWER else f"POWER({d}, {k})"
            for feature, k in orders.items()
            for d in [feature.name("d")]
        ]
        term, d = " * ".join(factors), next(iter(orders)).name("d")
        count = f"COUNT({d})"
        if self._raises:
            tiny = f"ABS({d}) < 1e-{TINY // sum(powers)}"
            if len(orders) > 1:
                depths = (f"{k} * " * (k > 1) + f.depth() for f, k in orders.items())
                tiny, count = f"{' + '.join(depths)} > {TINY}", f"NULLIF({count}, 0)"
            term = f"CASE WHEN {tiny} THEN 0 ELSE {term} END"
        return self.aggregate(_named("a", orders), f"SUM({term}) / {count}")


def _dusted(node: Node, dusts: Mapping[Name, Name]) -> Node:
    """Return a product whose every step is 0, or too large to underflow."""
    if operator_of(node) != "*":
        return node
    found, *factors = children(node)
    for factor in factors:
        if (
            isinstance(factor, Name)
            and factor in dusts
            and not isinstance(found, Number)
        ):
            terms = children(found) if operator_of(found) == "+" else (found,)
            found = apply("+", *terms, dusts[factor], apply("neg", dusts[factor]))
        earlier = children(found) if operator_of(found) == "*" else (found,)
        found = apply("*", *earlier, factor)
    return found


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
