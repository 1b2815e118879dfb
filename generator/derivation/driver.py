"""From a checked target to the formula of its estimator."""

import math
from dataclasses import replace

from ..algebra.generators import STEPS, Asymptotic, Function
from ..algebra.moments import average, is_polynomial
from ..algebra.ring import InversePopulation, Poly, Ring, SampleSize
from ..errors import LowbiasError, TooCostly
from ..language.functions import SAMPLING
from ..language.queries import is_over_samples, is_polynomial_in_moments
from ..language.target import Target
from ..language.tree import (
    Size,
    children,
    number,
    operator_of,
    walk,
    whole_number,
)
from ..utilities.collector import collector_paused
from . import cost
from .brackets import von_mises
from .conditioning import conditioned
from .exact import samples_in, unbiased
from .formula import Formula, Level, Term, closed_form
from .jackknife import held_sizes
from .lowering import lower
from .methods import (
    DEFAULT_ORDER,
    degree_of,
    estimator_of,
    expansion_of,
    plug_in_of,
    with_jackknife,
)
from .series import covariance_estimator

_TO_COMPILE = 600  # steps that a term of a closed form takes to become code


@collector_paused()
def derive_formula(target: Target, patience: float = math.inf) -> Formula:
    """Return the estimator of a target, in sample moments.

    Past the limit on its cost, or once it has taken more steps than `patience`, this
    raises `TooCostly`.
    """
    options = target.options
    ring = Ring(target.samples, options.finite, options.max_cost)
    ring.budget.patience = patience
    try:
        if options.form == "J" and options.order != 1:
            formula = _j_form(target, ring)
        else:
            formula = _covariance_of_estimates(target, ring) or _estimator(target, ring)
    except TooCostly as error:
        if is_over_samples(target.tree) or is_polynomial_in_moments(target.tree):
            raise
        raise TooCostly(
            f"{error} Up to order 3, `lowbias estimate` and calls of an Estimator need "
            "no formula; and --form J --order 2 has a short one, for a plain module."
        ) from None
    if formula.order is None and options.guarded:
        raise LowbiasError(
            "bound and smallest_term guard a series, and this target has an exactly "
            "unbiased estimator: drop them, or give an order"
        )
    return finished(formula, target)


def _estimator(target: Target, ring: Ring) -> Formula:
    options = target.options
    poly = lower(target, ring, stepwise=options.order == 1)
    if has_steps(poly):
        return plug_in_of(poly)
    return estimator_of(poly, options.order, options.form)


def _j_form(target: Target, ring: Ring) -> Formula:
    order = target.options.order
    if order is None and degree_of(poly := lower(target, ring)) is not None:
        return estimator_of(poly, None, "S")
    if is_over_samples(target.tree):
        raise LowbiasError(
            "the J form is for a fixed quantity of the population, and a sampling "
            "moment changes with n: use the S form"
        )
    poly = lower(target, ring, stepwise=order == 2, held=held_sizes(target))
    if not samples_in(poly):  # a constant, in which no row has a say
        return estimator_of(lower(target, ring), order, "S")
    if has_steps(poly):
        return with_jackknife(replace(plug_in_of(poly), order=2), samples_in(poly))
    return estimator_of(poly, order or DEFAULT_ORDER, "J")


def has_steps(poly: Poly) -> bool:
    """Say whether any part of a polynomial was kept whole as a step."""
    found = poly.ring.reachable(poly)
    return any(isinstance(own, Function) and own.name in STEPS for own in found)


def population_formula(target: Target, order: int | None) -> Formula:
    """Return the target itself, in population moments."""
    return finished(expansion_of(lower(target), order), target)


def finished(formula: Formula, target: Target) -> Formula:
    """Return a target's formula as it is printed and compiled."""
    formula.ring.budget.lift(memory=False)
    # The expansion of a plain mean or variance has 1 - n/N as a factor at most once,
    # and nothing in it vanishes with n/N. Its few weights then serve at any sizes.
    root, *inner = walk(target.tree)
    plain = operator_of(root) in ("sampling_mean", "sampling_var", "sampling_cov")
    plain &= not any(isinstance(n, Size) or operator_of(n) in SAMPLING for n in inner)
    formula = conditioned(formula, regroup=formula.expanded and not plain)
    formula.ring.budget.lift()
    return formula


def is_spread(target: Target) -> bool:
    """Say whether a target is a variance or higher moment over repeated samples."""
    op = operator_of(target.tree)
    return op in SAMPLING and op != "sampling_mean"


def bounded_plug_in(target: Target, ring: Ring) -> Level:
    """Return the plug-in estimate of what `bound` is a bound on.

    For a variance, it is the quantity whose variance is wanted (Withers and Nadarajah,
    2012, Proposition 4.2).
    """
    tree = target.tree
    while is_spread(target) and operator_of(tree) in (*SAMPLING, "list", "estimate"):
        tree = children(tree)[0]
    plug_in = _estimator(plug_in_target(replace(target, tree=tree)), ring)
    return conditioned(plug_in).levels[0]


def plug_in_target(target: Target) -> Target:
    """Return the target with the options that give its plug-in estimate."""
    unguarded = replace(target.options, bound=None, fallback=None, smallest_term=False)
    return replace(target, options=replace(unguarded, order=1))


def variance_target(target: Target, order: int | None) -> Target:
    """Return the sampling variance of the target's estimator of this order.

    The J form differs from the S form by O(n^-order), too little to show in this.
    """
    options = replace(target.options, order=order, fallback=None, smallest_term=False)
    options = replace(options, form=options.form.replace("J", "S"))
    statistic = target.inside("estimate", *([number(order)] if order else []))
    return replace(statistic, options=options).inside("sampling_var")


def linearised_variance(target: Target) -> Formula:
    """Return the variance of the influence function, times 1/n - 1/N, over all samples."""
    poly = lower(target)
    ring = poly.ring
    level = tuple(
        Term(
            ring.inverse_size(at) - ring.inverse_population(at),
            average(von_mises(poly, [at]) ** 2),
        )
        for at in samples_in(poly)
    )
    return finished(Formula(ring, (level,), False, 1), target)


def _covariance_of_estimates(target: Target, ring: Ring) -> Formula | None:
    """Take the short route to the variance or covariance of derived estimates."""
    order = target.options.order or DEFAULT_ORDER
    estimates = children(target.tree)
    if operator_of(target.tree) not in ("sampling_var", "sampling_cov"):
        return None
    polys = []
    for estimate in estimates:
        corrected = operator_of(estimate) == "estimate"
        inner, *given = children(estimate) if corrected else (estimate, number(1))
        if given and (whole_number(given[0]) or 0) < order:
            return None
        polys.append(lower(replace(target, tree=inner), ring))
    closed = target.options.order is None and all(map(is_polynomial, polys))
    if closed and all(
        operator_of(e) == "estimate" and not children(e)[1:] for e in estimates
    ):
        return _exact_covariance(polys[0], polys[-1])
    sized = {SampleSize, InversePopulation, Asymptotic}
    if any(is_polynomial(poly) or ring.kinds(poly) & sized for poly in polys):
        return None
    cost.expect_series(polys[0] + polys[-1], order)
    formula = covariance_estimator(polys[0], polys[-1], order)
    return formula if formula.levels[0] else None


def _exact_covariance(first: Poly, second: Poly) -> Formula:
    """Return a b less the unbiased estimate of A B, where a and b are those of A and B."""
    cost.expect_product(first, second)
    product = unbiased(first * second)
    a, b = (estimator_of(target, None, "S").total() for target in (first, second))
    first.ring.budget.expect(len(a) * len(b))
    formula = closed_form(a * b - product)
    first.ring.budget.bear(_TO_COMPILE * sum(map(len, formula.levels)))
    return formula
