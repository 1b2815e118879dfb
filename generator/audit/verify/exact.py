"""A number that goes through Python's operators and numpy's functions without rounding."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ...language.functions import ALIASES, ELEMENTARY
from ..oracles import Value, real
from ..oracles.arithmetic import operate

_SHORT_DENOMINATOR = 10**6


def meant(number: Any) -> Value:
    """Return an operand's value. A float stands for the literal that it was written as."""
    if isinstance(number, (np.ndarray, np.generic)):
        number = number.item()
    if isinstance(number, Exact):
        return number.value
    if not isinstance(number, float):
        return Fraction(number)
    ratio = Fraction(number).limit_denominator(_SHORT_DENOMINATOR)  # such as 1 / 3
    return ratio if float(ratio) == number else Fraction(repr(number))


def _arithmetic(op: str, inverse: str = "") -> tuple[Any, Any]:
    """Return an operator's method, and the one for a number on its right."""

    def method(left: Any, right: Any) -> "Exact":
        other = operate(inverse, meant(right)) if inverse else meant(right)
        return Exact(operate(op, meant(left), other))

    return method, lambda right, left: method(left, right)


def _comparison(op: str) -> Any:
    return lambda left, right: bool(operate(op, meant(left), meant(right)))


class Exact:
    """A Fraction, or an mpmath number once it is irrational."""

    def __init__(self, value: Value) -> None:
        self.value = value or Fraction(0)

    __add__, __radd__ = _arithmetic("+")
    __sub__, __rsub__ = _arithmetic("+", "neg")
    __mul__, __rmul__ = _arithmetic("*")
    __truediv__, __rtruediv__ = _arithmetic("*", "inv")
    __pow__, __rpow__ = _arithmetic("**")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ["<", "<=", ">", ">="])
    __eq__, __ne__ = _comparison("=="), _comparison("!=")

    def __neg__(self) -> "Exact":
        return Exact(-self.value)

    def __abs__(self) -> "Exact":
        return Exact(abs(self.value))

    def __float__(self) -> float:
        return float(real(self.value))

    def __getattr__(self, name: str) -> Callable[[], "Exact"]:
        """numpy takes the logarithm of an object by calling its method `log`."""
        if (op := ALIASES.get(name, name)) not in ELEMENTARY:
            raise AttributeError(name)
        return lambda: Exact(operate(op, self.value))
