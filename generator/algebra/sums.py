"""When a sum is better multiplied out, and when kept whole, if floats are to follow.

With G = x + y, the terms of 1/G - x/G² cancel once x is much the larger, and y/G² does
not. With D = x - y, those of x² - 2xy + y² cancel once x is near y, and D² does not.
"""

from collections.abc import Iterator
from math import comb

from .generators import Group, Moment
from .monomials import Monomial, factors, monomial
from .ring import InversePopulation, Poly, Ring, SampleSize
from .sizes import is_rational_in_sizes, lowest_powers, signed_content

_LONGEST = 100_000  # terms that one substitution may form


def whole(poly: Poly) -> Poly:
    """Return a polynomial as one term, with its sum as a group."""
    if len(poly) < 2:
        return poly
    ring, common, scale = poly.ring, lowest_powers(poly), signed_content(poly)
    return ring(Group(poly.shifted(-common) * (1 / scale))).shifted(common) * scale


def unfolded(poly: Poly, group: int) -> Poly:
    """Bring terms over one power of a group, wherever something then cancels."""
    return poly.ring.sum(
        (part if (cancelled := _cancelled(part, group)) is None else cancelled).shifted(
            key
        )
        for key, part in _parts(poly, group)
    )


def folded(poly: Poly, total: Poly) -> Poly:
    """Write a polynomial in powers of the sum `total`, wherever that is shorter."""
    ring, [key] = poly.ring, whole(total).terms
    group = next(i for i, _ in factors(key - lowest_powers(total)))
    [base] = ring.generators[group].arguments
    for pivot, image in _solutions(base, group):
        if any(_halves(key, pivot) > 2 for key in poly.collect([pivot])):
            return ring.sum(
                _shorter(part, group, pivot, image).shifted(key)
                for key, part in _parts(poly, group)
            )
    return poly


def _parts(poly: Poly, group: int) -> Iterator[tuple[Monomial, Poly]]:
    """Split a polynomial by all that a group has no bearing on, and by its root."""
    ring = poly.ring
    [base] = ring.generators[group].arguments
    inner = {group, *base.indices(), *_sizes(ring)}
    for key, coefficient in poly.collect(set(poly.indices()) - inner).items():
        parts: tuple[dict[Monomial, int], ...] = {}, {}
        for own, value in coefficient.terms.items():
            parts[_halves(own, group) % 2][own] = value
        for terms in filter(None, parts):
            part = Poly(ring, terms, coefficient.denominator)
            common = lowest_powers(part)
            yield key + common, part.shifted(-common)


def _cancelled(poly: Poly, group: int) -> Poly | None:
    """Multiply out a group's whole powers, or return None if no term is lost by it."""
    ring = poly.ring
    poly, base = _opened(poly), _opened(*ring.generators[group].arguments)
    present = set(poly.indices()) - {group, *_sizes(ring)}
    # The terms that share no moment with the rest cannot cancel, and stay together.
    apart = ring.sum(
        ring.term(key, value)
        for key, value in base.items()
        for own in [{index for index, _ in factors(key)} - _sizes(ring)]
        if own and own.isdisjoint(present)
    )
    image = base - apart + whole(apart)
    if apart == base or (result := _replaced(poly, group, image)) is None:
        return None
    formed = _replaced(_positive(poly), group, _positive(image))
    return result if len(result) < len(formed or ()) else None


def _opened(poly: Poly) -> Poly:
    """Multiply out the factors such as n - 1, so that equal terms look equal."""
    for index in poly.indices():
        generator = poly.ring.generators[index]
        if isinstance(generator, Group) and is_rational_in_sizes(generator.base):
            poly = _replaced(poly, index, generator.base) or poly
    return poly


def _shorter(poly: Poly, group: int, pivot: int, image: Poly) -> Poly:
    """Return the polynomial without `pivot`, if that is shorter and no more fragile."""
    result = _replaced(poly, pivot, image)
    if result is None or len(result) >= len(poly):
        return poly
    common = lowest_powers(result)
    if any(halves < 0 for _, halves in factors(common)):
        return poly
    return result if _cancelled(result.shifted(-common), group) is None else poly


def _solutions(base: Poly, group: int) -> Iterator[tuple[int, Poly]]:
    """Yield each moment that a group is linear in, written in terms of the group."""
    ring = base.ring
    for index in base.indices():
        pieces = base.collect([index])
        rest, slope = pieces.pop(0, ring.zero), pieces.pop(monomial(index), None)
        if isinstance(ring.generators[index], Moment) and slope and not pieces:
            (key, value), *others = slope.items()
            if not others:
                difference = ring.term(monomial(group)) - rest
                yield index, difference.shifted(-key) * (1 / value)


def _replaced(poly: Poly, index: int, image: Poly) -> Poly | None:
    """Substitute for a generator, unless it has a root or that would take too long."""
    powers = [_halves(key, index) for key in poly.terms]
    if any(halves % 2 or halves < 0 for halves in powers):
        return None
    if sum(comb(len(image) - 1 + h // 2, h // 2) for h in powers) > _LONGEST:
        return None
    return poly.substitute([index], lambda _, halves: image ** (halves // 2))


def _positive(poly: Poly) -> Poly:
    return Poly(poly.ring, dict.fromkeys(poly.terms, 1))


def _halves(key: Monomial, index: int) -> int:
    return dict(factors(key)).get(index, 0)


def _sizes(ring: Ring) -> set[int]:
    return set(ring.made_of(SampleSize, InversePopulation, Group))
