"""Guards for an engine that stops a whole query where one product leaves the range.

Each value has a `Span`. A product that these do not show to be safe is taken only if the
logarithms of its factors do. No value passes 1e300 by much, so a sum needs no guard.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import log10

from ...language.tree import (
    CONDITIONS,
    Apply,
    Name,
    Node,
    Number,
    apply,
    children,
    number,
    operator_of,
    whole_number,
)
from ...notation.text import summands
from .printer import Sql

_LEAST, _GREATEST = -323.4, 300  # decades of any value but 0
_LIMIT, _NEGLIGIBLE = 295, -320  # of a guarded product
_MODERATE = 40  # decades of factors whose own logarithms are not worth taking
_CANCELS = 16  # decades by which a sum that is not 0 may be below its least term
_SPECK = Sql("CAST(1e-320 AS DOUBLE PRECISION)")  # 0 would pass for a mean within range
_SIGNS = ("neg", "abs", "nonzero", "double")
_POWERS = ("**", "power")


@dataclass(frozen=True)
class Span:
    """Bounds on the decimal logarithm of a value, where it is finite and not 0."""

    low: float = _LEAST
    high: float = _GREATEST
    whole: bool = False
    infinite: bool = False  # as a population may be, which is no error

    def __mul__(self, other: "Span") -> "Span":
        return Span(
            self.low + other.low,
            self.high + other.high,
            self.whole and other.whole,
            self.infinite or other.infinite,
        )

    def __pow__(self, power: Fraction | int) -> "Span":
        low, high = sorted([self.low * power, self.high * power])
        whole = self.whole and power > 0 and not power % 1
        return Span(low, high, whole, self.infinite)

    def within(self, low: float = _LEAST, high: float = _GREATEST) -> bool:
        """Say whether it is between these, by default safely within the doubles."""
        return low <= self.low and self.high <= high


ONE = Span(0, 0, whole=True)
SIZE = Span(0, 13, whole=True)
POPULATION = Span(0, whole=True, infinite=True)
MOMENT, EVEN_MOMENT = Span(high=255), Span(-300, 255)
_FUNCTIONS = dict.fromkeys(["log", "log2", "log10"], Span(-17, 4))
_FUNCTIONS |= dict.fromkeys(["sinh", "cosh"], Span(infinite=True))


@dataclass(frozen=True)
class _Term:
    """A product of powers of names, or of numbers, and of other factors within a span."""

    powers: Mapping[Node, Fraction | int]
    rest: Span = ONE

    def __mul__(self, other: "_Term") -> "_Term":
        both = {**self.powers, **other.powers}
        powers = {v: self.powers.get(v, 0) + other.powers.get(v, 0) for v in both}
        return _Term({v: k for v, k in powers.items() if k}, self.rest * other.rest)

    def __pow__(self, power: Fraction | int) -> "_Term":
        return _Term({v: k * power for v, k in self.powers.items()}, self.rest**power)

    def is_part_of(self, other: "_Term") -> bool:
        """Say whether its logarithm is a fraction of another's, and so no further from 0."""
        if self.powers.keys() != other.powers.keys():
            return False
        ratios = {abs(Fraction(k) / other.powers[v]) for v, k in self.powers.items()}
        signs = {k * other.powers[v] > 0 for v, k in self.powers.items()}
        return len(ratios) == len(signs) == 1 and max(ratios) <= 1


class Guards:
    """`spans` has those of names.

    A product `of_rows` is taken right down to where it underflows. Past that it is 0, as in
    other engines, or a speck if it is outermost.
    """

    def __init__(
        self, named: Callable[[str, Node], Name], spans: dict[Node, Span], of_rows: bool
    ) -> None:
        self._named, self.spans, self._of_rows = named, spans, of_rows

    def span(self, node: Node) -> Span:
        """Return the span of a value, which is that of a guarded one at most."""
        found = self._unguarded(node)
        low, high = max(found.low, _LEAST), min(found.high, _GREATEST)
        return Span(min(low, high), max(low, high), found.whole, found.infinite)

    def _unguarded(self, node: Node) -> Span:
        op, args = operator_of(node), children(node)
        if node in self.spans:
            return self.spans[node]
        if isinstance(node, Number):
            return Span(_decades(node), _decades(node), node.value.denominator == 1)
        if op in CONDITIONS:
            return ONE
        if op in (*_SIGNS, "snap"):
            return self.span(args[0])
        if op == "*":
            return self._partial_products(args)[-1]
        if power := _exponent(node):
            return self.span(args[0]) ** power
        if op in ("+", "min", "max", "where", "valid"):
            parts = [self.span(arg) for arg in args[op in ("where", "valid") :]]
            return _either(parts, added=op == "+")
        return _FUNCTIONS.get(op, Span())

    def _partial_products(self, factors: Iterable[Node]) -> list[Span]:
        found = [ONE]
        for factor in factors:
            divides = operator_of(factor) == "inv"  # which is printed as a division
            span = self._unguarded(factor) if divides else self.span(factor)
            found.append(found[-1] * span)
        return found[1:]

    def _is_safe(self, node: Node) -> bool:
        """Say whether the spans show that no step of some arithmetic leaves the range."""
        op, args = operator_of(node), children(node)
        if op == "*":
            steps = self._partial_products(args)
            args = tuple(children(a)[0] if operator_of(a) == "inv" else a for a in args)
        elif _exponent(node):
            steps = [self._unguarded(node)]
        elif op in ("+", *_SIGNS):
            steps = []
        else:
            return True
        return all(step.within() for step in steps) and all(map(self._is_safe, args))

    def guarded(self, hint: str, node: Node, outermost: bool = False) -> Node:
        """Return a value that is NULL where the engine would raise an error."""
        op, args = operator_of(node), children(node)
        least = _SPECK if outermost else number(0)
        if op in _POWERS and not isinstance(args[1], Number):
            return self._power(hint, args[0], args[1], least)
        if self._of_rows and op in ("+", "valid", *_SIGNS):
            return apply(op, *(self.guarded(hint, arg, outermost) for arg in args))
        if self._is_safe(node):
            args = tuple(self._inside(hint, op, arg) for arg in args)
            if op == "snap" and not self.span(args[0]).within(high=290):
                small = apply("<", apply("abs", args[0]), Sql("1e290"))
                args = apply("valid", small, args[0]), args[1]
            return Apply(op, args) if args else node
        risks: list[_Term] = []
        node, terms = self._expanded(hint, node, risks)
        if self._of_rows:
            steps = dict.fromkeys(self._logarithm(t) for t in risks if t.powers)
            tiny = _below(self._logarithm(terms[0]))
            return apply("where", tiny, least, _in_range(steps, node))
        rest = _either([ONE, *(term.rest for term in risks)])
        limit = min(_LIMIT - rest.high, rest.low - _NEGLIGIBLE)
        return _unless(map(self._logarithm, _widest(risks)), limit, node)

    def _inside(self, hint: str, op: str, arg: Node) -> Node:
        if op == "*" and operator_of(arg) == "inv":
            return apply("inv", self.guarded(hint, children(arg)[0]))
        return self.guarded(hint, arg)

    def _power(self, hint: str, base: Node, exponent: Node, least: Node) -> Node:
        """Guard a power whose exponent varies. Adding to that keeps it from being tiny."""
        value, size = apply("power", base, exponent), self._logarithm(_Term({base: 1}))
        total = apply("*", apply("+", exponent, Sql("1e-200")), size)
        tiny = _below(total)
        if not (isinstance(base, Number) and base.value > 0):
            whole = apply("==", exponent, apply("floor", exponent))
            tiny = apply("all", tiny, apply("any", apply(">", base, number(0)), whole))
        return apply("where", tiny, least, _in_range([total], value))

    def _expanded(
        self, hint: str, node: Node, risks: list[_Term]
    ) -> tuple[Node, list[_Term]]:
        """Return arithmetic with names for its factors, and its terms. Add to the `risks`."""
        op, args = operator_of(node), children(node)
        if self._is_moderate(node, ONE):
            return self.guarded(hint, node), [_Term({}, self.span(node))]
        if op in _SIGNS:
            inner, terms = self._expanded(hint, args[0], risks)
            return apply(op, inner), terms
        if op == "+" and not self._of_rows:
            parts = [self._expanded(hint, arg, risks) for arg in args]
            slack = _Term({}, Span(-_CANCELS, log10(len(args))))
            terms = [term * slack for _, found in parts for term in found]
            return apply(op, *(part for part, _ in parts)), terms
        if op == "*":
            return self._product(hint, args, risks)
        if (power := _exponent(node)) and op != "sqrt":
            base, term = self._factor(hint, args[0])
            risks += [term**power] * (not self._unguarded(node).within())
            return apply(op, base, *args[1:]), [term**power]
        name, term = self._factor(hint, node)
        return name, [term]

    def _product(
        self, hint: str, factors: tuple[Node, ...], risks: list[_Term]
    ) -> tuple[Node, list[_Term]]:
        terms, written = [_Term({})], []
        for factor, span in zip(factors, self._partial_products(factors)):
            op, rest = operator_of(factor), _either([t.rest for t in terms])
            if self._is_moderate(factor, rest):
                found = [_Term({}, self.span(factor))]
                factor = self._inside(hint, "*", factor)
            elif op == "inv":
                divisor, term = self._factor(hint, *children(factor))
                factor, found = apply("inv", divisor), [term**-1]
            elif terms[1:] or self._is_moderate(factor, ONE) or self._hides(factor):
                factor, term = self._factor(hint, factor)
                found = [term]
            else:
                factor, found = self._expanded(hint, factor, risks)
            written.append(factor)
            terms = [term * other for term in terms for other in found]
            risks += terms * (not span.within())
        return apply("*", *written), terms

    def _hides(self, factor: Node) -> bool:
        """Say whether to take a product for negligible could hide a factor's domain."""
        return self._of_rows and bool((_exponent(factor) or 1) % 1)

    def _is_moderate(self, node: Node, rest: Span) -> bool:
        spans = self.span(node), rest * self.span(node)
        small = all(span.within(-_MODERATE, _MODERATE) for span in spans)
        return small and not self._of_rows and self._is_safe(node)

    def _factor(self, hint: str, node: Node) -> tuple[Node, _Term]:
        if operator_of(node) == "nonzero":
            inner, term = self._factor(hint, *children(node))
            return apply("nonzero", inner), term
        name = node if isinstance(node, Number) else self._named(f"{hint}_#", node)
        return name, _Term({name: 1})

    def _logarithm(self, term: _Term) -> Node:
        """Return that of a term's powers, or NULL if one is 0 and so cannot raise an error."""
        parts, offset = [], 0.0
        for v, k in term.powers.items():
            if not isinstance(v, Name):
                offset += k * _decades(v)
                continue
            size = apply("nonzero", apply("abs", v))
            if self.span(v).infinite:
                size = apply("valid", apply("<", apply("abs", v), Sql("1e308")), size)
            part: Node = self._named(f"log_{v.name}", apply("over LOG10", size))
            part = part if abs(k) == 1 else apply("*", number(k if k > 0 else -k), part)
            parts.append(part if k > 0 else apply("neg", part))
        constant = number(Fraction(f"{offset:.9g}"))
        return apply("+", *parts, *[constant] * bool(offset))


def _decades(node: Node) -> float:
    assert isinstance(node, Number)
    value = abs(node.value) or Fraction(1)
    return log10(value.numerator) - log10(value.denominator)


def _exponent(node: Node) -> Fraction | int | None:
    """Return the constant power to which an operation raises its first argument."""
    op, args = operator_of(node), children(node)
    if op in _POWERS and isinstance(args[1], Number):
        return whole_number(args[1]) or args[1].value
    return {"inv": Fraction(-1), "sqrt": Fraction(1, 2)}.get(op)


def _either(spans: list[Span], added: bool = False) -> Span:
    whole = all(span.whole for span in spans)
    low, high = min(s.low for s in spans), max(s.high for s in spans)
    if added:
        low, high = 0 if whole else low - _CANCELS, high + log10(len(spans))
    return Span(low, high, whole, any(span.infinite for span in spans))


def _widest(terms: list[_Term]) -> list[_Term]:
    kept: list[_Term] = []
    for term in terms:
        if term.powers and not any(map(term.is_part_of, kept)):
            kept = [*(other for other in kept if not other.is_part_of(term)), term]
    return kept


def _unless(logarithms: Iterable[Node], limit: float, value: Node) -> Node:
    """Return a value, or NULL if a logarithm is past the limit. One that is NULL is not."""
    sizes = [apply("abs", logarithm) for logarithm in logarithms]
    greatest = apply("over GREATEST", number(0), *sizes)
    within = apply("<", greatest, number(int(limit)))
    return apply("valid", within, value) if sizes else value


def _below(logarithm: Node) -> Node:
    return apply("<", logarithm, number(_NEGLIGIBLE))


def _in_range(logarithms: Iterable[Node], value: Node) -> Node:
    """Return the same for logarithms that may use the whole range, which is lopsided."""
    half = (_LIMIT - _NEGLIGIBLE) // 2 + 1
    lift = number(-_NEGLIGIBLE - half)
    shifted = (apply("+", *summands(logarithm), lift) for logarithm in logarithms)
    return _unless(shifted, half, value)
