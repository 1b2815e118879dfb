"""One formula of a module: against its derivation, by every path, and before an oracle."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...backends.protocol import Offers
from ...codegen.plan import Case, Function
from ..check.quantities import completed, defined, derived
from ..oracles.evidence import AGREED, Claim, Finding, by_enumeration, by_order
from ..oracles.trials import Point
from . import paths
from .caller import Caller, trying
from .comparison import Expected, Mismatch, expectations, silent
from .coverage import by_coverage
from .floats import InFloats
from .formulas import FromMoments
from .guards import around_guard, is_guarded, passes_whole
from .rounding import FLOAT_DIGITS, Known
from .routines import Routine, compare_guard

_Formula = Routine | FromMoments | InFloats


@dataclass(frozen=True)
class Tested:
    """How a case matched its derivation, what its oracle found, and that in brief."""

    match: Finding
    oracle: Finding
    method: str
    called: bool


def tested(caller: Caller) -> Tested:
    """Test one formula of a function. A difference raises `Mismatch`."""
    function, case = caller.function, caller.case
    if not callable(getattr(caller.module.loaded, function.name, None)):
        raise Mismatch("the module has no such function")
    routine, found = _least_rounded(caller), expectations(function, case)
    for expected in found:
        if routine:
            routine.compare(expected)
        paths.try_formula(caller, Known(case, expected.point))
    if found:
        known = Known(case, found[0].point, long_integers=caller.run_time)
        paths.try_sizes(caller, known)
        # The run time is the same for all cases, but for the moments that they ask of it.
        if any(case is function.cases[end] for end in (0, -1)):
            paths.try_run_time(caller, known)
    match = _match(routine, found)
    judged = None if isinstance(routine, InFloats) else routine
    if is_guarded(case) and isinstance(routine, Routine):
        compare_guard(routine, function, case)
    elif is_guarded(case) and isinstance(routine, (FromMoments, InFloats)):
        judged = None  # the oracles judge a series, and this one is behind its guard
        if found and not _gets_past_guard(routine, case, found[0].point):
            match = Finding(
                None, f"{match.text}, but for terms that its guard held back"
            )
    judged = None if judged is None or judged.rounded else judged
    oracle = _oracle(judged, function, case)
    method = _method(oracle, judged is not None, function, case)
    return Tested(match, oracle, method, bool(found))


def _least_rounded(caller: Caller) -> _Formula | None:
    """Return a module's formula in the form that can be run with the least rounding."""
    if Offers.OBJECTS not in caller.backend.offers:
        return InFloats(caller)
    try:
        if Offers.FROM_MOMENTS in caller.backend.offers:
            return FromMoments(caller)
        return Routine(caller.module, caller.function, caller.case)
    except LookupError:
        return None


def _gets_past_guard(formula: FromMoments | InFloats, case: Case, start: Point) -> bool:
    """Try a guard each way, and say whether the whole series was ever seen."""
    tried = list(around_guard(case, start))
    for expected in tried:
        with trying("beside its guard"):
            formula.compare(expected)
    return any(passes_whole(case, expected) for expected in tried)


def _match(routine: _Formula | None, found: Sequence[Expected]) -> Finding:
    """Say how closely a formula that showed no difference was compared."""
    equal = "equal to the derivation"
    if not found:
        return Finding(None, "not compared, as no data were found in its domain")
    if not routine:
        return Finding(None, "compared with the derivation by calls alone")
    if silent(found):
        return Finding(None, f"{equal}, but for terms that were zero on all data tried")
    if routine.rounded:
        return Finding(True, f"{equal} to {routine.digits} digits")
    exact = all(isinstance(v, Fraction) for each in found for v in each.levels)
    return Finding(True, f"{equal} {'exactly' if exact else f'to {AGREED} digits'}")


def _oracle(
    routine: Routine | FromMoments | None, function: Function, case: Case
) -> Finding:
    """Ask the oracles about the module's own series, before any guard."""
    formula = case.formula
    claim = Claim(
        completed(case, routine.series if routine else derived(formula)),
        defined(case.target),
        [case.target],
        case.target.options.finite,
        formula.min_sizes(),
        averaged=not function.entry.resample,
    )
    order = formula.order or 0
    if kind := function.entry.edgeworth:
        finding = by_coverage(claim.statistic, case.target, kind, order)
    else:
        finding = by_enumeration(claim) if formula.exact else by_order(claim, order)
    if finding.passed is False:
        raise Mismatch(finding.text)
    return finding


def _method(oracle: Finding, of_module: bool, function: Function, case: Case) -> str:
    """Say in brief what an oracle showed, of the module's code or else of ours."""
    if oracle.passed is None:
        return f"no oracle, as {oracle.text}"
    finite, resample = case.target.options.finite, function.entry.resample
    if case.formula.exact:
        how = "without" if finite else "with"
        text = f"{'exact' if resample else 'unbiased'} by enumeration {how} replacement"
    else:
        power = "order" if function.entry.orders else case.formula.order
        sums = "hypergeometric" if finite else "multinomial"
        text = f"{function.error_name(case)} O(n^-{power}) by {sums} sums"
        if function.entry.edgeworth:
            text = f"probability within O(n^(-{power}/2)) by {sums} sums"
    return text if of_module else f"for the derived formula, {text}"


def summary(function: Function, results: Sequence[Tested]) -> str:
    """Say what was checked, and of how many formulas if not of all."""
    texts = [result.match.text for result in results]
    texts += [
        f"floats agree to {FLOAT_DIGITS} digits" for result in results if result.called
    ]
    texts += [result.method for result in results]
    parts = [
        text if (count := texts.count(text)) == len(results) else f"{text} ({count})"
        for text in dict.fromkeys(texts)
    ]
    if is_guarded(function.cases[0]):
        parts[-1] += ", before its guard"
    count_text = f"{len(results)} formulas " if len(results) > 1 else ""
    return count_text + "; ".join(parts)
