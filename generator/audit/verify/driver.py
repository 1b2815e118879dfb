"""`verify`: does a generated module compute what its header says?"""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

import mpmath

from ...backends import backend_named
from ...backends.protocol import Offers
from ...codegen.driver import planned
from ...codegen.header import read_header, release_of
from ...codegen.plan import Case, Function, Progress
from ...errors import LowbiasError
from ...language.options import brief
from ...language.spec import Spec, located
from ...utilities import limits
from ...utilities.files import read_text
from ..check.quantities import completed, defined, derived
from ..oracles.evidence import AGREED, DIGITS, Claim, Finding, by_enumeration, by_order
from ..oracles.trials import Point
from . import paths
from .caller import Caller, trying
from .comparison import Expected, Mismatch, expectations, silent
from .coverage import by_coverage
from .floats import InFloats
from .formulas import FromMoments
from .guards import around_guard, is_guarded, passes_whole
from .loaders import loader_of
from .paths.cancelling import CHECKED, DOUBT
from .rounding import FLOAT_DIGITS, Known
from .routines import Module, Routine, compare_guard, described

_Own = Routine | FromMoments | InFloats


@dataclass(frozen=True)
class Outcome:
    """What was checked of one function: `passed` is None if something could not be.

    `oracles` has what the oracle found for each of its formulas.
    """

    name: str
    passed: bool | None
    text: str
    oracles: tuple[Finding, ...] = field(default=(), repr=False)

    def __str__(self) -> str:
        word = {True: "ok", False: "FAILED", None: "partial"}[self.passed]
        return f"{word:<8}{self.name}: {self.text}"


@dataclass(frozen=True, repr=False)
class Verification:
    """What `verify` found. It is true if no difference was, and prints a line a function.

    Attributes
    ----------
    functions : tuple of Outcome
        Each has a `name`, the `text` of what was checked, and `passed`, which is None
        if no difference was found but a test could not be made.
    passed : bool
        Whether no function failed.
    """

    functions: tuple[Outcome, ...]

    @property
    def passed(self) -> bool:
        return all(outcome.passed is not False for outcome in self.functions)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return "\n".join(map(str, self.functions))


def verify(path: str | os.PathLike[str]) -> Verification:
    """Test a generated module against a fresh derivation and the independent oracles.

    This runs whatever code is in the file: Python here, C by a compiler, R by Rscript,
    and SQL in an embedded engine.

    Raises
    ------
    LowbiasError
        If the file has no header of a generated module, or cannot be loaded.
    """
    if not isinstance(path, (str, os.PathLike)):
        raise LowbiasError(f"verify takes the path of a module, not {brief(path)}")
    return Verification(tuple(outcomes(Path(path))))


def outcomes(
    path: Path,
    progress: Progress = lambda text: None,
    importing: Callable[[str], None] = lambda action: None,
) -> Iterator[Outcome]:
    """Yield the outcome of each function. `importing` is told how the file is to run."""
    source = read_text(path, limits.MODULE_BYTES)
    with located(path):
        spec = read_header(source)
        functions = planned(spec, None, progress, release_of(source) < CHECKED)
        for case in (case for function in functions for case in function.cases):
            case.formula.ring.budget.waive()
        loader = loader_of(spec)
        importing(loader.action(spec))
        module = loader.load(source, path, spec, functions)
        module = replace(module, release=release_of(source))
    with closing(module):
        for function in functions:
            yield outcome_of(module, spec, function, progress)
    for toolkit in spec.include:
        text = "imported but not tested, as its functions have no formula"
        yield Outcome(f"the {toolkit} toolkit", None, text)


@dataclass(frozen=True)
class _Tested:
    """How a case matched its derivation, what its oracle found, and that in brief."""

    match: Finding
    oracle: Finding
    method: str
    called: bool


def outcome_of(
    module: Module, spec: Spec, function: Function, progress: Progress
) -> Outcome:
    """Test every formula of a function, as far as the first difference."""
    results = []
    for case in function.cases:
        chosen = ", ".join(f"{key}={value}" for key, value in case.choices.items())
        progress(f"{function.name} {chosen}")
        try:
            with mpmath.workdps(DIGITS), warnings.catch_warnings():
                warnings.filterwarnings("ignore", DOUBT, RuntimeWarning)
                results.append(_tested(module, spec, function, case))
        except LowbiasError:
            raise
        except (Exception, SystemExit) as error:
            cause = (
                error
                if isinstance(error, Mismatch)
                else f"it raised {described(error)}"
            )
            return Outcome(
                function.name, False, f"{chosen and f'with {chosen}, '}{cause}"
            )
    complete = all(own.match.passed and own.oracle.passed for own in results)
    summary = _summary(function, results) + paths.caveat(module)
    summary += f"; run in {module.engine}" if module.engine else ""
    return Outcome(
        function.name, complete or None, summary, tuple(own.oracle for own in results)
    )


def _tested(module: Module, spec: Spec, function: Function, case: Case) -> _Tested:
    if not callable(getattr(module.loaded, function.name, None)):
        raise Mismatch("the module has no such function")
    caller = Caller(backend_named(spec.backend), function, case, module)
    routine, found = _own_formula(caller), expectations(function, case)
    for expected in found:
        if routine:
            routine.compare(expected)
        paths.try_formula(caller, Known(case, expected.point))
    if found:
        known = Known(case, found[0].point)
        paths.try_sizes(caller, known)
        # The run time is the same for all cases, but for the moments that they ask of it.
        if any(case is function.cases[end] for end in (0, -1)):
            paths.try_run_time(caller, known)
    match = _match(routine, found)
    own = None if isinstance(routine, InFloats) else routine
    if is_guarded(case) and isinstance(routine, Routine):
        compare_guard(routine, function, case)
    elif is_guarded(case) and isinstance(routine, (FromMoments, InFloats)):
        own = None  # the oracles judge a series, and this one is behind its guard
        if found and not _gets_past_guard(routine, case, found[0].point):
            match = Finding(
                None, f"{match.text}, but for terms that its guard held back"
            )
    own = None if own is None or own.rounded else own
    oracle = _oracle(own, function, case)
    method = _method(oracle, own is not None, function, case)
    return _Tested(match, oracle, method, bool(found))


def _own_formula(caller: Caller) -> _Own | None:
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


def _match(routine: _Own | None, found: Sequence[Expected]) -> Finding:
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
    exact = all(isinstance(v, Fraction) for own in found for v in own.levels)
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


def _method(oracle: Finding, own: bool, function: Function, case: Case) -> str:
    """Say in brief what an oracle showed, of the module's `own` code or else of ours."""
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
    return text if own else f"for the derived formula, {text}"


def _summary(function: Function, results: Sequence[_Tested]) -> str:
    """Say what was checked, and of how many formulas if not of all."""
    texts = [own.match.text for own in results]
    texts += [f"floats agree to {FLOAT_DIGITS} digits" for own in results if own.called]
    texts += [own.method for own in results]
    parts = [
        text if (count := texts.count(text)) == len(results) else f"{text} ({count})"
        for text in dict.fromkeys(texts)
    ]
    if is_guarded(function.cases[0]):
        parts[-1] += ", before its guard"
    count_text = f"{len(results)} formulas " if len(results) > 1 else ""
    return count_text + "; ".join(parts)
