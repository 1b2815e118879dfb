"""The value of a target on a population, or of a statistic on a sample, by definition."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import product as combinations
from math import comb, prod
from typing import Any

from ...language.functions import MOMENTS, SAMPLING
from ...language.queries import row_variables, subjects_of
from ...language.tree import (
    Node,
    Number,
    Parameter,
    Size,
    Variable,
    apply,
    children,
    operator_of,
    walk,
    whole_number,
)
from .arithmetic import (
    Undefined,
    Value,
    are_exact,
    difference,
    operate,
    over_one_denominator,
    power,
    product,
    total,
)
from .order import coefficient
from .sampling import Design, Rows, outcomes

Estimate = Callable[[Node, Sequence[Rows], Sequence[Design]], Value]


def evaluate(
    tree: Node,
    data: Sequence[Rows],
    designs: Sequence[Design] = (),
    parameters: Mapping[str, Value] | None = None,
    *,
    estimate: Estimate | None = None,
    degree: int | None = None,
) -> Value:
    """Evaluate a checked tree on one `Rows` for each sample.

    `designs` give n and N, and how the sampling moments draw; `degree` is that of
    `outcomes`. The value of an ``estimate(...)`` node is asked of `estimate`, with
    the node, the samples and the designs. Raises `Undefined` outside a domain.
    """
    return _Scope(data, designs, parameters or {}, estimate, degree).value(tree, {})


def joint(
    features: Sequence[Node], data: Sequence[Rows], parameters: Mapping[str, Value]
) -> "Joint":
    """Return the distribution of some expressions of one row."""
    return _Scope(data, (), parameters, None, None).over_rows(features)


@dataclass(frozen=True)
class Joint:
    """The joint distribution of some quantities: chances, and a column for each."""

    chances: Sequence[Fraction]
    columns: Sequence[Sequence[Value]]

    def moment(self, orders: Sequence[int]) -> Value:
        used = [(at, r) for at, r in enumerate(orders, 1) if r]
        if not (self._whole[0] and all(self._whole[at] for at, _ in used)):
            return total(
                product([chance, *(v**r for v, r in zip(row, orders) if r)])
                for chance, *row in zip(self.chances, *self.columns)
            )
        terms, bottom = self._whole[0]
        for at, r in used:
            tops, common = self._whole[at]
            terms, bottom = [t * v**r for t, v in zip(terms, tops)], bottom * common**r
        return Fraction(sum(terms), bottom)

    @cached_property
    def _whole(self) -> list[Any]:
        """The chances and each rational column, as ints over one denominator."""
        every = self.chances, *self.columns
        return [are_exact(own) and over_one_denominator(own) for own in every]

    def mean(self, position: int = 0) -> Value:
        return self.moment([0] * position + [1])

    def centred(self) -> "Joint":
        """Subtract the first row before the mean, so that a constant leaves zeros."""
        near = self._less(column[0] for column in self.columns)
        return near._less(map(near.mean, range(len(self.columns))))

    def _less(self, origins: Iterable[Value]) -> "Joint":
        columns = [[difference(v, o) for v in c] for c, o in zip(self.columns, origins)]
        return Joint(self.chances, columns)

    def cumulant(self, orders: Sequence[int]) -> Value:
        return _cumulant(self.moment, orders)

    def factorial_moment(self, orders: Sequence[int]) -> Value:
        return total(
            product([chance, *(difference(v, k) for k in range(orders[0]))])
            for chance, v in zip(self.chances, self.columns[0])
        )

    def inner(self, left: Sequence[Value], right: Sequence[Value]) -> Value:
        return total(map(product, zip(self.chances, left, right)))

    def residual(
        self, column: Sequence[Value], others: Sequence[Sequence[Value]]
    ) -> Sequence[Value]:
        """Return what a projection on other columns leaves of one, row by row."""
        rest = [*others, column]
        while len(rest) > 1:
            base = rest.pop(0)
            scale = power(self.inner(base, base), -1)
            slopes = [product([self.inner(own, base), scale]) for own in rest]
            rest = [
                [difference(v, product([slope, b])) for v, b in zip(own, base)]
                for own, slope in zip(rest, slopes)
            ]
        return rest[0]


def _cumulant(raw: Callable[[Sequence[int]], Value], orders: Sequence[int]) -> Value:
    """Use the recurrence that comes of differentiating M = exp(K)."""
    moment = cache(raw)

    @cache
    def cumulant(r: tuple[int, ...]) -> Value:
        first = next(i for i, order in enumerate(r) if order)
        free = [order - (i == first) for i, order in enumerate(r)]
        terms = [moment(r)]
        for rest in filter(any, combinations(*(range(k + 1) for k in free))):
            lower = tuple(order - k for order, k in zip(r, rest))
            ways = prod(map(comb, free, rest))
            terms.append(product([-ways, cumulant(lower), moment(rest)]))
        return total(terms)

    return cumulant(tuple(orders))


@dataclass(frozen=True)
class _Scope:
    data: Sequence[Rows]
    designs: Sequence[Design]
    parameters: Mapping[str, Value]
    estimate: Estimate | None
    degree: int | None
    known: dict[Node, Value] = field(default_factory=dict)

    def value(self, node: Node, row: Mapping[str, Value]) -> Value:
        match node:
            case Number(value):
                return value
            case Variable(name):
                return row[name]
            case Parameter(name):
                given = self.parameters[name]
                return Fraction(given) if isinstance(given, (int, float)) else given
            case Size(name, sample, population):
                size = self.designs[sample].N if population else self.designs[sample].n
                if size is None:
                    raise Undefined(f"{name} is infinite")
                return Fraction(size)
        op, args = operator_of(node), children(node)
        if op == "coefficient":
            return self.coefficient(*args)
        if op == "estimate":
            if self.estimate is None:
                raise TypeError("estimate() needs a function that computes it")
            return self.estimate(node, self.data, self.designs)
        if op not in MOMENTS and op not in SAMPLING:
            return operate(op, *(self.value(arg, row) for arg in args))
        if node not in self.known:
            self.known[node] = self.average(op, args)
        return self.known[node]

    def coefficient(self, series: Node, order: Node) -> Value:
        """Let all sizes grow in proportion, by a factor that keeps the counts whole."""
        if any(operator_of(node) == "coefficient" for node in walk(series)):
            raise Undefined(
                "one coefficient() inside another is too dear to extrapolate"
            )
        unit, exponent = prod(rows.size for rows in self.data), self.value(order, {})

        def grown(factor: int, degree: int) -> Value:
            t = factor * unit
            designs = [Design(d.n * t, d.N and d.N * t) for d in self.designs]
            data = [rows.rounded() for rows in self.data]
            return _Scope(data, designs, self.parameters, self.estimate, degree).value(
                series, {}
            )

        return product(
            [coefficient(grown, exponent), power(unit * self.designs[0].n, exponent)]
        )

    def average(self, op: str, args: Sequence[Node]) -> Value:
        subjects, orders = args, [1] * len(args)
        if "L" in (signature := (MOMENTS | SAMPLING)[op]):
            subjects = subjects_of(apply(op, *args))
            if op == "coef":
                subjects, orders = subjects[:-1], [subjects[1:].index(args[2])]
            return _of_many(op, self.over_rows(subjects).centred(), orders[0])
        if signature in ("Er", "ep", "er"):
            subjects = children(args[0]) if signature == "Er" else args[:1]
            orders = [whole_number(r) or 0 for r in children(args[1]) or args[1:]]
        over = self.over_samples if op in SAMPLING else self.over_rows
        return _summary(op.removeprefix("sampling_"), over(subjects), orders)

    def over_rows(self, subjects: Sequence[Node]) -> Joint:
        name = next(v.name for subject in subjects for v in row_variables(subject))
        own = next(rows for rows in self.data if name in rows.columns)
        kept = [i for i, count in enumerate(own.counts) if count]
        rows = [{name: c[i] for name, c in own.columns.items()} for i in kept]
        chances = [Fraction(own.counts[i], own.size) for i in kept]
        return Joint(chances, [[self.value(s, row) for row in rows] for s in subjects])

    def over_samples(self, subjects: Sequence[Node]) -> Joint:
        chances, drawn = zip(*outcomes(self.data, self.designs, self.degree))
        scopes = [replace(self, data=samples, known={}) for samples in drawn]
        return Joint(chances, [[s.value(t, {}) for s in scopes] for t in subjects])


def _summary(op: str, joint: Joint, orders: Sequence[int]) -> Value:
    match op:
        case "mean" | "moment":
            return joint.moment(orders)
        case "cumulant":
            return joint.cumulant(orders)
        case "cumulant_product":
            return product(joint.cumulant([r]) for r in orders)
        case "factorial_moment":
            return joint.factorial_moment(orders)
        case "factorial_cumulant":
            return _cumulant(joint.factorial_moment, orders)
    central = joint.centred().moment
    match op:
        case "central" | "cov":
            return central(orders)
        case "central_product":
            return product(central([r]) if r > 1 else joint.mean() for r in orders)
        case "var":
            return central([2])
        case "sd":
            return operate("sqrt", central([2]))
        case "cv":
            return product([operate("sqrt", central([2])), power(joint.mean(), -1)])
        case "skewness":
            return product([central([3]), power(central([2]), Fraction(-3, 2))])
        case "kurtosis":
            return product([central([4]), power(central([2]), -2)]) - 3
    spread = product([central([2, 0]), central([0, 2])])
    return product([central([1, 1]), power(spread, Fraction(-1, 2))])


def _of_many(op: str, centred: Joint, chosen: int) -> Value:
    """Return a regression or a scale's alpha. `chosen` is a coefficient's place."""
    inner, (first, *others) = centred.inner, centred.columns
    if op == "cronbach":
        k, sums = len(centred.columns), list(map(total, zip(*centred.columns)))
        parts = total(inner(item, item) for item in centred.columns)
        share = product([parts, power(inner(sums, sums), -1)])
        return product([Fraction(k, k - 1), difference(1, share)])
    if op == "rsquared":
        left = centred.residual(first, others)
        return difference(
            1, product([inner(left, left), power(inner(first, first), -1)])
        )
    second = others.pop(chosen if op == "coef" else 0)
    y, x = (centred.residual(own, others) for own in (first, second))
    if op == "coef":
        return product([inner(y, x), power(inner(x, x), -1)])
    spread = product([inner(x, x), inner(y, y)])
    return product([inner(x, y), power(spread, Fraction(-1, 2))])
