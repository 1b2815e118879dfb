"""Whether a target's formula is multiplied out, and what is evaluated if it is not."""

import math
from dataclasses import replace
from functools import cached_property

from ..algebra.asymptotic import expand
from ..algebra.generators import PIVOT, STEPS, Function, Moment
from ..algebra.moments import moments_in
from ..algebra.monomials import factors
from ..algebra.ring import Poly
from ..combinatorics.partitions import weight
from ..derivation.brackets import Shapes
from ..derivation.driver import derive_formula, plug_in_target, variance_target
from ..derivation.exact import samples_in
from ..derivation.formula import Formula, Term
from ..derivation.jackknife import held_sizes
from ..derivation.methods import DEFAULT_ORDER, is_complete, with_jackknife
from ..derivation.series import form_weights
from ..derivation.weights import Weighted, estimation_weight, shapes_up_to
from ..errors import TooCostly
from ..language.functions import REGRESSIONS
from ..language.queries import is_over_samples, is_polynomial_in_moments
from ..language.target import Target
from ..language.tree import operator_of, walk

HIGHEST_ORDER = 3
# In steps of a derivation, each about a microsecond.
_QUICK = 50_000  # past this, evaluating is quicker than expanding
_BEARABLE = 1_500_000  # for a variance that cannot be evaluated directly
_BEARABLE_EXACT = 3_000_000  # for that of an exactly unbiased estimate, as of k12


class Route:
    """How one target's estimate and the variance of that are found.

    `formula` is None on the direct route, which has `weights` for the brackets instead.
    For the J form, either is that of its θ. A series can be made to take the `direct` one.
    """

    def __init__(self, target: Target, direct: bool = False) -> None:
        self.target = target
        self.formula = None if direct else self._expanded()
        outline = self.formula or self._outline()
        self.exact, self.order = outline.exact, outline.order
        self.least, self.jackknifed = outline.min_sizes(), outline.jackknifed

    @property
    def needs_rows(self) -> bool:
        """Whether the estimate takes more than a summary."""
        return self.formula is None or bool(self.jackknifed)

    def _expanded(self) -> Formula | None:
        target, order = self.target, self.target.options.order
        closed = order is None and is_polynomial_in_moments(target.tree)
        if closed or (order or 0) > HIGHEST_ORDER or is_over_samples(target.tree):
            return derive_formula(target)
        if not self._eliminates():  # multiplied out, a regression loses its digits
            try:
                return derive_formula(target, _QUICK)
            except TooCostly:
                if (target.options.max_cost or math.inf) < _QUICK:
                    raise  # the limit is too low even for a quick formula
        return (
            derive_formula(target) if not order and self._degree() < math.inf else None
        )

    def _eliminates(self) -> bool:
        if not any(operator_of(n) in REGRESSIONS for n in walk(self.target.tree)):
            return False
        found = self._total.ring.reachable(self._total)
        return any(isinstance(own, Function) and own.name == PIVOT for own in found)

    @cached_property
    def plug_in(self) -> Formula:
        return derive_formula(plug_in_target(self.target))

    @cached_property
    def _total(self) -> Poly:
        return self.plug_in.total()

    def _degree(self, sample: int | None = None) -> float:
        """Return the degree in one sample's distribution or in all, which may be inf."""
        ring, degrees = self._total.ring, dict[int, float]()

        def of(poly: Poly) -> float:
            terms = (sum(raised(*pair) for pair in factors(key)) for key in poly.terms)
            return max(terms, default=0)

        def raised(index: int, halves: int) -> float:
            whole = halves > 0 and not halves % 2
            return degrees[index] and (
                degrees[index] * halves / 2 if whole else math.inf
            )

        for own in ring.reachable(self._total):
            degree = max(map(of, own.arguments), default=0)
            if isinstance(own, Moment):
                degree = weight(own.part) * (sample in (None, own.sample))
            elif isinstance(own, Function) and own.name not in STEPS:
                degree = degree and math.inf
            degrees[ring.index(own)] = degree
        return of(self._total)

    @cached_property
    def weights(self) -> list[Weighted]:
        """The brackets of each level after the first, without those that must be 0."""
        options, ring = self.target.options, self._total.ring
        order, samples = options.order or DEFAULT_ORDER, samples_in(self._total)
        degrees = [self._degree(at) for at in range(len(ring.samples))]
        levels = form_weights(ring, options.form, order, samples)[1:]
        return [
            [
                own
                for own in level
                if all(map(lambda pi, d: sum(pi) <= d, own[0], degrees))
            ]
            for level in levels
        ]

    def _outline(self) -> Formula:
        """Return a formula that has the weights of the direct route, and no bodies."""
        options, ring = self.target.options, self._total.ring
        order, degree = options.order or DEFAULT_ORDER, self._degree()
        levels = [tuple(Term(w, ring.one) for _, _, w in own) for own in self.weights]
        exact = degree < math.inf and is_complete(int(degree), order, options.form)
        outline = Formula(ring, ((), *levels), exact, order)
        least = tuple(map(max, outline.min_sizes(), self.plug_in.min_sizes()))
        outline = replace(outline, least=least)
        if options.form == "J" and order > 1 and samples_in(self._total):
            return with_jackknife(outline, samples_in(self._total))
        return outline

    @cached_property
    def variance_weights(self) -> list[list[tuple[Shapes, Poly]]] | None:
        """The brackets' weights in 1/n, 1/n², ..., if they give the series' variance."""
        order, ring = self.order, self._total.ring
        if not order or order >= HIGHEST_ORDER or is_over_samples(self.target.tree):
            return None
        if held_sizes(self.target) or self._degree() < math.inf:
            return None
        levels: list[list[tuple[Shapes, Poly]]] = [[] for _ in range(order)]
        for shapes in filter(any, shapes_up_to(ring, order, samples_in(self._total))):
            own = (
                estimation_weight(ring, at, pi) for at, pi in enumerate(shapes) if pi
            )
            for key, term in expand(ring.product(own), 2 * order + 1).items():
                levels[key // 2 - 1].append((shapes, term))
        return levels

    @cached_property
    def variance_target(self) -> Target:
        """The variance of the estimate, before any guard."""
        options = replace(self.target.options, bound=None, fallback=None)
        return variance_target(replace(self.target, options=options), self.order)

    @cached_property
    def variance_may_cancel(self) -> bool:
        """Whether the series' variance has later terms, which can take away its first."""
        if self.order == 1 or is_over_samples(self.target.tree):
            return False
        return self._degree() > 1

    @property
    def variance_least(self) -> tuple[int, ...]:
        """The fewest rows from which the `variance_weights` give it."""
        used, rows = samples_in(self._total), 1 + (self.order or 0)
        return tuple(rows if at in used else 1 for at in range(len(self.least)))

    @cached_property
    def spread_least(self) -> tuple[int, ...]:
        """The fewest rows for the jackknife's standard error, or the delta method's.

        Either of two rows has the same effect on a variance, whatever their values.
        """
        least = list(self.plug_in.min_sizes())
        for own in moments_in(self._total):
            least[own.sample] = max(least[own.sample], 2 + (weight(own.part) > 1))
        return tuple(least)

    def variance_formula(self, insist: bool) -> Formula | None:
        """Derive the series' variance, or return None to evaluate it directly.

        Raises `TooCostly` if neither will do. Unless the caller should `insist`, that
        is long before the limit on the cost.
        """
        insist |= self.target.options.max_cost is not None
        spread = self.variance_target
        if (self.order or 0) > HIGHEST_ORDER or is_over_samples(self.target.tree):
            return derive_formula(spread)
        if self.variance_weights:
            try:
                return None if self.formula is None else derive_formula(spread, _QUICK)
            except TooCostly:
                return None
        if self.formula is None and not insist:
            raise TooCostly("its variance is far longer than the estimator")
        patience = _BEARABLE if self.order else _BEARABLE_EXACT
        return derive_formula(spread, math.inf if insist else patience)
