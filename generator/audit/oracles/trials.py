"""Seeded data to try a formula on: general, in its domain, and astride its thresholds."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ...language.functions import NOT_SMOOTH
from ...language.queries import is_row_only, row_variables
from ...language.target import Target
from ...language.tree import (
    CONDITIONS,
    Node,
    Number,
    Parameter,
    apply,
    children,
    number,
    operator_of,
    walk,
)
from . import Design, Rows, Undefined, Value, evaluate

# Values are odd multiples of 1/_UNIT: exact in floats, and never a round number.
_UNIT = 512
_RANGES = [(-1.5, 2.5), (0.25, 4), (0.03, 0.97), (1.1, 5), (-4, -0.25)]
_ATTEMPTS = 200
_ROUGH = CONDITIONS | NOT_SMOOTH


@dataclass(frozen=True)
class Point:
    """All that a quantity depends on. `degree` is that of `oracles.outcomes`."""

    data: Sequence[Rows]
    designs: Sequence[Design]
    parameters: Mapping[str, Value]
    degree: int | None = None


Quantity = Callable[[Point], Value]


def rough_parts(trees: Sequence[Node]) -> list[Node]:
    """List the conditions and the like, which data may meet on one side only."""
    nodes = (node for tree in trees for node in walk(tree))
    return [n for n in nodes if operator_of(n) in _ROUGH and row_variables(n)]


def trials(targets: Sequence[Target], rows: int, seed: int = 0) -> Iterator[Point]:
    """Yield points with this many rows a sample, each once, and as yet no designs.

    Every expression of one row has a value on them. Those that take each branch of
    the targets come first.
    """
    trees = [target.tree for target in targets]
    features = {f: None for tree in trees for f in _features(tree)}
    branches = [_branch(node) for node in rough_parts(trees)]
    constants = _constants(branches or trees)
    later: list[tuple[int, Point]] = []
    for attempt in range(_ATTEMPTS):
        draws = random.Random(_ATTEMPTS * seed + attempt)
        point = _drawn(targets[0], rows, draws, attempt, constants)
        if not _is_defined(features, point):
            continue
        missed = sum(_mean(branch, point) in (0, 1) for branch in branches)
        if missed:
            later.append((missed, point))
        else:
            yield point
    yield from (point for _, point in sorted(later, key=lambda pair: pair[0]))


def _features(node: Node) -> list[Node]:
    if row_variables(node) and is_row_only(node):
        if operator_of(node) not in ("", "list"):
            return [node]
    return [feature for child in children(node) for feature in _features(child)]


def _branch(node: Node) -> Node:
    """Return a condition that says which way a rough part goes on a row."""
    if operator_of(node) in CONDITIONS:
        return node
    return apply("<", *(*children(node), number(0))[:2])


def _mean(node: Node, point: Point) -> Value:
    return evaluate(apply("mean", node), point.data, (), point.parameters)


def _drawn(
    target: Target,
    rows: int,
    draws: random.Random,
    attempt: int,
    constants: Sequence[Fraction],
) -> Point:
    """Draw from one range; later attempts mix the ranges, or move to the constants."""

    def values(count: int) -> list[Fraction]:
        mixed = attempt >= len(_RANGES)
        low, high = draws.choice(_RANGES) if mixed else _RANGES[attempt]
        grid = range(int(low * _UNIT) | 1, int(high * _UNIT), 2)
        return [Fraction(k, _UNIT) for k in draws.sample(grid, count)]

    parameters = {name: values(1)[0] for name in target.options.parameters}
    levels = [*constants, *parameters.values()]

    def column() -> list[Fraction]:
        own = values(rows)
        if attempt < len(_RANGES) or attempt % 3 == 0:
            return own
        if attempt % 3 == 1:
            level = draws.choice(levels) * draws.choice([1, 1, -1])
            return [Fraction(float(level + value)) for value in own]
        moved = [draws.choice(levels) + draws.choice([1, -1]) * v for v in own]
        if (tie := draws.choice(levels)) == float(tie):
            moved[0] = tie
        return [Fraction(float(value)) for value in moved]

    data = [Rows.of({name: column() for name in names}) for names in target.samples]
    return Point(data, (), parameters)


def _constants(trees: Iterable[Node]) -> list[Fraction]:
    numbers = (n.value for tree in trees for n in walk(tree) if isinstance(n, Number))
    return [Fraction(0), *(value for value in numbers if abs(value) < 1e300)]


def with_ties(target: Target, point: Point) -> Point:
    """Add rows on each threshold of the target, and just to either side of it."""
    rough = rough_parts([target.tree])
    added = _near([*_constants(rough), *point.parameters.values()]) if rough else []
    features, data = _features(target.tree), list(point.data)
    for value in added:
        for sample, rows in enumerate(data):
            for name in rows.columns:
                # The other columns repeat an earlier row.
                row = {k: own[len(own) // 3] for k, own in rows.columns.items()}
                row[name] = value
                longer = {k: (*own, row[k]) for k, own in data[sample].columns.items()}
                alone = [Rows.of({k: [v] for k, v in row.items()}), *data]
                if _is_defined(features, replace(point, data=alone)):
                    data[sample] = Rows.of(longer)
    return replace(point, data=data)


def at_switches(target: Target, point: Point) -> Iterator[Point]:
    """Move each parameter to where a part such as u > 0 switches, and to either side."""
    parts = (node for node in walk(target.tree) if operator_of(node) in _ROUGH)
    for part in (part for part in parts if not row_variables(part)):
        for name in sorted({n.name for n in walk(part) if isinstance(n, Parameter)}):
            for value in _near(_constants([part])):
                yield replace(point, parameters={**point.parameters, name: value})


def _near(levels: Iterable[Fraction]) -> list[Fraction]:
    """Return floats close above and below each level, and the level if it is one."""
    values = []
    for level in dict.fromkeys(levels):
        step = (abs(level) or 1) * Fraction(1, 2**30)
        values += [Fraction(float(level + step)), Fraction(float(level - step))]
        values += [level] * (level == float(level))
    return values


def _is_defined(features: Iterable[Node], point: Point) -> bool:
    try:
        for feature in features:
            _mean(feature, point)
    except Undefined:
        return False
    return True
