"""The options of a derivation, checked once for the API, specs and the command line."""

import math
import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import LowbiasError, suggestion
from ..utilities import limits
from .functions import KEYWORDS

STANDARD_ERRORS = ("series", "jackknife", "delta")


@dataclass(frozen=True)
class Options:
    """How the sample was drawn and which estimator is wanted; see `lowbias.derive`."""

    order: int | None = None
    form: str = "S"
    finite: bool = False
    samples: tuple[tuple[str, ...], ...] | None = None
    parameters: tuple[str, ...] = ()
    bound: float | str | None = None
    fallback: float | None = None
    smallest_term: bool = False
    max_cost: float | None = None

    @classmethod
    def of(cls, *values: Any, **named: Any) -> "Options":
        """Return the options for values as a user gave them, of any type."""
        return cls(*values, **named)

    @property
    def guarded(self) -> bool:
        """Whether the estimate may be something else than the whole series."""
        return self.bound is not None or self.smallest_term

    def __post_init__(self) -> None:
        for name, value in [
            ("order", None if self.order is None else check_order(self.order)),
            ("form", _form(self.form)),
            ("finite", check_flag("finite", self.finite)),
            ("samples", _samples(self.samples)),
            ("parameters", _parameters(self.parameters)),
            ("bound", _bound(self.bound, self.parameters)),
            ("fallback", _number("fallback", self.fallback)),
            ("smallest_term", check_flag("smallest_term", self.smallest_term)),
        ]:
            object.__setattr__(self, name, value)
        if (
            self.max_cost not in (None, math.inf)
            and (_number("max_cost", self.max_cost) or 0) <= 0
        ):
            raise LowbiasError(f"max_cost must be above 0, not {brief(self.max_cost)}")
        if self.fallback is not None and self.bound is None:
            raise LowbiasError("fallback is the value past the bound: give a bound too")
        if self.form == "J" and self.guarded:
            raise LowbiasError(
                "bound and smallest_term guard the terms of a series: use the S, T or V "
                "form with them, and not J"
            )
        columns = {name for sample in self.samples or () for name in sample}
        for name in self.parameters:
            if name in columns:
                raise LowbiasError(f"{name!r} is both a variable and a parameter")
            if len(self.samples or ()) > 1 and re.fullmatch("[nN][0-9]+", name):
                raise LowbiasError(f"{name!r} is a size, so it cannot be a parameter")


def brief(value: object) -> str:
    """Return a value as a message should quote it: never at length."""
    huge = isinstance(value, int) and value.bit_length() > 200
    text = "a huge number" if huge else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def check_keys(what: str, table: Any, known: Sequence[str]) -> None:
    """Refuse anything but a table that has only known keys."""
    if not isinstance(table, dict):
        raise LowbiasError(f"{what} must be a table of keys, not {brief(table)}")
    for key in table:
        if key not in known:
            hint = suggestion(key, known) or f" It takes {', '.join(known)}."
            raise LowbiasError(f"{what} has no key {brief(key)}.{hint}")


def check_choice(key: str, value: Any, allowed: Sequence[str]) -> str:
    """Return a value that is one of those allowed, or list them."""
    if not isinstance(value, str) or value not in allowed:
        hint = suggestion(value, allowed) if isinstance(value, str) else ""
        choices = " or ".join(map(repr, allowed))
        raise LowbiasError(f"{key} must be {choices}, not {brief(value)}.{hint}")
    return value


def check_order(order: Any) -> int:
    """Return an order as an int, or say what is wrong with it."""
    if isinstance(order, bool) or not isinstance(order, numbers.Integral) or order < 1:
        raise LowbiasError(
            f"order must be a whole number, 1 or more, not {brief(order)}"
        )
    if int(order) > limits.ORDER:
        raise LowbiasError(f"order {brief(order)} is past the limit of {limits.ORDER}")
    return int(order)


def check_confidence(level: Any) -> float:
    """Return the level of an interval, or say what is wrong with it."""
    value = _number("confidence", level) or 0
    if not 0 < value < 1:
        hint = f"; for {value:g}%, give {value / 100:g}" if 1 < value < 100 else ""
        raise LowbiasError(
            f"confidence must be between 0 and 1, not {brief(level)}{hint}"
        )
    return value


def is_population_size(number: float) -> bool:
    """Say whether a number is positive and whole, or infinite."""
    return number == math.inf or (1 <= number < 1e300 and number == int(number))


def check_flag(name: str, value: Any) -> bool:
    """Return a true or false option, refusing anything that only looks like one."""
    if not isinstance(value, bool):
        raise LowbiasError(f"{name} must be true or false, not {brief(value)}")
    return value


def _form(form: Any) -> str:
    if not isinstance(form, str) or form.upper() not in ("S", "T", "V", "J"):
        raise LowbiasError(f"form must be 'S', 'T', 'V' or 'J', not {brief(form)}")
    return form.upper()


def _names(what: str, names: Any) -> tuple[str, ...]:
    listed = isinstance(names, Sequence) and not isinstance(names, str)
    if not listed or not all(isinstance(name, str) and name for name in names):
        raise LowbiasError(f"{what} must be a list of names, not {brief(names)}")
    seen = set()
    for name in names:
        if name in seen:
            raise LowbiasError(f"{name!r} is listed twice in {what}")
        seen.add(name)
    return tuple(names)


def _samples(samples: Any) -> tuple[tuple[str, ...], ...] | None:
    if samples is None:
        return None
    if not isinstance(samples, (list, tuple)) or not samples or not all(samples):
        raise LowbiasError(
            f'samples must be lists of names, as [["x"], ["y"]], not {brief(samples)}'
        )
    if len(samples) > limits.SAMPLES:
        raise LowbiasError(f"more than the limit of {limits.SAMPLES} samples")
    checked = tuple(_names("each sample", sample) for sample in samples)
    _names("the samples", [name for sample in checked for name in sample])
    return checked


def _parameters(parameters: Any) -> tuple[str, ...]:
    names = _names("parameters", parameters)
    for name in names:
        if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name):
            raise LowbiasError(
                f"the parameter {brief(name)} must be an ASCII letter followed by "
                "letters, digits or underscores"
            )
        if name in KEYWORDS or name in ("n", "N"):
            raise LowbiasError(f"{name!r} is part of the language, not a parameter")
    return names


def _number(name: str, value: Any) -> float | None:
    if value is None:
        return None
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not real or not -1e308 < value < 1e308:
        raise LowbiasError(f"{name} must be a finite number, not {brief(value)}")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _bound(bound: Any, parameters: Sequence[str]) -> float | str | None:
    if isinstance(bound, str):
        if bound not in _parameters(parameters):
            raise LowbiasError(f"the bound {brief(bound)} is not a declared parameter")
        return bound
    value = _number("bound", bound)
    if value is not None and value <= 0:
        raise LowbiasError(f"bound must be above 0, not {value}")
    return value
