"""Named values, sorted into steps: a SELECT cannot use a name that it gives itself."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from textwrap import wrap

from ...codegen.program import Names
from ...language.tree import (
    Apply,
    Name,
    Node,
    Number,
    apply,
    children,
    operator_of,
    walk,
)
from ...utilities.text import stem
from .overflow import Guards, Span
from .printer import repeats

_DEEPEST = 12  # operations within one another; parsers have short stacks
_OF_TESTS = ("where", "valid", "all")  # a truth value cannot be a double
_LISTED = 84  # characters in a line of names
_LONGEST = 60  # terms of a sum, which engines hold as a deep tree


@dataclass(frozen=True)
class Step:
    """One named SELECT, as the template takes it. `hint` stands before its bracket."""

    name: str
    about: str
    items: list[str]
    source: str
    ending: str = ""
    hint: str = ""


def narrowed(steps: Sequence[Step], ending: str) -> Iterator[tuple[Step, int]]:
    """Yield each step with a list of what later ones use for its *, and with its width."""
    texts = [" ".join([*step.items, step.source, step.ending]) for step in steps]
    last_use = {
        name: at
        for at, text in enumerate([*texts, ending])
        for name in re.findall(r"\w+", text)
    }
    outputs: dict[str, list[str]] = {}
    for at, step in enumerate(steps):
        items = [item for item in step.items if not item.endswith("*")]
        names = [item.split()[-1] for item in items]
        if items != step.items:
            source, *joined = step.source.split()
            given = outputs[source] + ["trial"] * ("trial" in joined)
            kept = [name for name in given if last_use[name] > at]
            start, names = step.items[0].removesuffix("*"), kept + names
            lines = wrap(", ".join(start + name for name in kept), _LISTED)
            items = ["\n    ".join(lines)] * bool(lines) + items
        outputs[step.name] = names
        yield replace(step, items=items), len(names)


def word(name: str) -> str:
    """Return what can be kept of a name in an identifier that needs no quotes."""
    return stem(name.lower())[:20] or "x"


class Values:
    """Gives each distinct value one name, and its parts too where SQL needs that.

    Given the `spans` of some values, it has `guards` against overflow and underflow.
    """

    def __init__(
        self, names: Names, spans: dict[Node, Span] | None = None, of_rows: bool = False
    ) -> None:
        self.names = names
        self.guards = None if spans is None else Guards(self.named, spans, of_rows)
        self.defined: dict[Name, Node] = {}
        self._known: dict[Node, Name] = {}

    def named(self, hint: str, value: Node, outermost: bool = False) -> Name:
        """Return the name of a value, which is like `hint` if the value is new.

        An `outermost` value of a row is a factor of no other.
        """
        if isinstance(value, Name):
            return value
        if value not in self._known:
            plain, _ = self._shallow(hint, value)
            safe = self.guards.guarded(hint, plain, outermost) if self.guards else plain
            self._known[value] = name = self.fresh(hint, safe)
            if self.guards:
                self.guards.spans[name] = self.guards.span(plain)
        return self._known[value]

    def fresh(self, hint: str, value: Node) -> Name:
        """Return a name that no other value shares, even an equal one."""
        name = Name(self.names.fresh(hint))
        self.defined[name] = value
        return name

    def _shallow(self, hint: str, node: Node) -> tuple[Node, int]:
        """Name the parts that are too long, too deep or printed twice. Return the depth."""
        if not isinstance(node, Apply):
            return node, 0
        part = f"{hint}_#"
        if node.op in ("+", "*", "and", "or") and len(node.args) > _LONGEST:
            starts = range(0, len(node.args), _LONGEST)
            runs = (apply(node.op, *node.args[at : at + _LONGEST]) for at in starts)
            node = Apply(node.op, tuple(self.named(part, run) for run in runs))
        args, deepest = [], 0
        for arg in node.args:
            if repeats(node) and not isinstance(arg, Number):
                arg = self.named(part, arg)
            arg, depth = self._shallow(hint, arg)
            if (
                depth >= _DEEPEST
                and node.op not in _OF_TESTS
                and operator_of(arg) != "inv"
            ):
                arg, depth = self.named(part, arg), 0
            args.append(arg)
            deepest = max(deepest, depth)
        return Apply(node.op, tuple(args)), deepest + 1

    def layers(self, wanted: Iterable[Node]) -> list[dict[Name, Node]]:
        """Return the values that these need, each as early as it can be."""
        needed = {part for node in wanted for part in walk(node)}
        for name in reversed(self.defined):
            needed.update(walk(self.defined[name]) if name in needed else ())
        depths: dict[Node, int] = {}
        layers: list[dict[Name, Node]] = []
        for name, value in self.defined.items():
            if name in needed:
                leaves = (own for own in walk(value) if not children(own))
                depths[name] = depth = 1 + max(depths.get(own, -1) for own in leaves)
                layers += [{}] * (depth == len(layers))
                layers[depth][name] = value
        return layers
