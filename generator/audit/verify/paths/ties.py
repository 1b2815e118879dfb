"""Rows on a threshold such as 0.1, which each type of number holds in its own way."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ....backends.protocol import Offers
from ....language.tree import (
    COMPARISONS,
    Number,
    Parameter,
    Variable,
    children,
    operator_of,
)
from ...oracles.trials import rough_parts
from ..caller import Caller, each, trying
from ..ranges import HOSTS, check_in_range
from ..rounding import Known
from .magnitudes import changed, swapped

_FLOAT32_DIGITS = 4


def _decimal(value: Fraction) -> Decimal:
    return Decimal(repr(float(value)))


def in_each_type(caller: Caller, known: Known) -> None:
    """Put a row on each constant and parameter that a column is compared with."""
    point = known.point
    parameters = {
        name: round(Fraction(value), 3) for name, value in point.parameters.items()
    }
    levels: list[tuple[str, Fraction]] = []
    for part in rough_parts([caller.case.target.tree]):
        match sorted(children(part), key=lambda node: not isinstance(node, Variable)):
            case _ if operator_of(part) not in COMPARISONS:
                pass
            case [Variable(name), Number(level)]:
                levels.append((name, level))
            case [Variable(name), Parameter(parameter)]:
                levels.append((name, parameters[parameter]))
            case _:
                return  # arithmetic comes before the comparison, and is rounded
    for name, level in levels:
        data = [
            (
                replace(
                    rows,
                    columns={**rows.columns, name: (level, *rows.columns[name][1:])},
                )
                if name in rows.columns
                else rows
            )
            for rows in point.data
        ]
        own = replace(known, point=replace(point, data=data, parameters=parameters))
        if Fraction(_decimal(level)) == level:
            with trying(f"{name} = {_decimal(level)}"):
                _in_each_type(caller, own)
                _beside(caller, own, name, level)


def _beside(caller: Caller, known: Known, name: str, level: Fraction) -> None:
    """Move the row to the next double on either side."""
    for side in -1, 1:
        # The known value is of a row a little further out, where rounding cannot reach.
        further = level + side * (abs(level) or 1) / Fraction(2**40)
        near = math.nextafter(level, side * math.inf) if level else float(further)
        if caller.backend.language == "r":  # where that one may be what R read for it
            near = math.nextafter(near, side * math.inf)
        if moved := changed(caller, known, partial(swapped, {level: further}), name):
            data = caller.columns(moved, partial(swapped, {further: near}))
            check_in_range(caller, moved, each(lambda c: list(map(float, c)), data))


def _in_each_type(caller: Caller, known: Known) -> None:
    kinds: list[Any] = [
        float,
        _decimal,
        lambda value: np.longdouble(str(_decimal(value))),
    ]
    for kind in kinds if caller.run_time else [float]:
        caller.check(known, caller.columns(known, kind))
    floats = caller.columns(known)
    if not all(
        1e-3 < abs(v) < 1e3 for data in floats for column in data for v in column
    ):
        return
    roughly = replace(known, digits=_FLOAT32_DIGITS)
    if Offers.OBJECTS in caller.backend.offers:
        caller.check(roughly, each(lambda column: np.array(column, np.float32), floats))
    typed = Offers.TABLES in caller.backend.offers and caller.module.release >= HOSTS
    for kind in ["REAL", "DECIMAL(24, 18)"] * typed:
        with trying(f"as {kind}"):
            types = dict.fromkeys(caller.callable.variables(), kind)
            caller.check(roughly, floats, types=types)
