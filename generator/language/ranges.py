"""The values that a target can take in any population, as far as its form shows."""

import math
from collections.abc import Iterable
from functools import reduce

from .tree import CONDITIONS, Node, Number, Size, children, operator_of, whole_number

Range = tuple[float, float]

_ANY, _POSITIVE, _SIGNED_UNIT = (-math.inf, math.inf), (0.0, math.inf), (-1.0, 1.0)
_FIXED: dict[str, Range] = {
    **dict.fromkeys([*CONDITIONS, "rsquared"], (0.0, 1.0)),
    **dict.fromkeys(["corr", "partial_corr", "sin", "cos", "tanh"], _SIGNED_UNIT),
    **dict.fromkeys(["var", "sd", "sampling_var", "abs", "exp", "acosh"], _POSITIVE),
    "kurtosis": (-2.0, math.inf),
    "cronbach": (-math.inf, 1.0),
    "cosh": (1.0, math.inf),
}


def range_of(node: Node) -> Range:
    """Return the least and the greatest value. Either may be out of reach."""
    if isinstance(node, Number):
        return float(node.value), float(node.value)
    op, args = operator_of(node), children(node)
    if isinstance(node, Size) or op in _FIXED:
        return _FIXED.get(op, _POSITIVE)
    if op in ("moment", "central", "cumulant", "sampling_central"):
        orders = [whole_number(order) or 0 for order in children(args[1])]
        even = not any(r % 2 for r in orders) and (op != "cumulant" or sum(orders) == 2)
        return _POSITIVE if even else _ANY
    match op, list(map(range_of, args)):
        case "mean" | "sampling_mean", [own]:
            return own
        case "neg", [(low, high)]:
            return -high, -low
        case "+", ranges:
            return _hull(map(sum, zip(*ranges)))
        case "*", ranges:
            return reduce(_product, ranges)
        case "inv", [(low, high)] if low >= 0 or high <= 0:
            pole = math.inf if low >= 0 else -math.inf
            return _hull(1 / end if end else pole for end in (low, high))
        case "sqrt", [(low, high)]:
            return math.sqrt(max(low, 0)), math.sqrt(max(high, 0))
        case "**", [(low, high), _] if low >= 0 or whole_number(args[1]) in range(
            0, 999, 2
        ):
            within = whole_number(args[1]) and -1 <= low and high <= 1
            return (0.0, 1.0) if within else _POSITIVE
        case "cv", [(low, _)] if low >= 0:
            return _POSITIVE
        case "min" | "max", ranges:
            return _hull(map(min if op == "min" else max, zip(*ranges)))
    return _ANY


def _product(a: Range, b: Range) -> Range:
    return _hull(x and y and x * y for x in a for y in b)


def _hull(values: Iterable[float]) -> Range:
    ends = list(values)
    return _ANY if any(map(math.isnan, ends)) else (min(ends), max(ends))
