"""Powers and elementary functions of polynomials, in a form that lets terms cancel."""

from fractions import Fraction
from math import isqrt

from ..combinatorics.partitions import unpack
from ..errors import LowbiasError
from ..utilities import limits
from .generators import Function, Group, Moment
from .monomials import factors, monomial
from .ring import InversePopulation, Poly, Rational, Ring, SampleSize, memoised
from .sizes import (
    irreducible_factors,
    is_rational_in_sizes,
    lowest_powers,
    signed_content,
)

HALF = Fraction(1, 2)
POSITIVE = "exp", "cosh", "sech"

_AT_ZERO = {"exp": 1, "cos": 1, "cosh": 1, "sech": 1} | dict.fromkeys(
    ["sin", "asin", "atan", "sinh", "tanh", "asinh", "atanh"], 0
)


def function(name: str, argument: Poly) -> Poly:
    """Return an elementary function of a polynomial."""
    ring, value = argument.ring, argument.as_constant()
    if name == "sqrt":
        return power(argument, HALF)
    if name == "tan":  # as a quotient, so that its poles are divisions like any other
        return function("sin", argument) * power(function("cos", argument), -1)
    if value == 0 and name in _AT_ZERO:
        return ring.constant(_AT_ZERO[name])
    if value == 1 and name in ("log", "acos", "acosh"):
        return ring.zero
    if value is not None and not _in_domain(name, value):
        raise LowbiasError(f"{name}({value}) is not a real number")
    return ring(Function(name, (argument,)))


def _in_domain(name: str, x: Fraction) -> bool:
    inside = {"log": x > 0, "acosh": x >= 1, "atanh": abs(x) < 1}
    return inside.get(name, abs(x) <= 1 or name not in ("asin", "acos"))


def general_power(base: Poly, exponent: Poly) -> Poly:
    """Return a power whose exponent need not be a number."""
    if (value := exponent.as_constant()) is not None:
        return power(base, value)
    return (
        base
        if base == base.ring.one
        else base.ring(Function("power", (base, exponent)))
    )


def power(base: Poly, exponent: Rational) -> Poly:
    """Return a rational power."""
    ring = base.ring
    highest = max((abs(halves) for _, halves in base.powers()), default=2)
    if highest * abs(Fraction(exponent)) > 2 * limits.DEGREE:
        raise LowbiasError(f"a power here is past the limit of {limits.DEGREE}")
    if exponent.denominator == 1 and exponent >= 0:
        return settled(base ** int(exponent))
    if not base:
        if exponent < 0:
            raise LowbiasError("division by zero")
        return base
    if exponent.denominator == 1:
        return settled(reciprocal(base) ** int(-exponent))
    if (base.as_constant() or 0) < 0:
        raise LowbiasError("a fractional power of a negative number is not real")
    if exponent.denominator > 2:
        return ring(Function("power", (base, ring.constant(exponent))))
    root = square_root(base)
    return settled(
        (root if exponent > 0 else reciprocal(root)) ** abs(exponent.numerator)
    )


def reciprocal(base: Poly) -> Poly:
    """Return 1/base, as one term."""
    ring = base.ring
    common, scale = lowest_powers(base), signed_content(base)
    rest = base.shifted(-common) * (1 / scale)
    result = ring.term(-common, 1 / scale)
    if len(rest) == 1:
        return result
    parts = irreducible_factors(rest) if is_rational_in_sizes(rest) else [(rest, 1)]
    return ring.product([result, *(ring(Group(p), -2 * k) for p, k in parts)])


@memoised
def inverse_falling_ratio(ring: Ring, inverse: Poly, length: int) -> Poly:
    """Return m^length / (m)_length, given 1/m."""
    return ring.product(reciprocal(1 - inverse * j) for j in range(1, length))


def square_root(base: Poly) -> Poly:
    """Return the root as one term, taking out only what cannot be negative."""
    ring = base.ring
    common = sum(
        monomial(index, low)
        for index, (low, _) in base.exponent_ranges().items()
        if low % 2 == 0 and is_positive(ring, index)
    )
    scale = base.content()
    rest = base.shifted(-common) * (1 / scale)
    root = _rational_root(ring, scale).shifted(common // 2)
    [key, *others] = rest.terms
    alone = not others and rest.terms[key] == 1
    if alone and [abs(halves) for _, halves in factors(key)] in ([], [2]):
        return root.shifted(key // 2)
    return root * ring(Group(rest), 1)


def _rational_root(ring: Ring, value: Fraction) -> Poly:
    radicand, outside = value.numerator * value.denominator, 1
    for prime in (2, 3, 5, 7, 11, 13):
        while radicand % prime**2 == 0:
            radicand, outside = radicand // prime**2, outside * prime
    root = isqrt(radicand)
    inside = (
        ring.constant(root)
        if root**2 == radicand
        else ring(Group(ring.constant(radicand)), 1)
    )
    return inside * Fraction(outside, value.denominator)


def is_positive(ring: Ring, index: int) -> bool:
    """Say whether a generator is known never to be negative."""
    match ring.generators[index]:
        case SampleSize() | InversePopulation():
            return True
        case Function(name):
            return name in POSITIVE
        case Moment(_, part):
            return not any(exponent % 2 for exponent in unpack(part))
        case Group(base):  # a number, n - j or 1 - j/N
            simple = is_rational_in_sizes(base) and len(base.indices()) <= 1
            return simple and signed_content(base) > 0
    return False


def settled(poly: Poly) -> Poly:
    """Multiply out any group that has come to have a whole, positive power."""
    ring = poly.ring

    def is_whole(index: int, halves: int) -> bool:
        group = ring.generators[index]
        if halves % 2 or not isinstance(group, Group):
            return False
        return halves > 0 or group.base.as_constant() is not None

    def image(index: int, halves: int) -> Poly:
        if is_whole(index, halves):
            [base] = ring.generators[index].arguments
            return (base if halves > 0 else reciprocal(base)) ** abs(halves // 2)
        return ring.term(monomial(index, halves))

    while whole := {
        index for index, halves in poly.powers() if is_whole(index, halves)
    }:
        poly = poly.substitute(whole, image)
    return poly


def with_simple_roots(poly: Poly) -> Poly:
    """Take the whole powers out of the roots of numbers, so that √2³ is 2 √2."""
    ring = poly.ring
    radicands = {
        index: value
        for index in ring.made_of(Group)
        if (value := ring.generators[index].arguments[0].as_constant())
    }

    def image(index: int, halves: int) -> Poly:
        whole, root = divmod(halves, 2)
        return ring.term(monomial(index, root), radicands[index] ** whole)

    return poly.substitute(radicands, image) if radicands else poly
