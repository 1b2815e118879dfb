"""From a checked target to the formula of its estimator."""

from dataclasses import replace

from ..algebra.generators import Asymptotic
from ..algebra.moments import is_polynomial
from ..algebra.ring import InversePopulation, Ring, SampleSize
from ..errors import LowbiasError
from ..language.functions import SAMPLING
from ..language.target import Target
from ..language.tree import (
    Apply,
    Size,
    children,
    number,
    operator_of,
    walk,
    whole_number,
)
from ..utilities.collector import collector_paused
from . import cost
from .conditioning import conditioned
from .formula import Formula, Level
from .lowering import lower
from .methods import DEFAULT_ORDER, estimator_of, expansion_of
from .series import covariance_estimator


@collector_paused()
def derive_formula(target: Target) -> Formula:
    """Return the estimator of a target, in sample moments."""
    options = target.options
    ring = Ring(target.samples, options.finite, options.max_cost)
    formula = _covariance_of_estimates(target, ring) or estimator_of(
        lower(target, ring), options.order, options.form
    )
    if formula.order is None and (options.bound is not None or options.smallest_term):
        raise LowbiasError(
            "bound and smallest_term guard a series, and this target has an exactly "
            "unbiased estimator: drop them, or give an order"
        )
    return finished(formula, target)


def population_formula(target: Target, order: int | None) -> Formula:
    """Return the target itself, in population moments."""
    return finished(expansion_of(lower(target), order), target)


def finished(formula: Formula, target: Target) -> Formula:
    """Return a target's formula as it is printed and compiled."""
    formula.ring.budget.lift()
    # The expansion of a plain mean or variance has 1 - n/N as a factor at most once,
    # and nothing in it vanishes with n/N. Its few weights then serve at any sizes.
    root, *inner = walk(target.tree)
    plain = operator_of(root) in ("sampling_mean", "sampling_var", "sampling_cov")
    plain &= not any(isinstance(n, Size) or operator_of(n) in SAMPLING for n in inner)
    return conditioned(formula, regroup=formula.expanded and not plain)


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
    plug_in = estimator_of(lower(replace(target, tree=tree), ring), 1, "S")
    return conditioned(plug_in).levels[0]


def plug_in_target(target: Target) -> Target:
    """Return the target with the options that give its plug-in estimate."""
    unguarded = replace(target.options, bound=None, fallback=None, smallest_term=False)
    return replace(target, options=replace(unguarded, order=1))


def over_samples(target: Target, function: str) -> Target:
    """Return `function` (sampling_mean, say) of a statistic, as a target."""
    tree = Apply(function, (target.tree,))
    return replace(target, text=f"{function}({target.text})", tree=tree)


def variance_target(target: Target, order: int | None) -> Target:
    """Return the sampling variance of the target's estimator of this order."""
    args = (target.tree, number(order)) if order else (target.tree,)
    text = f"estimate({target.text}, {order})" if order else f"estimate({target.text})"
    options = replace(target.options, order=order, fallback=None, smallest_term=False)
    statistic = Target(text, Apply("estimate", args), target.samples, options)
    return over_samples(statistic, "sampling_var")


def _covariance_of_estimates(target: Target, ring: Ring) -> Formula | None:
    """Take the short route to the variance or covariance of low-bias estimates."""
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
    sized = {SampleSize, InversePopulation, Asymptotic}
    if any(is_polynomial(poly) or ring.kinds(poly) & sized for poly in polys):
        return None
    cost.expect_series(polys[0] + polys[-1], order)
    formula = covariance_estimator(polys[0], polys[-1], order)
    return formula if formula.levels[0] else None
