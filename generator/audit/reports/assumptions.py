"""What must be true of the sampling and the population for an estimator to work."""

from collections.abc import Iterator

from ...algebra.generators import Asymptotic, Function, Group, Moment
from ...algebra.moments import is_polynomial, moments_in
from ...algebra.ring import Poly
from ...codegen.plan import Case
from ...codegen.plan import Function as Generated
from ...combinatorics.partitions import weight
from ...language.tree import Node
from ...notation.latex import as_latex
from .document import Prose, code, prose
from .symbols import Symbols

_DOMAINS = {
    "log": "positive",
    "power": "positive",
    "acosh": "above 1",
    **dict.fromkeys(["asin", "acos", "atanh"], "between $-1$ and $1$"),
}


def assumptions(
    function: Generated, case: Case, target: Poly, symbols: Symbols
) -> Iterator[Prose]:
    """Yield the assumptions, one to an item."""
    yield sampling(function, case)
    if len(case.target.samples) > 1:
        for number, names in enumerate(case.target.samples, 1):
            yield prose(
                f"Sample {number}, of size $n_{{{number}}}$, has @.",
                code(", ".join(names)),
            )
        growth = "" if case.formula.exact else ", and their sizes grow in proportion"
        yield prose(f"The samples are independent of each other{growth}.")
    if names := case.target.options.parameters:
        yield prose(
            "The caller fixes @, without looking at the data.", code(", ".join(names))
        )
    if not function.entry.resample:
        yield prose(_moments(case, target, symbols))
    for tree, condition in dict.fromkeys(_conditions(target, symbols)):
        yield prose(f"${as_latex(tree, 10**6)}$ is {condition}.")
    if not case.formula.exact:
        yield prose(
            "The order of the error is a statement about large samples. It needs the "
            "target to be smooth near the population, and samples far from it, or "
            "near a pole, to count for little. In a small sample a higher order can do worse."
        )
    sizes = " and ".join(map(str, function.min_sizes(case)))
    yield prose(f"The fewest rows for which the formula has a meaning: {sizes}.")


def sampling(function: Generated, case: Case) -> Prose:
    """Say how the rows are drawn."""
    if how := function.entry.resample:
        return prose(
            f"The data are the population, and $n$ rows are drawn from them {how} "
            "replacement. The function calls this size @.",
            code("m"),
        )
    if not case.target.options.finite:
        return prose("The rows of a sample are independent, and have one distribution.")
    return prose(
        "A sample is drawn at random, without replacement, from a population of $N$ "
        "rows. Letting $N$ be infinite gives independent rows."
    )


def _highest(*polys: Poly) -> int:
    return max((weight(m.part) for poly in polys for m in moments_in(poly)), default=0)


def _moments(case: Case, target: Poly, symbols: Symbols) -> str:
    names = ", ".join(f"${name}$" for name, _ in symbols.features())
    finite = f"The population moments of {names} are finite"
    own, order = _highest(target), case.formula.order or 0
    used = _highest(*(term.body for term in case.formula.terms()))
    if case.formula.exact and is_polynomial(target):
        needed = (
            f"{finite} up to order {own}; for the estimate to "
            f"have a finite variance, up to order {2 * own}."
        )
    elif Asymptotic in target.ring.kinds(target):
        needed = (
            f"{finite} beyond order {used}, the highest that the formula estimates."
        )
    else:
        needed = (
            f"{finite} up to order {(order + 1) * own} at least, "
            f"which the first term of the bias can involve. The formula goes up to order {used}."
        )
    if not case.target.options.finite:
        return needed
    bounded = "" if case.formula.exact else ", but they must stay bounded as $N$ grows"
    return f"{needed} A finite population has all its moments{bounded}."


def _conditions(target: Poly, symbols: Symbols) -> Iterator[tuple[Node, str]]:
    """Yield each divisor, radicand and the like that depends on the population."""
    ring, display = target.ring, symbols.population
    inner = ring.reachable(target)
    for poly in [target, *(own for g in inner for own in g.arguments)]:
        for index, halves in sorted(poly.powers()):
            generator = ring.generators[index]
            base = generator.base if isinstance(generator, Group) else ring(generator)
            if (halves < 0 or halves % 2) and _is_plain(base):
                yield display.sum(base), "positive" if halves % 2 else "not zero"
    for generator in inner:
        if isinstance(generator, Function) and generator.name in _DOMAINS:
            if _is_plain(argument := generator.args[0]):
                yield display.sum(argument), _DOMAINS[generator.name]


def _is_plain(poly: Poly) -> bool:
    kinds = poly.ring.kinds(poly)
    return Moment in kinds and Asymptotic not in kinds
