"""Expansion in powers of 1/n, with all sizes growing in proportion."""

from collections import defaultdict
from fractions import Fraction

from ..errors import LowbiasError
from .generators import Asymptotic, Function, Group
from .monomials import Monomial, factors, monomial
from .numeric import vanishes
from .ring import InversePopulation, Poly, Ring, SampleSize, dot, memoised
from .series import Series

# The key is twice the power of 1/n. The sizes stay in the terms, each of which is
# homogeneous in them, so the terms simply add up to the quantity.
Expansion = dict[int, Poly]

_SEARCHED = 6  # powers of 1/n tried before a quantity is taken to have no first term


def expand(poly: Poly, upto: int) -> Expansion:
    """Return the non-zero terms of `poly` that are larger than n^(-upto/2)."""
    ring = poly.ring
    pairs = defaultdict(list)
    for key, rest in _by_sizes(poly).items():
        start = _start(ring, key)
        if start < upto:
            for step, term in enumerate(_series(ring, key, upto - start).terms):
                pairs[start + step].append((term, rest))
    terms = {order: dot(ring, pairs[order]) for order in sorted(pairs)}
    return {order: term for order, term in terms.items() if term}


def first_order(poly: Poly) -> int | None:
    """Return the key of the first term, or None if the first few powers all cancel."""
    lowest = min((_start(poly.ring, key) for key in _by_sizes(poly)), default=0)
    for depth in range(_SEARCHED):
        for order, term in expand(poly, lowest + 2 * depth + 1).items():
            if not vanishes(term):
                return order
    return None


def leading(poly: Poly) -> int:
    """Return the key of the first term of something that must have one."""
    order = first_order(poly)
    if order is None:
        raise LowbiasError(
            f"the first {_SEARCHED} powers of 1/n all cancel here, "
            "so there is no leading term to expand from"
        )
    return order


def _by_sizes(poly: Poly) -> dict[Monomial, Poly]:
    return poly.collect(poly.ring.involving(SampleSize, InversePopulation, Asymptotic))


@memoised
def _start(ring: Ring, key: Monomial) -> int:
    quarters = sum(halves * _start_of(ring, i, halves) for i, halves in factors(key))
    if quarters % 2:
        raise LowbiasError("only whole and half powers of n can be expanded")
    return quarters // 2


@memoised
def _start_of(ring: Ring, index: int, halves: int) -> int:
    match generator := ring.generators[index]:
        case SampleSize():
            return -2
        case InversePopulation():
            return 2
        case Group(base):
            return leading(base)
        case Asymptotic():
            whole = halves > 0 and halves % 2 == 0  # then a zero first term is harmless
            return generator.start() if whole else leading(ring(generator))
    return 0


@memoised
def _series(ring: Ring, key: Monomial, length: int) -> Series:
    """Return a monomial's terms from its start, in steps of n^(-1/2)."""
    result = Series.of([ring.one], length)
    for index, halves in factors(key):
        generator, start = ring.generators[index], _start_of(ring, index, halves)
        match generator:
            case Group(base):
                series = _window(ring, expand(base, start + length), start, length)
            case Asymptotic():
                terms = _expanded(ring, index, start + length)
                series = _window(ring, terms, start, length)
            case Function():
                series = _function(ring, generator, length)
            case _:
                result = result * ring.term(monomial(index, halves))
                continue
        result = result * series ** Fraction(halves, 2)
    return result


@memoised
def _expanded(ring: Ring, index: int, upto: int) -> Expansion:
    generator = ring.generators[index]
    assert isinstance(generator, Asymptotic)
    return generator.expand(upto)


def _window(ring: Ring, terms: Expansion, start: int, length: int) -> Series:
    return Series(tuple(terms.get(start + k, ring.zero) for k in range(length)))


def _function(ring: Ring, function: Function, length: int) -> Series:
    check_growth(function)
    [first, *others] = function.args
    start = leading(first) if function.name in ("log", "power") else 0
    if start and others:
        raise LowbiasError("only whole and half powers of n can be expanded")
    series = _window(ring, expand(first, start + length), start, length)
    if others:
        return series.raised_to(_window(ring, expand(others[0], length), 0, length))
    return series.apply(function.name)


def check_growth(function: Function) -> None:
    """Refuse a function whose derivatives grow with n, such as exp(n * mean(x))."""
    if function.name != "log":
        terms = expand(function.args[-1], 0).values()
        if not all(map(vanishes, terms)):
            what = (
                "an exponent"
                if function.name == "power"
                else f"{function.name}'s argument"
            )
            raise LowbiasError(f"{what} grows with n, so there is no series in 1/n")
