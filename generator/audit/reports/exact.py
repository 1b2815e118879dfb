"""The steps to an exactly unbiased estimator: its changes of basis."""

from collections.abc import Iterator
from functools import partial

from ...algebra.generators import Raw
from ...algebra.moments import central_product, moments_in
from ...algebra.ring import Poly
from ...algebra.sizes import falling_ratio
from ...combinatorics.partitions import Partition
from ...derivation.brackets import Shapes
from ...derivation.exact import (
    as_partition,
    from_augmented,
    in_raw_moments,
    to_augmented,
)
from ...derivation.formula import closed_form
from ...language.tree import Name
from .document import Block, Equation, paragraph
from .symbols import Symbols, combination, equation, symbol

_MOST = 80  # symmetric means that are worth listing


def in_symmetric_means(raw: Poly) -> dict[Shapes, Poly]:
    """Return the coefficient of each product of the populations' symmetric means."""
    ring = raw.ring
    terms: dict[Shapes, Poly] = {(): raw}
    for sample in range(len(ring.samples)):
        own = [
            index
            for index, generator in enumerate(ring.generators)
            if isinstance(generator, Raw) and generator.sample == sample
        ]
        u, earlier, terms = ring.inverse_population(sample), terms, {}
        for shapes, poly in earlier.items():
            products = {as_partition(ring, k): c for k, c in poly.collect(own).items()}
            for pi, coefficient in to_augmented(products, u).items():
                terms[*shapes, pi] = coefficient * falling_ratio(u, len(pi))
    return dict(sorted(terms.items(), key=lambda item: list(map(_rank, item[0]))))


def _rank(pi: Partition) -> tuple[int, list[int]]:
    return len(pi), [-part for part in reversed(pi)]


def in_central_moments(symbols: Symbols, sample: int, pi: Partition) -> Poly:
    """Return a sample's symmetric mean about its own mean."""
    ring = symbols.ring
    moments = partial(central_product, ring, sample)
    return from_augmented(
        ring, {pi: ring.one}, ring.zero, ring.inverse_size(sample), moments
    )


def steps(target: Poly, symbols: Symbols) -> Iterator[Block]:
    """Yield the derivation of a polynomial's unbiased estimator."""
    ring = target.ring
    joint = any(len(own) > 1 for own in symbols.sample.layout.positions)
    raw = in_raw_moments(target, moments_in(target))
    yield paragraph(
        "Step 1. Choose any origin $c$, and let $a_{r}$ be the population mean of "
        "$(x - c)^{r}$"
        + ("; for several variables, $r$ is a vector of powers" if joint else "")
        + ". In these raw moments the target is"
    )
    yield equation(r"\theta", symbols.raw, closed_form(raw))

    means = in_symmetric_means(raw)
    if len(means) > _MOST:
        yield paragraph(
            f"Step 2. This is a sum of {len(means):,} symmetric means, too many to "
            "list. Each is estimated by the same mean of the sample (Withers, 2015), "
            "which is then written in central moments."
        )
        return

    def summed(size: str) -> Equation:
        terms = (
            (
                coefficient,
                [_mean(symbols, size, *own) for own in enumerate(shapes) if own[1]],
            )
            for shapes, coefficient in means.items()
        )
        left = r"\theta" if size == "N" else r"\hat{\theta}"
        return Equation(left, combination(symbols.raw, terms))

    definition = (
        r"Let the symmetric mean $\langle r, s \rangle$ be the average of "
        r"$(x_{i} - c)^{r} (x_{j} - c)^{s}$ over distinct rows $i$ and $j$, and "
        "likewise for more parts. "
    )
    if ring.finite:
        yield paragraph(
            f"Step 2. {definition}A product of raw moments sums over all rows, distinct "
            "or not; sorting its terms by which rows coincide gives"
        )
        yield summed("N")
        yield paragraph(
            "Step 3. Every set of distinct rows is as likely to be drawn as any other, "
            "so a symmetric mean of the sample is unbiased for that of the population. "
            "This is the inversion principle (Withers, 2015):"
        )
    else:
        yield paragraph(
            f"Step 2. {definition}Distinct rows are independent, so the sample's "
            r"$\langle r, s \rangle_{n}$ is unbiased for $a_{r} a_{s}$. Hence"
        )
    yield summed("n")
    used = {own: None for shapes in means for own in enumerate(shapes) if own[1]}
    if used:
        yield paragraph(
            f"Step {3 + ring.finite}. This does not depend on the origin, so put $c$ at "
            "the sample mean. The symmetric means become central moments:"
        )
    for sample, pi in used:
        left = _mean(symbols, "n", sample, pi).latex
        yield equation(
            left, symbols.sample, closed_form(in_central_moments(symbols, sample, pi))
        )


def _mean(symbols: Symbols, size: str, sample: int, pi: Partition) -> Name:
    parts = ", ".join(symbols.orders(sample, part) for part in reversed(pi))
    which = f"_{{{sample + 1}}}" if len(symbols.ring.samples) > 1 else ""
    return symbol(rf"\langle {parts} \rangle_{{{size}{which}}}")
