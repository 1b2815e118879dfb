"""Seeded data to try a formula on: general, in its domain, and astride its thresholds."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..language.functions import NOT_SMOOTH
from ..language.target import Target, is_row_only, row_variables
from ..language.tree import (
    CONDITIONS,
    Node,
    Number,
    apply,
    children,
    number,
    operator_of,
    walk,
)
from .oracles import Design, Rows, Undefined, Value, evaluate

# Every value is a multiple of a power of two, so that floats hold it exactly.
_RANGES = [(-96, 160, 64), (16, 256, 64), (8, 248, 256), (72, 320, 64), (-256, -16, 64)]
_ATTEMPTS = 200


@dataclass(frozen=True)
class Point:
    """All that a quantity depends on. `degree` is that of `oracles.outcomes`."""

    data: Sequence[Rows]
    designs: Sequence[Design]
    parameters: Mapping[str, Value]
    degree: int | None = None


def rough_parts(trees: Sequence[Node]) -> list[Node]:
    """List the conditions and the like, which data may meet on one side only."""
    nodes = (node for tree in trees for node in walk(tree))
    rough = CONDITIONS | NOT_SMOOTH
    return [n for n in nodes if operator_of(n) in rough and row_variables(n)]


def trials(targets: Sequence[Target], rows: int, seed: int = 0) -> Iterator[Point]:
    """Yield points with this many rows a sample, each once, and as yet no designs.

    Every expression of one row has a value on them. Those that take each branch of
    the targets come first.
    """
    trees = [target.tree for target in targets]
    features = {f: None for tree in trees for f in _features(tree)}
    branches = [_branch(node) for node in rough_parts(trees)]
    marks = [n.value for b in branches for n in walk(b) if isinstance(n, Number)]
    later: list[tuple[int, Point]] = []
    for attempt in range(_ATTEMPTS):
        draws = random.Random(_ATTEMPTS * seed + attempt)
        point = _drawn(targets[0], rows, draws, attempt, marks if branches else None)
        try:
            for feature in features:
                _mean(feature, point)
            missed = sum(_mean(branch, point) in (0, 1) for branch in branches)
        except Undefined:
            continue
        if missed:
            later.append((missed, point))
        else:
            yield point
    yield from (point for _, point in sorted(later, key=lambda pair: pair[0]))


def _features(node: Node) -> list[Node]:
    if row_variables(node) and is_row_only(node):
        return [node] if operator_of(node) not in ("", "list") else _below(node)
    return _below(node)


def _below(node: Node) -> list[Node]:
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
    marks: Sequence[Fraction] | None,
) -> Point:
    """Draw from one range; later attempts mix the ranges, and sit on thresholds."""

    def values(count: int) -> list[Fraction]:
        mixed = attempt >= len(_RANGES)
        low, high, unit = draws.choice(_RANGES) if mixed else _RANGES[attempt]
        grid = [Fraction(k, unit) for k in range(low, high) if k]
        return draws.sample(grid, count)

    parameters = {name: values(1)[0] for name in target.options.parameters}
    levels = [Fraction(float(v)) for v in [*(marks or ()), *parameters.values()]]

    def column() -> list[Fraction]:
        own = values(rows)
        if marks is not None and levels and attempt >= len(_RANGES):
            for row in range(rows):
                step = draws.choice([0, 1, 1, -1, -1]) * own[row]
                own[row] = Fraction(float(draws.choice(levels) + step))
        return own

    data = [Rows.of({name: column() for name in names}) for names in target.samples]
    return Point(data, (), parameters)
