"""The value of a formula on data, in mpmath and with no generated code."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import mpmath

from ..algebra.generators import Constant, Moment
from ..algebra.numeric import term_values
from ..algebra.ring import Generator, InversePopulation, SampleSize
from ..combinatorics.partitions import unpack, weight
from ..language.tree import Node, Number, Parameter, Variable, children, operator_of
from .formula import Formula

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: mpmath.fsum(terms),
    "*": lambda *factors: mpmath.fprod(factors),
    "**": operator.pow,
    "neg": operator.neg,
    "inv": lambda value: 1 / value,
    "probit": lambda p: mpmath.sqrt(2) * mpmath.erfinv(2 * p - 1),
    "log2": lambda value: mpmath.log(value, 2),
    "abs": abs,
    "min": min,
    "max": max,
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


def row_value(node: Node, values: Mapping[str, Any]) -> Any:
    """Evaluate an expression of one row, given its variables and the parameters."""
    match node:
        case Number(value):
            return mpmath.mpmathify(value)
        case Variable(name) | Parameter(name):
            return mpmath.mpmathify(values[name])
    op = operator_of(node)
    function = _OPERATIONS.get(op) or getattr(mpmath, op)
    return mpmath.mpmathify(function(*(row_value(a, values) for a in children(node))))


def level_terms(
    formula: Formula,
    data: Mapping[str, Sequence[Any]],
    parameters: Mapping[str, Any],
    sizes: Sequence[tuple[Any, Any]],
) -> list[list[Any]]:
    """Return the values of the terms of each level, at mpmath's current precision.

    `data` has a column for each variable, and `sizes` has (n, N) for each sample. At a
    pole this raises ZeroDivisionError, and outside a domain a value is complex.
    """
    ring = formula.ring

    @cache
    def centred(sample: int, position: int) -> tuple[Any, list[Any]]:
        names = ring.samples[sample]
        values = [
            row_value(
                ring.features[sample][position], {**parameters, **dict(zip(names, row))}
            )
            for row in zip(*(data[name] for name in names))
        ]
        mean = mpmath.fsum(values) / len(values)
        return mean, [value - mean for value in values]

    @cache
    def leaf(generator: Generator) -> Any:
        match generator:
            case SampleSize(sample):
                return sizes[sample][0]
            case InversePopulation(sample):
                return 1 / mpmath.mpf(sizes[sample][1])
            case Constant(tree):
                return row_value(tree, parameters)
            case Moment(sample, part) if weight(part) == 1:
                return centred(sample, len(unpack(part)) - 1)[0]
            case Moment(sample, part):
                powers = [
                    [deviation**exponent for deviation in centred(sample, position)[1]]
                    for position, exponent in enumerate(unpack(part))
                    if exponent
                ]
                return mpmath.fsum(map(mpmath.fprod, zip(*powers))) / len(powers[0])
        raise AssertionError(f"{generator} is never part of a finished formula")

    return [
        [
            weight_value * value
            for term in level
            for weight_value in [mpmath.fsum(term_values(term.weight, leaf))]
            for value in term_values(term.body, leaf)
        ]
        for level in formula.levels
    ]
