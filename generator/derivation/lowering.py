"""A checked tree as a polynomial in the means and central moments of features."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import comb

from ..algebra.asymptotic import expand
from ..algebra.elementary import HALF, function, general_power, power, settled
from ..algebra.generators import STEP, Constant, Deviation, Function, Moment
from ..algebra.moments import average, central_from, cumulant_from, power_product
from ..algebra.ring import Poly, Ring, SampleSize
from ..combinatorics.carver import falling
from ..combinatorics.partitions import Part, pack, unit, unpack, weight
from ..errors import LowbiasError
from ..language import functions
from ..language.options import Options
from ..language.queries import is_over_samples, is_row_only, row_variables
from ..language.target import Target
from ..language.tree import (
    CONDITIONS,
    Node,
    Number,
    Parameter,
    Size,
    apply,
    children,
    number,
    operator_of,
    whole_number,
)
from ..utilities import limits
from . import cost
from .methods import estimator_of
from .products import Factors, splits, whole_products
from .regression import columns, regression
from .sampling import sampling_cumulant

_LONGEST = 200  # terms of a product that is multiplied out, where there may be steps


def lower(
    target: Target,
    ring: Ring | None = None,
    *,
    canonical: bool = False,
    stepwise: bool = False,
    held: Mapping[str, Size] | None = None,
) -> Poly:
    """Return the polynomial of a target, in a new ring unless one is given.

    An expression such as x - y normally stays one feature, which is shorter and keeps
    more digits. `canonical` multiplies it out, so that equal targets are equal. If
    `stepwise`, the stages of a regression and the factors of a long product stay whole:
    the result is then quick to evaluate, but no series can be derived from it. Sizes that
    are `held` become parameters of these names.
    """
    options = target.options
    ring = ring or Ring(target.samples, options.finite, options.max_cost)
    stepwise = stepwise and not is_over_samples(target.tree)
    names: dict[Node, str] = {size: name for name, size in (held or {}).items()}
    split = canonical or target.split_products
    products = {} if split else whole_products(target.tree)
    return _Lowering(ring, options, canonical, stepwise, names, products).value(
        target.tree
    )


@dataclass(frozen=True)
class _Lowering:
    ring: Ring
    options: Options
    canonical: bool
    stepwise: bool
    held: Mapping[Node, str]
    products: Mapping[Node, Factors]  # by the means that are taken of them whole

    def kept(self, poly: Poly, name: str = STEP, *more: Poly) -> Poly:
        """Make a step of each sum of moments, where there may be steps."""
        ring = self.ring
        if not self.stepwise:
            return poly
        return ring.sum(
            (ring(Function(name, (rest, *more))) if len(rest) > 1 else rest).shifted(
                key
            )
            for key, rest in poly.collect(ring.made_of(Deviation)).items()
        )

    def times(self, left: Poly, right: Poly) -> Poly:
        if len(left) * len(right) > _LONGEST:
            left, right = self.kept(left), self.kept(right)
        cost.expect_product(left, right)
        return left * right

    def raised(self, base: Poly, exponent: Poly) -> Poly:
        value = exponent.as_constant() or Fraction(0)
        if abs(value) > limits.EXPONENT:
            raise LowbiasError(f"an exponent is past the limit of {limits.EXPONENT}")
        if value > 0 and value.denominator == 1:
            k = int(value)
            base = self.kept(base) if comb(len(base) + k - 1, k) > _LONGEST else base
            # A term of high degree is dearer in each later stage.
            cost.expect_power(base, k, 30 * cost.PER_TERM * min(k, 12))
        return general_power(base, exponent)

    def product(self, bases: Sequence[Poly], part: Part) -> Poly:
        result = self.ring.one
        for base, exponent in zip(bases, unpack(part)):
            if exponent:
                factor = self.raised(base, self.ring.constant(exponent))
                result = self.times(result, factor)
        return result

    def value(self, node: Node) -> Poly:
        """Lower any expression; one of a row becomes a polynomial in deviations."""
        ring, op = self.ring, operator_of(node)
        match node:
            case Number(value):
                return ring.constant(value)
            case Size() if node in self.held:
                return ring(Constant(Parameter(self.held[node])))
            case Size(_, sample, True):
                return power(ring.inverse_population(sample), -1)
            case Size(_, sample, False):
                return ring.size(sample)
        if (
            row_variables(node)
            and is_row_only(node)
            and not splits(node, self.canonical)
        ):
            return self.feature(node)
        if not op or op in CONDITIONS or op in functions.NOT_SMOOTH:
            return ring(Constant(node))
        args = children(node)
        if op in functions.MOMENTS and (factors := self.products.get(node)):
            mean = average(self.feature(factors.feature))
            return _within_limits(self.value(apply("*", *factors.constants)) * mean)
        if op in functions.MOMENTS:
            return _within_limits(self.moment(op, args))
        if op in functions.SAMPLING:
            return _within_limits(self.sampling(op, args))
        return _within_limits(self.operation(op, args))

    def feature(self, node: Node) -> Poly:
        ring, name = self.ring, row_variables(node)[0].name
        sample = next(i for i, names in enumerate(ring.samples) if name in names)
        part = ring.feature(sample, node)
        return ring(Moment(sample, part)) + ring(Deviation(sample, part))

    def operation(self, op: str, args: Sequence[Node]) -> Poly:
        ring, options = self.ring, self.options
        [first, *others] = map(self.value, args)
        match op:
            case "+":
                return _noted(ring.sum([first, *others]))
            case "*":
                for other in others:
                    first = _within_limits(self.times(first, other))
                return settled(first)
            case "neg":
                return -first
            case "inv":
                return power(first, -1)
            case "**":
                return self.raised(first, others[0])
            case "log2" | "log10":
                base = ring.constant(functions.LOGARITHMS[op])
                return function("log", first) * power(function("log", base), -1)
            case "estimate":
                order = whole_number(args[1]) if others else options.order
                return estimator_of(first, order, options.form).total()
            case "coefficient":
                key = int(2 * (others[0].as_constant() or 0))
                term = expand(first, key + 1).get(key, ring.zero)
                return term * ring(SampleSize(0), key)
        return function(op, first)

    def moment(self, op: str, args: Sequence[Node]) -> Poly:
        ring = self.ring
        if op == "mean":
            return average(self.value(args[0]))
        if op == "factorial_moment":  # one feature, which is exactly 0 on small counts
            steps = range(1, whole_number(args[1]) or 0)
            lower = (apply("+", args[0], number(-k)) for k in steps)
            return average(self.subject(apply("*", args[0], *lower)))
        if op == "cronbach":
            items = children(args[0])
            whole = self.moment("var", [apply("+", *items)])
            parts = ring.sum(self.moment("var", [item]) for item in items)
            share = settled(self.kept(parts) * power(whole, -1))
            return (1 - share) * Fraction(len(items), len(items) - 1)
        subjects, orders = _subjects(op, args)
        if op == "moment":
            return average(self.product(list(map(self.value, subjects)), pack(orders)))
        rows = [self.subject(node) for node in subjects]
        means = list(map(average, rows))
        centred = [row - mean for row, mean in zip(rows, means)]

        @cache
        def central(part: Part) -> Poly:
            return average(self.product(centred, part))

        def cumulant(part: Part) -> Poly:
            if weight(part) == 1:
                return power_product(ring, means, part)
            cost.expect_cumulant(ring, part)
            return cumulant_from(ring, part, central, centred=True)

        match op:
            case "rsquared" | "coef" | "partial_corr":
                return regression(
                    op, len(rows), lambda i, j: central(unit(i) + unit(j)), self.kept
                )
            case "factorial_cumulant":
                stirling = enumerate(falling(orders[0]))
                return ring.sum(cumulant(r) * s for r, s in stirling if s)
            case "central":
                return central(pack(orders))
            case "cumulant":
                return cumulant(pack(orders))
            case "central_product":
                return ring.product(central(r) if r > 1 else means[0] for r in orders)
            case "cumulant_product":
                cost.expect_cumulant(ring, sum(orders))
                return ring.product(map(cumulant, orders))
            case "var":
                return central(2)
            case "sd":
                return power(central(2), HALF)
            case "cv":
                return power(central(2), HALF) * power(means[0], -1)
            case "skewness":
                return central(3) * power(central(2), -3 * HALF)
            case "kurtosis":
                return central(4) * power(central(2), -2) - 3
            case "cov":
                return central(pack([1, 1]))
        scales = [power(central(pack(v)), -HALF) for v in ([2, 0], [0, 2])]
        return settled(ring.product([central(pack([1, 1])), *scales]))

    def subject(self, node: Node) -> Poly:
        """Lower what a central moment is taken of."""
        whole = row_variables(node) and is_row_only(node) and not self.canonical
        return self.feature(node) if whole else self.value(node)

    def sampling(self, op: str, args: Sequence[Node]) -> Poly:
        subjects, orders = _subjects(op, args)
        statistics = list(map(self.value, subjects))
        part = pack([2] if op == "sampling_var" else orders)
        if op != "sampling_central":
            return sampling_cumulant(statistics, part)
        cost.expect_cumulant(self.ring, part)
        return central_from(
            self.ring, part, cache(lambda p: sampling_cumulant(statistics, p))
        )


def _noted(total: Poly) -> Poly:
    """Remember a sum of moments, whose powers are best not left multiplied out."""
    ring = total.ring
    means = total.collect(ring.made_of(Deviation)).get(0, ring.zero)
    if len(means) > 1 and Moment in ring.kinds(means) and means not in ring.sums:
        ring.sums.append(means)
    return total


def _subjects(op: str, args: Sequence[Node]) -> tuple[Sequence[Node], list[int]]:
    """Return the expressions that a moment is taken of, and its orders."""
    if op in functions.REGRESSIONS:
        return columns(op, args), []
    signature = (functions.MOMENTS | functions.SAMPLING)[op]
    if signature in ("e", "ee"):
        return args, [1] * len(args)
    orders = [whole_number(order) or 0 for order in children(args[1]) or args[1:]]
    return (children(args[0]) if signature == "Er" else args[:1]), orders


def _within_limits(poly: Poly) -> Poly:
    largest = max(map(abs, [poly.denominator, *poly.terms.values()]))
    if largest.bit_length() > 2 * limits.NUMBER_BITS:
        raise LowbiasError("a coefficient is past the limit of about 600 digits")
    generators = poly.ring.generators
    for index, halves in poly.powers():
        order = weight(g.part) if isinstance(g := generators[index], Moment) else 0
        if abs(halves) > 2 * limits.DEGREE:
            raise LowbiasError(f"a power here is past the limit of {limits.DEGREE}")
        if order > limits.MOMENT_ORDER:
            raise LowbiasError(
                f"a moment's order is past the limit of {limits.MOMENT_ORDER}"
            )
    return poly
