"""Targets on a table, whose columns may be compared with text, or split by a label.

Each such use of a column becomes a variable of its own, so that no later stage knows it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ..errors import LowbiasError
from . import functions
from .checker import Checker
from .options import Options, brief
from .printer import quoted
from .queries import row_variables
from .subjects import MIXED_SAMPLES
from .target import Target, checked_tree, target_of
from .tree import (
    COMPARISONS,
    Apply,
    Name,
    Node,
    Number,
    Size,
    Text,
    Variable,
    number,
    operator_of,
    rewritten,
    walk,
)

Label = str | Fraction

TRUTHS = {"true": Fraction(1), "false": Fraction(0)}


@dataclass(frozen=True)
class Column(Variable):
    """The column of this name, or ones if that is "".

    With `text`, it is 1 where the column has that text, and 0 where it has another. With
    a `label`, it is missing outside that sample.
    """

    text: str | None = None
    label: Label | None = None

    @property
    def key(self) -> str:
        """Its name as a variable. With backticks in it, that is no column's name."""
        if self.name and self.text is None and self.label is None:
            return self.name
        label = "" if self.label is None else f"[{self.label!r}]"
        return f"`{self.name}`{label}" + f" == {self.text!r}" * (self.text is not None)

    @staticmethod
    def behind(key: str) -> str:
        """Return the name of the column that has this key."""
        return key.split("`")[1] if key.startswith("`") else key


@dataclass(frozen=True)
class _Size(Size):
    label: Label | None = None


@dataclass(frozen=True)
class TableTarget:
    """A target, the column behind each of its variables, and each sample's label."""

    target: Target
    columns: Mapping[str, Column]
    labels: tuple[Label, ...]


def read_table_target(text: str, options: Options, labelled: bool) -> TableTarget:
    """Check a text. If `labelled`, its samples are the labels that it names, sorted."""
    if labelled and options.samples:
        raise LowbiasError("--samples-by finds the samples, so --sample is not needed")
    checker = _TableChecker(text, options, {}, labelled=labelled)
    tree = checked_tree(checker)
    used = sorted({n for n in walk(tree) if isinstance(n, Column)}, key=_alphabetical)
    labels = checker.labels(tree) if labelled else ()
    samples = [
        [own for own in used if own.label == label] or [Column("", label=label)]
        for label in labels
    ]
    for names in options.samples or ():
        listed = ([c for c in used if c.name == n] or [Column(n)] for n in names)
        samples.append([column for own in listed for column in own])

    def plain(node: Node) -> Node:
        if isinstance(node, _Size) and labels:
            at = labels.index(node.label)
            name = f"{node.name}{at + 1}" if labels[1:] else node.name
            return Size(name, at, node.population, span=node.span)
        return Variable(node.key, span=node.span) if isinstance(node, Column) else node

    keys = tuple(tuple(column.key for column in own) for own in samples)
    target = target_of(
        text, rewritten(tree, plain), replace(options, samples=keys or None)
    )
    return TableTarget(target, {c.key: c for c in sum(samples, used)}, labels)


def shown(label: Label) -> str:
    """Return a label as a message should quote it."""
    return brief(label) if isinstance(label, str) else f"{float(label):.15g}"


def _alphabetical(column: Column) -> tuple[str, ...]:
    return column.name.casefold(), column.name, column.key


@dataclass(frozen=True)
class _TableChecker(Checker):
    labelled: bool = False

    def variable(self, node: Variable) -> Variable:
        return Column(super().variable(node).name, span=node.span)

    def check(self, node: Node, statistic: bool) -> Node:
        match node:
            case Apply(op, (Text(text), other) | (other, Text(text))) if (
                op in COMPARISONS
            ):
                return self.comparison(node, self.scalar(other, statistic), text)
            case Apply("sample", (subject, *given)) if self.labelled:
                label = self.label(node, given)
                tree = self.with_label(self.check(subject, statistic), label)
                return replace(tree, span=node.span)
        return super().check(node, statistic)

    def resolve(self, node: Name) -> Node:
        found = super().resolve(node)
        if isinstance(found, Size) and self.labelled:
            return _Size(found.name, 0, found.population, span=node.span)
        return found

    def total(self, node: Apply, subject: Node) -> Apply:
        if isinstance(subject, Number) and not self.options.samples:
            subject = Apply("*", (subject, Column("", span=node.span)), span=node.span)
        total = super().total(node, subject)
        if not self.labelled:
            return total
        label = getattr(row_variables(subject)[0], "label", None)
        size = _Size("N", 0, True, label, span=node.span)
        return replace(total, args=(size, total.args[1]))

    def comparison(self, node: Apply, column: Node, text: str) -> Node:
        if node.op not in ("==", "!="):
            raise self.error(node, "text is compared with == or !=, and has no order")
        if not isinstance(column, Column):
            raise self.error(node, "only a column can be compared with text")
        return replace(node, args=(replace(column, text=text), number(1)))

    def label(self, node: Node, given: Sequence[Node]) -> Label:
        match given:
            case [Text(text)]:
                return text
            case [Number(value)]:
                return self.constant(value, node).value
            case [Apply("neg", (Number(value),))]:
                return self.constant(-value, node).value
            case [Name(name)] if name.lower() in TRUTHS:
                return TRUTHS[name.lower()]
        hint = "; a shell drops quotes that are not inside other quotes"
        message = 'a label is text in quotes or a number, as in y["B"] or y[1]'
        bare = len(given) == 1 and isinstance(given[0], Name)
        raise self.error(node, message + hint * bare)

    def with_label(self, tree: Node, label: Label) -> Node:
        """Label what has no label yet. One that would then apply to nothing is refused."""
        leaves = [node for node in walk(tree) if isinstance(node, (Column, _Size))]
        others = [(n, n.label) for n in leaves if n.label not in (None, label)]
        if others and all(leaf.label is not None for leaf in leaves):
            leaf, other = others[0]
            raise self.error(leaf, f"this already has the label {shown(other)}")

        def rule(node: Node) -> Node:
            if isinstance(node, (Column, _Size)) and node.label is None:
                return replace(node, label=label)
            return node

        return rewritten(tree, rule)

    def labels(self, tree: Node) -> tuple[Label, ...]:
        """Return them in order, once everything has one and no moment has two."""
        found = set()
        for node in walk(tree):
            if isinstance(node, (Column, _Size)):
                if node.label is None:
                    name = node.name if isinstance(node, Size) else quoted(node.name)
                    raise self.error(
                        node,
                        "with --samples-by, every column and size needs its sample's "
                        f'label, as in {name}["B"] or mean(x)["B"]',
                    )
                found.add(node.label)
            elif isinstance(node, Apply) and operator_of(node) in functions.MOMENTS:
                rows = (row for arg in node.args for row in row_variables(arg))
                if len({getattr(row, "label", None) for row in rows} - {None}) > 1:
                    raise self.error(node, MIXED_SAMPLES)
        return tuple(sorted(found, key=_label_order))


def _label_order(label: Label) -> tuple[object, ...]:
    return (1, label.casefold(), label) if isinstance(label, str) else (0, label)
