"""`check`: is somebody's formula unbiased, and how does it differ from ours?"""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ...algebra.asymptotic import expand, first_order
from ...algebra.generators import Asymptotic
from ...algebra.moments import is_polynomial
from ...algebra.ring import Poly, Ring
from ...algebra.sizes import split_weights
from ...derivation.formula import Formula, closed_form, from_expansion
from ...derivation.lowering import lower
from ...derivation.methods import estimator_of
from ...errors import LowbiasError
from ...expression import Expression, Samples
from ...language.options import Options
from ...language.spec import located
from ...language.target import Target, read_target
from ...notation.display import Display
from ...notation.layout import in_order
from ...notation.text import as_text, text_lines
from ..oracles.arithmetic import total
from ..oracles.evidence import Claim, Finding, by_enumeration, by_order
from .bias import Bias, bias_of, is_zero, vanishes_on_data
from .quantities import defined, derived

Difference = tuple[str | Poly, Formula, Formula]  # a term, theirs and ours


@dataclass(frozen=True, repr=False)
class Check:
    """What `check` found. It is true if the formula passed, and prints as a report.

    Attributes
    ----------
    passed : bool
        Whether the formula is unbiased, or has the order that was asked for.
    unbiased : bool
        Whether it is exactly unbiased.
    order : Fraction or None
        The p of a bias of order n^-p, or None if no term of a bias was found.
    bias : Expression or None
        The bias if it has a closed form, or else its leading term.
    """

    passed: bool
    unbiased: bool
    order: Fraction | None
    bias: Expression | None
    _text: str = field(compare=False)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self._text


def check(
    target: str,
    formula: str,
    order: int | None = None,
    form: str = "S",
    finite: bool = False,
    samples: Samples = None,
    parameters: Sequence[str] = (),
    *,
    max_cost: float | None = None,
) -> Check:
    """Find the bias of a formula, and compare the formula with the derived estimator.

    Parameters
    ----------
    target : str
        The population quantity.
    formula : str
        A statistic in the same language: its moments are the sample's, with divisor n.
    order : int, optional
        Pass a formula whose bias is O(n^-order). By default it must be unbiased.
    form, finite, samples, parameters, max_cost
        As for `derive`.

    Examples
    --------
    >>> check("var(x)", "var(x) * n/(n - 1)").unbiased
    True
    >>> check("var(x)", "var(x) * n/(n - 1)", finite=True).bias
    mu2/(N - 1)
    """
    options = Options.of(order, form, finite, samples, parameters, max_cost=max_cost)
    if options.form == "J":
        raise LowbiasError(
            "check compares formulas in moments, and the J form is not one"
        )
    targets = _read(target, formula, options)
    ring = Ring(targets[0].samples, options.finite, options.max_cost)
    truth = lower(targets[0], ring, canonical=True)
    with located("the formula"):
        statistic = lower(targets[1], ring, canonical=True)
        bias = bias_of(statistic, truth, targets)
    finding = _confirmation(bias, targets)
    enough = options.order is not None and bias.reached >= options.order
    lines = textwrap.wrap(_verdict(bias, targets, enough), 88)
    lines += _comparison(statistic, truth, targets, bias, finding)
    return Check(
        passed=(bias.is_zero or enough) and finding.passed is not False,
        unbiased=bias.is_zero and finding.passed is not False,
        order=bias.order,
        bias=Expression(bias.known) if bias.known else None,
        _text="\n".join(lines),
    )


def _read(target: str, formula: str, options: Options) -> list[Target]:
    """Read both texts, as functions of all the variables in either."""
    truth = read_target(target, options)
    with located("the formula"):
        statistic = read_target(formula, options, statistic=True)
    names = {*truth.samples[0], *statistic.samples[0]}
    samples = options.samples or (
        tuple(sorted(names, key=lambda x: (x.casefold(), x))),
    )
    return [replace(truth, samples=samples), replace(statistic, samples=samples)]


def _confirmation(bias: Bias, targets: list[Target]) -> Finding:
    """Ask the oracles whether the formula's mean is the target plus this bias."""
    truth, statistic = map(defined, targets)
    parts = [truth, derived(bias.known)] if bias.known else [truth]
    claim = Claim(
        statistic,
        lambda point: total(part(point) for part in parts),
        targets,
        targets[0].options.finite,
        [4] * len(targets[0].samples),
    )
    if bias.closed:
        return by_enumeration(claim)
    return by_order(claim, float(bias.start + bias.reached) + 0.25, relative=False)


def _power(exponent: Fraction) -> str:
    if not exponent:
        return "1"
    return f"n^{-exponent}" if exponent.denominator == 1 else f"n^({-exponent})"


def _verdict(bias: Bias, targets: list[Target], enough: bool) -> str:
    options = targets[0].options
    how = "without replacement" if options.finite else "with replacement"
    if bias.is_zero:
        return f"Exactly unbiased, in sampling {how}."
    if not enough and bias.known and vanishes_on_data(bias.known.total(), targets):
        return (
            "Undecided: the bias below is zero on the populations tried, but the algebra "
            "takes the means of conditions, such as x > 0 and x <= 0, to be unrelated."
        )
    relative = " relative to the target" if bias.start else ""
    if bias.order is not None:
        text = f"Biased, in sampling {how}: the bias is of order {_power(bias.order)}"
        text += relative + (
            "." if bias.order > 0 else ", so it does not shrink with n."
        )
    elif bias.closed:
        text = f"Biased, in sampling {how}."
    else:
        last = _power(bias.reached)
        text = (
            f"In sampling {how}, the bias has no term down to {last}{relative}. "
            "A series cannot show that it is exactly zero."
        )
    if options.order and not enough and bias.order is None:
        text += f" It could not be shown to meet order {options.order}."
    elif options.order:
        text += (
            f" That {'meets' if enough else 'falls short of'} order {options.order}."
        )
    return text


def _comparison(
    statistic: Poly, truth: Poly, targets: list[Target], bias: Bias, finding: Finding
) -> list[str]:
    """Return all that follows the verdict."""
    ring, options = truth.ring, targets[0].options
    try:
        ours = estimator_of(truth, options.order, options.form)
        differences = list(_differences(statistic, ours, targets))
        refusal = ""
    except LowbiasError as error:
        ours, differences, refusal = closed_form(ring.zero), [], str(error)
    ring.budget.lift()
    biases = [bias.known] if bias.known and not bias.is_zero else []
    formulas = [*biases, ours, *(f for _, *pair in differences for f in pair)]
    polys = [term.body for formula in formulas for term in formula.terms()]
    population, sample = Display(ring, polys, True), Display(ring, polys)
    lines = []
    if biases:
        title = "Exact bias:" if bias.closed else "Leading term of the bias:"
        lines += ["", title, *_indented(population, biases[0])]
    quality = "unbiased" if ours.exact else f"order {ours.order}"
    if refusal:
        lines += ["", *textwrap.wrap(f"No estimator to compare with: {refusal}", 88)]
    else:
        lines += ["", f"Derived estimator ({quality}):", *_indented(sample, ours)]
        to = " to that order" if ours.order else ""
        lines += ["", "Terms that differ:" if differences else f"No term differs{to}."]
    for term, theirs, own in differences:
        name = term if isinstance(term, str) else as_text(sample.body(term).tree())
        lines += [f"    {name}", *_indented(sample, theirs, "formula")]
        lines += _indented(sample, own, "derived")
    legend = dict.fromkeys([*population.legend(), *sample.legend()])
    lines += ["", *legend] if legend else []
    return [*lines, "", *textwrap.wrap(_remark(bias, finding), 88)]


def _remark(bias: Bias, finding: Finding) -> str:
    if finding.passed is None:
        return f"Not confirmed independently: {finding.text}."
    if not finding.passed:
        return (
            f"The independent oracle DISAGREES, so trust none of this: {finding.text}."
        )
    allowing = ", allowing for this bias" if bias.known and not bias.is_zero else ""
    return f"Confirmed independently{allowing}: {finding.text}."


def _differences(
    statistic: Poly, ours: Formula, targets: list[Target]
) -> Iterator[Difference]:
    """Compare closed forms moment by moment, and series power by power."""
    ring, whole = ours.ring, ours.total()
    if Asymptotic not in ring.kinds(statistic) and is_zero(statistic - whole, targets):
        return
    if ours.order is None and is_polynomial(statistic):
        sides = split_weights(statistic), split_weights(whole)
        for key in in_order(ring, sides[0] | sides[1]):
            theirs, own = (side.get(key, ring.zero) for side in sides)
            if split_weights(theirs - own):
                yield ring.term(key), closed_form(theirs), closed_form(own)
        return
    start = first_order(whole) or 0
    upto = start + 2 * (ours.order or 3)
    series = expand(statistic, upto), expand(whole, upto)
    for key in sorted(series[0] | series[1]):
        theirs, own = (side.get(key, ring.zero) for side in series)
        if not is_zero(theirs - own, targets):
            pair = (from_expansion(ring, {key: term}, key, 1) for term in (theirs, own))
            yield f"of order {_power(Fraction(key, 2))}", next(pair), next(pair)


def _indented(display: Display, formula: Formula, label: str = "") -> list[str]:
    prefix = f"        {label}: " if label else "    "
    first, *rest = text_lines(display.formula(formula), 88 - len(prefix))
    return [prefix + first, *(" " * len(prefix) + line for line in rest)]
