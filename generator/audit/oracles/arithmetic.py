"""Arithmetic that is exact while it can be, and then goes on in mpmath."""

import math
import numbers
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import mpmath

Value = Any  # a Fraction or an mpmath number

_LARGEST_LOG = 10**6  # of exp or a power; a tower of them would never finish


class Undefined(ArithmeticError):
    """A quantity has no real value on these rows."""


def real(value: Value) -> Value:
    """Return a number as an mpmath number."""
    if type(value) is mpmath.mpf:
        return +value  # rounded to the working precision
    if type(value) is Fraction or isinstance(value, numbers.Rational):
        return _quotient(int(value.numerator), int(value.denominator), mpmath.mp.prec)
    return mpmath.mpf(value)


@lru_cache(1 << 13)  # the same coefficients and chances come up at every point
def _quotient(numerator: int, denominator: int, bits: int) -> Value:
    top, up = _odd_part(numerator)
    bottom, down = _odd_part(denominator)
    scaled = mpmath.mpf((top, up - down))
    return scaled if bottom == 1 else scaled / bottom


def _odd_part(whole: int) -> tuple[int, int]:
    """Return m and e of m * 2^e. mpmath finds them in a time that is quadratic in e."""
    twos = (whole & -whole).bit_length() - 1 if whole else 0
    return whole >> twos, twos


def are_exact(values: Iterable[Value]) -> bool:
    """Say whether all the values are ints and Fractions."""
    return all(map(_is_exact, map(type, values)))


@cache
def _is_exact(kind: type) -> bool:
    return issubclass(kind, (int, Fraction))


def alike(values: Iterable[Value]) -> list[Value]:
    """Return the values as they are if all are rational, or else all in mpmath."""
    values = list(values)
    return values if are_exact(values) else list(map(real, values))


def total(values: Iterable[Value]) -> Value:
    """Return the sum."""
    values = list(values)
    if not are_exact(values):
        first, *others = map(real, values)
        return sum(others, first)
    tops, common = over_one_denominator(values)
    return Fraction(sum(tops), common)


def over_one_denominator(values: Sequence[int | Fraction]) -> tuple[list[int], int]:
    """Return numerators and their denominator, which add up with no gcd at each step."""
    common = math.lcm(*(value.denominator for value in values))
    return [own.numerator * (common // own.denominator) for own in values], common


def product(values: Iterable[Value]) -> Value:
    """Return the product."""
    first, *others = alike(values) or [Fraction(1)]
    return math.prod(others, start=first)


def difference(left: Value, right: Value) -> Value:
    """Return left - right."""
    return operator.sub(*alike([left, right]))


def power(base: Value, exponent: Value) -> Value:
    """Return a real power."""
    if not base and exponent < 0:
        raise Undefined("a division by zero")
    if (
        base
        and abs(exponent) > 1
        and abs(real(exponent) * mpmath.mag(real(base))) > _LARGEST_LOG
    ):
        raise Undefined("a power overflows")
    if isinstance(exponent, (int, Fraction)) and exponent.denominator == 1:
        return (Fraction(base) if isinstance(base, int) else base) ** exponent.numerator
    return _checked("a power", real(base) ** real(exponent))


@lru_cache(16)
def _probit_to(probability: Value, bits: int) -> Value:
    return mpmath.sqrt(2) * mpmath.erfinv(2 * probability - 1)


def _probit(probability: Value) -> Value:
    """Return the normal quantile, which is slow to find and often asked for again."""
    if not 0 < probability < 1:
        raise Undefined("a probability is not between 0 and 1")
    return _probit_to(probability, mpmath.mp.prec)


def _logarithm(base: int, value: Value) -> Value:
    """Return a logarithm, which is exact at a whole power of the base."""
    found = _checked(f"a value of log{base}", mpmath.log(real(value), base))
    whole = int(mpmath.nint(found))
    return Fraction(whole) if not difference(Fraction(base) ** whole, value) else found


def _checked(what: str, value: Value) -> Value:
    if not isinstance(value, mpmath.mpf) or not mpmath.isfinite(value):
        raise Undefined(f"{what} is not a real number")
    return value


_OPERATIONS: dict[str, Callable[..., Value]] = {
    "+": lambda *terms: total(terms),
    "*": lambda *factors: product(factors),
    "**": power,
    "neg": operator.neg,
    "inv": lambda value: power(value, -1),
    "probit": lambda value: _probit(real(value)),
    "log2": lambda value: _logarithm(2, value),
    "log10": lambda value: _logarithm(10, value),
    "abs": abs,
    "min": lambda *values: min(alike(values)),
    "max": lambda *values: max(alike(values)),
}
_CONDITIONS: dict[str, Callable[..., bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "not": operator.not_,
}


def operate(op: str, *args: Value) -> Value:
    """Apply an operator or an elementary function of the target language."""
    if op in _OPERATIONS:
        return _OPERATIONS[op](*args)
    if op in _CONDITIONS:
        return Fraction(_CONDITIONS[op](*alike(args)))
    [argument] = map(real, args)
    if op in ("exp", "sinh", "cosh") and abs(argument) > _LARGEST_LOG:
        raise Undefined(f"{op} overflows")
    return _checked(f"a value of {op}", getattr(mpmath, op)(argument))
