"""Expression trees: the form of targets, of displayed formulas and of programs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

Span = tuple[int, int]

COMPARISONS = frozenset(["<", "<=", ">", ">=", "==", "!="])
CONDITIONS = COMPARISONS | {"and", "or", "not"}


@dataclass(frozen=True)
class Node:
    """Any expression. `span` locates it in the text that it was parsed from."""

    span: Span = field(default=(0, 0), compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Number(Node):
    """An exact constant."""

    value: Fraction


@dataclass(frozen=True)
class Text(Node):
    """What stood between quotes. No checked tree has one."""

    value: str


@dataclass(frozen=True)
class Name(Node):
    """A bare name: one not yet resolved, or a symbol of a formula or a program."""

    name: str
    latex: str = field(default="", compare=False)


@dataclass(frozen=True)
class Variable(Node):
    """A column of the data."""

    name: str


@dataclass(frozen=True)
class Parameter(Node):
    """A constant that the caller of an estimator supplies."""

    name: str


@dataclass(frozen=True)
class Size(Node):
    """The size n of a sample, or N of its population. Samples count from 0."""

    name: str
    sample: int
    population: bool


@dataclass(frozen=True)
class Apply(Node):
    """An operator or function with its arguments.

    "+" and "*" take any number, with a - b as a + neg(b) and a / b as a * inv(b), so
    a long sum is not a deep tree. A list in square brackets has the operator "list".
    """

    op: str
    args: tuple[Node, ...]


def number(value: int | Fraction) -> Number:
    """Return the node of a constant."""
    return Number(Fraction(value))


def apply(op: str, *args: Node) -> Node:
    """Return op(args), where a sum or product of one thing is that thing."""
    if op in ("+", "*") and len(args) < 2:
        return args[0] if args else number(op == "*")
    return Apply(op, args)


def operator_of(node: Node) -> str:
    """Return the operator at the root, or "" for a leaf."""
    return node.op if isinstance(node, Apply) else ""


def children(node: Node) -> tuple[Node, ...]:
    """Return the arguments at the root; a leaf has none."""
    return node.args if isinstance(node, Apply) else ()


def walk(node: Node) -> Iterator[Node]:
    """Yield a node and everything below it, from left to right."""
    stack = [node]
    while stack:
        node = stack.pop()
        yield node
        stack.extend(reversed(children(node)))


def rewritten(node: Node, rule: Callable[[Node], Node]) -> Node:
    """Apply `rule` to every node, from the leaves up."""
    if isinstance(node, Apply):
        node = replace(node, args=tuple(rewritten(arg, rule) for arg in node.args))
    return rule(node)


def whole_number(node: Node) -> int | None:
    """Return the value of a constant 0, 1, 2, ..., and None for anything else."""
    if isinstance(node, Number) and node.value.denominator == 1 and node.value >= 0:
        return int(node.value)
    return None
