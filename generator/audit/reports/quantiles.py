"""The sections of a function that is a quantile or a confidence limit."""

from collections.abc import Iterator

from ...codegen.plan import Case, Function
from ...notation.display import Display
from .assumptions import sampling
from .document import Block, Bullets, Equation, code, paragraph, prose

_PURPOSES = {
    "standardised": "a quantile of @ less its limit, over its standard error",
    "studentised": "a quantile of @ less its limit, over its estimated standard error",
    "limit": "an upper confidence limit for the population's @",
}


def sections(function: Function, case: Case) -> dict[str, list[Block]]:
    """Return the sections that come before the checks."""
    kind, display = function.entry.edgeworth or "", Display.of(case.formula)
    formula = Equation("q", display.formula(case.formula))
    smooth = prose(
        "The statistic is smooth near the population, has a standard error that is not "
        "zero, and has every moment in the formula. Its distribution is not on a lattice."
    )
    return {
        "Target": [
            paragraph(f"The result $q$ is {_PURPOSES[kind]}.", code(case.target.text))
        ],
        "Assumptions": [Bullets((sampling(function, case), smooth))],
        "Derivation": list(_method(kind)),
        "Result": [
            paragraph(f"This leaves an error $O(n^{{-{case.formula.order}/2}})$:"),
            formula,
            Bullets(tuple(prose("@", code(line)) for line in display.legend())),
        ],
    }


def _method(kind: str) -> Iterator[Block]:
    yield paragraph(
        "The cumulants of the pivot, expanded in $1/n$, give its Edgeworth series. "
        "Inverting that gives the Cornish-Fisher series, at the normal quantile (probit) of "
        "the probability (Santana, 2009, appendix A). @ prints the polynomials.",
        code("lowbias edgeworth"),
    )
    if kind == "limit":
        yield paragraph(
            "Estimating a term changes the distribution that the later ones must "
            "correct, so each is taken from the pivot less the estimates of those before."
        )
    else:
        yield paragraph("The sample's moments then stand for the population's.")
