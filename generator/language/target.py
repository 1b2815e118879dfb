"""Text to a checked target, with its samples and options."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..errors import LowbiasError
from . import functions
from .checker import Checker
from .options import Options
from .parser import error_at, parse_parts
from .queries import row_variables
from .tree import (
    Apply,
    Node,
    Number,
    Variable,
    walk,
)


@dataclass(frozen=True)
class Target:
    """A checked target or statistic.

    In `tree`, the functions that take lists always have lists: `central(x, 2)` is held
    as `central([x], [2])`. `samples` has the variables in the order they are passed.
    Definitions are written out in the tree. With `split_products`, the mean of a product
    is always written in the moments of its factors, as is best in exact arithmetic.
    """

    text: str
    tree: Node
    samples: tuple[tuple[str, ...], ...]
    options: Options
    split_products: bool = False

    @property
    def title(self) -> str:
        """Its label, or else its text."""
        name = parse_parts(self.text)[-1].name
        return name.name if name else self.text

    def inside(self, function: str, *more: Number) -> "Target":
        """Return a function of this target, and of any further arguments."""
        last = parse_parts(self.text)[-1]
        definitions = self.text[: (last.name or last).span[0]].lstrip()
        arguments = [self.text[slice(*last.span)], *(str(own.value) for own in more)]
        text = f"{definitions}{function}({', '.join(arguments)})"
        return replace(self, text=text, tree=Apply(function, (self.tree, *more)))

    def error(self, node: Node, message: str) -> LowbiasError:
        """Return an error that points at `node` in the text."""
        return error_at(self.text, node.span, message)


def read_target(
    text: str,
    options: Options,
    *,
    statistic: bool = False,
    bindings: Mapping[str, Node] | None = None,
) -> Target:
    """Parse and check a text. `bindings` replace names, as a family's members do."""
    tree = checked_tree(Checker(text, options, bindings or {}), statistic)
    return target_of(text, tree, options)


def checked_tree(checker: Checker, statistic: bool = False) -> Node:
    """Return the tree of a checker's text, with its definitions written out."""
    *definitions, last = parse_parts(checker.text)
    for part in definitions:
        checker.define(part)
    tree = checker.scalar(checker.within_size(last.tree), statistic)
    for variable in row_variables(tree)[:1]:
        if variable.name in functions.FUNCTIONS:
            message = f"{variable.name} is a function: call it, as in sd(x)"
            raise checker.error(variable, f"{message}. A column stands inside a mean")
        raise checker.error(
            variable,
            f"the variable {variable.name!r} stands outside any mean. Put it inside "
            "mean() or another moment, or declare it as a parameter",
        )
    return tree


def target_of(text: str, tree: Node, options: Options) -> Target:
    """Return the target of a checked tree."""
    names = {node.name for node in walk(tree) if isinstance(node, Variable)}
    if not names and not options.samples:
        raise LowbiasError(f"{text[:60]!r} has no data variable: nothing to estimate")
    alphabetical = tuple(sorted(names, key=lambda name: (name.casefold(), name)))
    return Target(text, tree, options.samples or (alphabetical,), options)
