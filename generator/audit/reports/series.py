"""The steps to a low-bias estimator: the terms of its series, and their brackets."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from ...algebra.ring import Poly
from ...combinatorics.coefficients import s_coefficients, t_coefficients
from ...combinatorics.partitions import Partition
from ...derivation.brackets import Brackets, Shapes
from ...derivation.exact import samples_in
from ...derivation.formula import Formula, closed_form
from ...derivation.taylor import taylor
from ...derivation.weights import finite_factor, level_weights
from ...language.tree import Name, Node, apply
from ...notation.arrange import Product
from .document import Block, Equation, paragraph
from .symbols import Symbols, combination, equation, symbol, written

_BRACKETS = (
    r"Write $\theta = T(F)$ for the distribution $F$. The bracket $T[\pi]$ of a "
    r"partition $\pi$ is the mean of a von Mises derivative of $T$, with one row "
    r"repeated for each part: $T[3, 2]$ is the mean of $T_{F}(x, x, x, y, y)$ over "
    "independent rows $x$ and $y$. Every bracket is taken at the sample "
    "(Withers and Nadarajah, 2008)."
)


def steps(
    target: Poly,
    formula: Formula,
    form: str,
    symbols: Symbols,
    name: str = r"\hat{\theta}",
) -> Iterator[Block]:
    """Yield the derivation of the series for a function of moments."""
    ring, order = target.ring, len(formula.levels)
    if order == 1:
        yield paragraph("The estimator of order 1 is the target, taken at the sample.")
        return
    brackets = Brackets(taylor(target, 2 * order - 2))
    named = form in "ST" and len(ring.samples) == 1
    letter = form if named else "R"
    several = " With several samples, each has a partition, and bars divide them."
    yield paragraph(_BRACKETS + several * (len(ring.samples) > 1))
    yield paragraph(f"The {form} form of the estimator of order {order} is")
    yield Equation(name, _outline(letter, order, symbols))
    if named and ring.finite:
        yield paragraph(
            r"Without replacement, each bracket has a factor $\rho[\pi]$, which is 1 for "
            "an infinite population and 0 for a census."
        )
    if not named:
        yield paragraph("Brackets that are zero are left out.")
    yield paragraph(f"The first term, ${letter}_{{0}}$, is the plug-in estimate.")
    yield written(f"{letter}_{{0}}", symbols.sample, target)
    seen: set[Shapes] = set()
    for level in range(1, order):
        weights: dict[Shapes, Poly] = {}
        if named:
            table = (s_coefficients if form == "S" else t_coefficients)(level)
            weights |= {(pi,): ring.constant(d) for pi, d in table.items()}
        else:
            found = level_weights(ring, form, level, samples_in(target))
            for shapes, d, w in found:
                if brackets[shapes]:
                    weights[shapes] = weights.get(shapes, ring.zero) + w * d
        factored = named and ring.finite
        terms = [
            (w, [_label(r"\rho", shapes)] * factored + [_label("T", shapes)])
            for shapes, w in weights.items()
        ]
        left = f"{letter}_{{{level}}}"
        yield paragraph(f"The correction of order $n^{{-{level}}}$ has")
        yield Equation(left, combination(symbols.sample, terms))
        for shapes in (shapes for shapes in weights if shapes not in seen):
            yield written(_label("T", shapes).latex, symbols.sample, brackets[shapes])
            if factored:
                factor = closed_form(finite_factor(ring, 0, shapes[0]))
                yield equation(_label(r"\rho", shapes).latex, symbols.sample, factor)
        seen.update(weights)
        if named and not ring.finite and len(weights) > 1:
            yield paragraph("Together these give")
            total = ring.sum(brackets[shapes] * w for shapes, w in weights.items())
            yield written(left, symbols.sample, total)


def jackknife_steps(
    target: Poly, formula: Formula, symbols: Symbols
) -> Iterator[Block]:
    """Yield the derivation of the J form, and that of the series which it jackknifes."""
    lower = (formula.order or 0) - 1
    yield paragraph(
        rf"The J form is the jackknife of $\tilde{{\theta}}$, the S estimate of order "
        rf"{lower}. Write $\overline{{\theta}}_{{-1}}$ for the mean of that over the "
        "samples that lack one row; a subscript numbers the sample that lacks it. The "
        "first terms of the two biases are in a known ratio, so they can be cancelled."
    )
    if len(formula.levels) > lower:
        yield paragraph(
            r"Without replacement, the jackknife is that of $\tilde{\theta}_{\infty}$, "
            r"for an infinite population, times $1 - n/N$. The last term of "
            r"$\tilde{\theta}$ in the result makes up the difference."
        )
    theta = replace(formula, levels=formula.levels[:lower])
    yield from steps(target, theta, "S", symbols, r"\tilde{\theta}")


def _outline(letter: str, order: int, symbols: Symbols) -> Node:
    ring, terms = symbols.ring, []
    n, divisor = ring.size(0), ring.one
    for level in range(order):
        below = symbols.sample.rational(divisor).above
        terms.append(
            Product(above=(symbol(f"{letter}_{{{level}}}"),), below=below).tree()
        )
        divisor *= {"S": n - (level + 1), "T": n}.get(letter, ring.one)
    return apply("+", *terms)


def _label(letter: str, shapes: Shapes) -> Name:
    return symbol(f"{letter}[{' | '.join(map(_parts, shapes))}]")


def _parts(pi: Partition) -> str:
    runs = ((part, len(list(run))) for part, run in groupby(reversed(pi)))
    return ", ".join(f"{p}^{{{k}}}" if k > 1 else str(p) for p, k in runs) or "0"


def expansion_steps(formula: Formula, symbols: Symbols) -> Iterator[Block]:
    """Yield the terms of an estimator whose target is itself a series in 1/n."""
    yield paragraph(
        "Each term of the target's series is a smooth function of moments. Its plug-in "
        "estimate has a bias that is smaller by a factor $1/n$, which the brackets of "
        "that term remove (Withers and Nadarajah, 2012). The estimator is the sum of "
        "these terms, one for each power of $1/n$:"
    )
    for level, terms in enumerate(formula.levels):
        yield equation(
            f"R_{{{level}}}", symbols.sample, replace(formula, levels=(terms,))
        )
