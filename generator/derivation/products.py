"""Whether the mean of a product is taken of the product itself, or of its factors.

In its factors, mean(x*y) is cov(x, y) + mean(x) mean(y). That cancels where y falls as x
rises, as a quantity does with its price. But it lets the algebra take a large mean out of
mean(w*x)/mean(w). So a product stays whole unless another moment could cancel with it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..language.functions import MOMENTS
from ..language.queries import is_row_only, row_variables, subjects_of
from ..language.tree import (
    CONDITIONS,
    Node,
    Parameter,
    Variable,
    apply,
    children,
    number,
    operator_of,
    walk,
    whole_number,
)

_NO_MEANS = "var", "sd", "skewness", "kurtosis", "corr"  # nor any covariance on its own


class Factors(NamedTuple):
    """An expression of one row, as some constants times powers of features."""

    constants: list[Node]
    powers: Counter[Node]

    @property
    def feature(self) -> Node:
        """The product of the powers."""
        raised = (
            apply("**", f, number(k)) if k > 1 else f for f, k in self.powers.items()
        )
        return apply("*", *raised)


def splits(node: Node, canonical: bool = False) -> bool:
    """Say whether the algebra can take an expression of one row apart, and gain by it."""
    op, args = operator_of(node), children(node)
    if op == "*":
        whole = {"inv"} if canonical else {"inv", *CONDITIONS}
        return not any(operator_of(a) in whole and row_variables(a) for a in args)
    if op == "**":
        return whole_number(args[1]) is not None
    return op == "neg" or (op == "+" and canonical)


def factors_of(node: Node) -> Factors:
    """Take an expression of one row apart, as far as it `splits`."""
    op, args = operator_of(node), children(node)
    if not row_variables(node):
        return Factors([node], Counter())
    if not splits(node):
        return Factors([], Counter([node]))
    if op == "**":
        (constants, powers), k = factors_of(args[0]), whole_number(args[1]) or 0
        raised = Counter({feature: k * power for feature, power in powers.items()})
        return Factors([apply("**", c, args[1]) for c in constants], +raised)
    parts = list(map(factors_of, args))
    constants = [number(-1)] * (op == "neg")
    return Factors(
        sum((part.constants for part in parts), start=list[Node](constants)),
        sum((part.powers for part in parts), start=Counter[Node]()),
    )


def averaged_products(tree: Node) -> Iterator[tuple[Node, Factors]]:
    """Yield each mean or raw moment of a product of features, with its factors."""
    for call in walk(tree):
        op, args = operator_of(call), children(call)
        if op == "moment":
            pairs = zip(*map(children, args))
            args = (apply("*", *(apply("**", *pair) for pair in pairs)),)
        if op in ("mean", "moment") and is_row_only(args[0]):
            if len((factors := factors_of(args[0])).powers) > 1:
                yield call, factors


def whole_products(tree: Node) -> Mapping[Node, Factors]:
    """Return the `averaged_products` that are best kept as one feature."""
    products = dict(averaged_products(tree))
    calls = (node for node in walk(tree) if operator_of(node) in MOMENTS)
    variables = {
        call: {v for subject in subjects_of(call) for v in row_variables(subject)}
        for call in (calls if products else ())
        if operator_of(call) not in _NO_MEANS
    }

    def stays_whole(factors: Factors) -> bool:
        nodes = set(walk(factors.feature))
        if any(isinstance(node, Parameter) for node in nodes):
            return False  # a summary of such factors could not be carried over to it
        return all(
            used.isdisjoint(n for n in nodes if isinstance(n, Variable))
            or (call in products and products[call].feature == factors.feature)
            for call, used in variables.items()
        )

    return {call: factors for call, factors in products.items() if stays_whole(factors)}


def lone_products(tree: Node) -> dict[Node, list[Node]]:
    """Return the `whole_products` whose factors matter in no other way, with those.

    The first factor may then be replaced by all of the product, and the others by 1.
    A formula in the factors' moments has the same value, and nothing left to cancel.
    """
    products = whole_products(tree)
    calls = (n for n in walk(tree) if operator_of(n) in MOMENTS and n not in products)
    subjects = [subject for call in calls for subject in subjects_of(call)]

    def is_alone(factors: Factors) -> bool:
        used = set(row_variables(factors.feature))
        return all(
            used.isdisjoint(row_variables(s)) or factors_of(s).powers == factors.powers
            for s in subjects
        )

    return {
        factors.feature: sorted(factors.powers, key=factors.powers.__getitem__)
        for factors in products.values()
        if 1 in factors.powers.values() and is_alone(factors)
    }
