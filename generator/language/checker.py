"""A parsed tree to a checked one: names resolved, constants folded, rules applied."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ..errors import LowbiasError, suggestion
from ..utilities import limits
from . import functions
from .options import Options
from .parser import Part, backtick_hint, error_at
from .queries import (
    is_row_only,
    row_variables,
)
from .subjects import check_subjects, constant_subject, size_hint
from .tree import (
    CONDITIONS,
    Apply,
    Name,
    Node,
    Number,
    Parameter,
    Size,
    Text,
    Variable,
    children,
    operator_of,
    walk,
    whole_number,
)

_MISPLACED_ESTIMATE = (
    "estimate() is a statistic, so it belongs inside sampling_mean(), sampling_var() "
    "or the like"
)


@dataclass(frozen=True)
class Checker:
    """Checks the parts of one text, in order."""

    text: str
    options: Options
    bindings: Mapping[str, Node]
    defined: dict[str, Node] = field(default_factory=dict)

    def error(self, node: Node, message: str) -> LowbiasError:
        return error_at(self.text, node.span, message)

    def define(self, part: Part) -> None:
        """Give a name its meaning in the parts that follow."""
        if not part.name:
            message = (
                "only the last part is the target: name this one, as in a = mean(x)"
            )
            raise error_at(self.text, part.span, message)
        name = part.name.name
        if name in self.defined:
            raise self.error(part.name, f"{name!r} is defined twice")
        given = name in self.bindings or name in self.options.parameters
        if given or self.is_size(name) or self.text[part.name.span[0]] == "`":
            raise self.error(
                part.name,
                f"{name!r} cannot be defined: that takes a plain name, and not one of "
                "a size, a parameter or a family",
            )
        self.defined[name] = tree = self.check(self.within_size(part.tree), True)
        if _depth(tree) > limits.TREE_DEPTH:
            message = f"written out, this is more than {limits.TREE_DEPTH} levels deep"
            raise self.error(part.name, message)

    def within_size(self, tree: Node) -> Node:
        """Refuse a part that its definitions would make too long."""
        size = 0
        for node in walk(tree):
            whole = self.defined.get(node.name) if isinstance(node, Name) else None
            size += sum(1 for _ in walk(whole)) if whole else 1
            if size > limits.TREE_SIZE:
                raise self.error(
                    tree,
                    "with its definitions written out, this is past the limit of "
                    f"{limits.TREE_SIZE:,} names, numbers and operations",
                )
        return tree

    def is_size(self, name: str) -> bool:
        several = len(self.options.samples or ()) > 1
        return bool(re.fullmatch("[nN]([1-9][0-9]?)?" if several else "[nN]", name))

    def scalar(self, node: Node, statistic: bool) -> Node:
        result = self.check(node, statistic)
        if operator_of(result) == "list":
            raise self.error(node, "expected one value here, not a list")
        return result

    def check(self, node: Node, statistic: bool) -> Node:
        match node:
            case Name(name) if name in self.defined:
                if not statistic and _is_statistic(self.defined[name]):
                    raise self.error(node, _MISPLACED_ESTIMATE)
                return replace(self.defined[name], span=node.span)
            case Name():
                return self.resolve(node)
            case Variable():
                return self.variable(node)
            case Number(value):
                return self.constant(value, node)
            case Text(value):
                raise self.error(
                    node,
                    "text can only be compared with a column of a table, as in "
                    'species == "oak"' + backtick_hint(value),
                )
            case Apply("sample", _):
                raise self.error(
                    node,
                    "a label in square brackets picks a sample from a table: "
                    "`estimate` takes the column of labels as --samples-by COLUMN",
                )
            case Apply("call", (Name() as function, *args)):
                return self.call(node, function, args, statistic)
            case Apply(op, args):
                checked = tuple(self.scalar(arg, statistic) for arg in args)
                return self.operation(Apply(op, checked, span=node.span))
        return node

    def resolve(self, node: Name) -> Node:
        name, several = node.name, len(self.options.samples or ()) > 1
        if name in self.bindings:
            return replace(self.bindings[name], span=node.span)
        if name in self.options.parameters:
            return Parameter(name, span=node.span)
        if name in ("n", "N") and several:
            message = f"with several samples, write {name}1, {name}2, ..."
            raise self.error(node, message + backtick_hint(name))
        if self.is_size(name):
            sample = int(name[1:] or 1) - 1
            if sample >= len(self.options.samples or [()]):
                message = f"there is no sample {sample + 1}{backtick_hint(name)}"
                raise self.error(node, message)
            if name[0] == "N" and not self.options.finite:
                raise self.error(
                    node,
                    f"{name} is the population size, so it needs the option finite"
                    + backtick_hint(name),
                )
            return Size(name, sample, name[0] == "N", span=node.span)
        return self.variable(Variable(name, span=node.span))

    def variable(self, node: Variable) -> Variable:
        listed = [name for sample in self.options.samples or () for name in sample]
        if node.name in self.options.parameters:
            raise self.error(node, f"{node.name!r} is both a column and a parameter")
        if listed and node.name not in listed:
            hint = suggestion(node.name, listed)
            raise self.error(node, f"{node.name!r} is in none of the samples.{hint}")
        return node

    def constant(self, value: Fraction, node: Node) -> Number:
        if (
            max(abs(value.numerator), value.denominator).bit_length()
            > limits.NUMBER_BITS
        ):
            message = "this constant is past the limit of about 308 digits"
            raise self.error(node, message)
        return Number(value, span=node.span)

    def operation(self, node: Apply) -> Node:
        """Check an operator or an elementary function whose arguments are checked."""
        op, args = node.op, node.args
        exponent = args[-1] if op == "**" else None
        if isinstance(exponent, Number) and abs(exponent.value) > limits.EXPONENT:
            message = f"this exponent is past the limit of {limits.EXPONENT}"
            raise self.error(exponent, message)
        if (value := self.folded(node)) is not None:
            return self.constant(value, node)
        if op in ("+", "*", "neg", "list") or is_row_only(node):
            return node
        name = {"inv": "a division", "**": "a power"}.get(op, repr(op))
        rough = op in CONDITIONS or op in functions.NOT_SMOOTH
        if row_variables(node) and (not exponent or whole_number(exponent) is None):
            raise self.error(
                node,
                f"{name} of both a row's values and a moment or size is not a function "
                "of means: inside a mean, the two may only be added and multiplied"
                + size_hint(node),
            )
        if rough:
            raise self.error(
                node,
                f"{name} of a moment or size is not a smooth function of means: "
                "it applies to row values and parameters only" + size_hint(node),
            )
        return node

    def folded(self, node: Apply) -> Fraction | None:
        """Return the value of arithmetic on numbers alone; x / 3 stays a division."""
        values = [value for value in map(_value, node.args) if value is not None]
        if len(values) < len(node.args):
            return None
        try:
            match node.op, values:
                case "+", _:
                    return sum(values, Fraction(0))
                case "*", _:
                    return math.prod(values, start=Fraction(1))
                case "neg", [value]:
                    return -value
                case "inv", [0]:
                    raise ZeroDivisionError
                case "**", [base, exponent] if exponent.denominator == 1:
                    return base ** int(exponent)
        except ZeroDivisionError:
            raise self.error(node, "division by zero") from None
        return None

    def call(
        self, node: Apply, function: Name, args: Sequence[Node], statistic: bool
    ) -> Node:
        name = functions.ALIASES.get(function.name, function.name)
        if name not in functions.FUNCTIONS:
            whole = self.text[function.span[0] : node.span[1]]
            spaced = re.fullmatch(r"\w+ +\([^()`]*\)", whole)  # Weight (kg)
            raise self.error(function, _unknown(name, whole if spaced else None))
        if name == "estimate":
            return self.estimate(node, args, statistic)
        if name == "coefficient":
            return self.coefficient(node, args, statistic)
        if name == "total":
            self.count(node, name, args, 1)
            return self.total(node, self.scalar(args[0], statistic))
        if signature := (functions.MOMENTS | functions.SAMPLING).get(name):
            self.count(node, name, args, len(signature))
            checked = self.arguments(
                signature, args, statistic or name in functions.SAMPLING
            )
            return self.average(Apply(name, checked, span=node.span))
        if name not in ("min", "max"):
            self.count(node, name, args, 1)
        elif len(args) < 2:
            raise self.error(
                node,
                f"the {name} over all rows is not a function of means; "
                f"{name} takes two or more values of one row, as in {name}(x, 0)",
            )
        return self.check(Apply(name, tuple(args), span=node.span), statistic)

    def count(self, node: Node, name: str, args: Sequence[Node], wanted: int) -> None:
        if len(args) != wanted:
            takes = "1 argument" if wanted == 1 else f"{wanted} arguments"
            message = f"{name} takes {takes}, not {len(args)}"
            if len(args) > wanted and "L" in functions.MOMENTS.get(name, ""):
                message += "; a list of columns goes in square brackets, as in [a, b]"
            raise self.error(node, message)

    def estimate(self, node: Apply, args: Sequence[Node], statistic: bool) -> Node:
        if not statistic:
            raise self.error(node, _MISPLACED_ESTIMATE)
        if self.options.form == "J":
            message = "estimate() needs a formula in moments, and the J form is not one"
            raise self.error(node, message)
        if len(args) != 2:
            self.count(node, "estimate", args, 1)
        checked = tuple(self.scalar(arg, False) for arg in args)
        for order in checked[1:]:
            if not 1 <= (whole_number(order) or 0) <= limits.ORDER:
                message = f"the order must be a whole number from 1 to {limits.ORDER}"
                raise self.error(order, message)
        return self.average(Apply("estimate", checked, span=node.span))

    def total(self, node: Apply, subject: Node) -> Apply:
        """Return N times the mean."""
        if not self.options.finite:
            raise self.error(
                node,
                "a total needs the population's size: the option finite, or in a table "
                "--population-size or --weights",
            )
        if not (rows := row_variables(subject)):
            raise constant_subject(self.text, replace(node, op="total"), subject)
        mean = self.average(Apply("mean", (subject,), span=node.span))
        samples = self.options.samples or [[rows[0].name]]
        at = next(at for at, own in enumerate(samples) if rows[0].name in own)
        size = Size(f"N{at + 1}" if samples[1:] else "N", at, True, span=node.span)
        return Apply("*", (size, mean), span=node.span)

    def coefficient(self, node: Apply, args: Sequence[Node], statistic: bool) -> Node:
        self.count(node, "coefficient", args, 2)
        series, power = (self.scalar(arg, statistic) for arg in args)
        if not isinstance(power, Number) or power.value * 2 % 1:
            raise self.error(power, "the power of 1/n must be a multiple of 1/2")
        if abs(power.value) > limits.ORDER:
            raise self.error(power, f"this power is past the limit of {limits.ORDER}")
        return self.average(Apply("coefficient", (series, power), span=node.span))

    def arguments(
        self, signature: str, args: Sequence[Node], statistic: bool
    ) -> tuple[Node, ...]:
        if set(signature) <= set("eL"):
            return tuple(
                (
                    self.scalar(arg, statistic)
                    if kind == "e"
                    else _listed(self.check(arg, statistic))
                )
                for kind, arg in zip(signature, args)
            )
        read = self.scalar if signature == "er" else self.check
        orders = _listed(read(args[1], statistic))
        values = [whole_number(order) for order in orders.args]
        if not values or None in values or (signature != "Er" and 0 in values):
            least = 0 if signature == "Er" else 1
            raise self.error(
                orders, f"an order must be a whole number, {least} or more"
            )
        total = sum(filter(None, values))
        if total > limits.MOMENT_ORDER:
            message = f"this order is past the limit of {limits.MOMENT_ORDER}"
            raise self.error(orders, message)
        if total == 0:
            raise self.error(orders, "the total order must be at least 1")
        if signature == "ep":
            return self.scalar(args[0], statistic), orders
        if signature == "er":
            return self.scalar(args[0], statistic), orders.args[0]
        subjects = _listed(self.check(args[0], statistic))
        if len(subjects.args) != len(values):
            message = f"expected {len(subjects.args)} orders, one for each expression"
            raise self.error(orders, message)
        return subjects, orders

    def average(self, node: Apply) -> Apply:
        check_subjects(self.text, node, self.options.samples or ())
        return node


def _depth(node: Node) -> int:
    return 1 + max(map(_depth, children(node)), default=0)


def _is_statistic(node: Node) -> bool:
    """Say whether a tree has an estimate() that no sampling moment is taken of."""
    op = operator_of(node)
    inner = () if op in functions.SAMPLING else children(node)
    return op == "estimate" or any(map(_is_statistic, inner))


def _value(node: Node) -> Fraction | None:
    match node:
        case Number(value):
            return value
        case Apply("inv", (Number(value),)):
            return 1 / value
    return None


def _listed(node: Node) -> Apply:
    if isinstance(node, Apply) and node.op == "list":
        return node
    return Apply("list", (node,), span=node.span)


def _unknown(name: str, column: str | None) -> str:
    if name.lower() in functions.NOT_OF_MEANS:
        return (
            f"{name} is not a function of means, so no estimator can be derived for it; "
            "the jackknife and bootstrap of lowbias.generated.resampling take it"
        )
    known = functions.FOREIGN.get(name.lower(), name)
    hint = backtick_hint(column) if column else ""
    return f"unknown function {name!r}{hint}.{suggestion(known, functions.FUNCTIONS)}"
