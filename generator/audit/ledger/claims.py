"""The check of an entry's corrections, and of the errors that it is said to inherit."""

from dataclasses import replace

from ...algebra.generators import Moment
from ...algebra.ring import Poly
from ...language.printer import unparse
from .derived import Derivation
from .entries import Entry
from .readings import Correction, Origin, corrected, occurrences, replaced


def objection(entry: Entry, derived: Poly, derivation: Derivation) -> str:
    """Say why the corrections fail to account for an entry, or return ""."""
    for correction in entry.corrections:
        if fault := _fault(entry, correction, derivation):
            return fault
    reading = derivation.value(corrected(entry.formula, entry.corrections))
    if excess := derivation.difference(reading, derived, entry.remainder):
        text = unparse(derivation.written(excess, entry.remainder))
        state = "corrected" if entry.corrections else "printed"
        return f"the {state} formula exceeds the derived one by {text}"
    return ""


def _fault(entry: Entry, correction: Correction, derivation: Derivation) -> str:
    for piece, _ in correction.read:
        if not occurrences(entry.formula, piece):
            return f"{piece} is not in the printed formula"
    printed = derivation.value(entry.formula)
    reading = derivation.value(corrected(entry.formula, [correction]))
    error = derivation.difference(printed, reading, entry.remainder)
    if not error:
        return "a correction changes nothing"
    if not correction.follows:
        return ""
    ring, parents = derivation.ring, dict(entry.origins)
    inherited = ring.zero
    for origin in correction.follows:
        weight = derivation.value(origin.times)
        # A weight that could depend on the data would link any two errors.
        if Moment in ring.kinds(weight):
            return f"the weight {origin.times} depends on the population"
        inherited += weight * _slip(origin, parents[origin], derivation)
    if derivation.difference(error, inherited, entry.remainder):
        names = " and ".join(origin.entry for origin in correction.follows)
        return f"the error does not follow from {names}"
    return ""


def _slip(origin: Origin, parent: Entry, derivation: Derivation) -> Poly:
    """Return the error that is a slip of `parent`, in the case that `origin` takes."""
    slips = [correction for correction in parent.corrections if correction.is_slip]
    text = f"({parent.formula}) - ({corrected(parent.formula, slips)})"
    for piece, meaning in origin.case:
        text = replaced(text, piece, f"({meaning})")
    own, other = derivation.group, parent.group
    parameters = tuple(dict.fromkeys(own.parameters + other.parameters))
    return derivation.value(text, replace(own, parameters=parameters, let=other.let))
