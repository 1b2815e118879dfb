"""Formulas as LaTeX, which needs nothing beyond amsmath."""

import re
from fractions import Fraction

from ..language.printer import ATOM, OR, POWER, PRODUCT, SIGN, Printed, Printer
from ..language.tree import (
    Apply,
    Name,
    Node,
    Number,
    Parameter,
    Size,
    Variable,
    apply,
    children,
    number,
    operator_of,
    walk,
)
from .text import falling_factors, summands

_BREAK = "\0"  # marks where a line may end
_SHORT = 32  # the width, in digits, of the widest bracket that is never broken

_GREEK = frozenset(
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma "
    "tau phi chi psi omega".split()
)
_OPERATORS = {
    "<=": r"\le",
    ">=": r"\ge",
    "==": "=",
    "!=": r"\ne",
    "and": r"\wedge",
    "or": r"\vee",
}
_FUNCTIONS = {
    **{f: "\\" + f for f in "exp log sin cos tan sinh cosh tanh min max".split()},
    **{"a" + f: r"\arc" + f for f in ("sin", "cos", "tan")},
    **{"a" + f: rf"\operatorname{{ar{f}}}" for f in ("sinh", "cosh", "tanh")},
}
# The widths of what is not about as wide as a digit.
_WIDTHS = {
    **dict.fromkeys(["+", "-", r"\times", r"\sqrt"], 2.4),
    **dict.fromkeys(["=", "<", ">", r"\le", r"\ge", r"\ne", r"\cdots", r"\exp"], 2.8),
    **dict.fromkeys([r"\mathit", r"\text", r"\operatorname", r"\overline"], 0),
    **dict.fromkeys(["(", ")", r"\left", r"\right", r"\,", r"\bigl", r"\bigr"], 0.7),
    "m": 1.8,
    "N": 1.8,
    "n": 1.2,
}
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{c: "\\" + c for c in "&%$#_{}"},
}


def escaped(text: str) -> str:
    """Return text for LaTeX's text mode, with a code point for anything not ASCII."""
    return "".join(
        _ESCAPES.get(c, c) if " " <= c <= "~" else f"[U+{ord(c):04X}]" for c in text
    )


def _name(name: str) -> str:
    match = re.fullmatch("([A-Za-z]+)_?([0-9]*)", name)
    if not match or not (len(match[1]) == 1 or match[1] in _GREEK):
        return rf"\text{{{escaped(name)}}}"
    letter = match[1] if len(match[1]) == 1 else "\\" + match[1]
    return f"{letter}_{{{match[2]}}}" if match[2] else letter


def _width(latex: str) -> float:
    """Estimate the typeset width, in digits."""
    tokens = iter(re.findall(r"\\[a-zA-Z]+|\\.|[^ \0]", latex))

    def group() -> float:
        return sum(map(item, iter(lambda: next(tokens, "}"), "}")))

    def item(token: str) -> float:
        if token == r"\frac":
            return 0.5 + max(item(next(tokens)), item(next(tokens)))
        if token in ("^", "_"):
            return 0.8 * item(next(tokens))
        return group() if token == "{" else _WIDTHS.get(token, 1.05)

    return group()


def _whole(latex: str) -> str:
    return latex.replace(_BREAK, "")


def _joined(texts: list[str]) -> str:
    result = texts[0] if texts else "1"
    for before, text in zip(texts, texts[1:]):
        # Two bars side by side would read as the mean of a product.
        bars = before.startswith(r"\overline") and text.startswith(r"\overline")
        result += (r" \cdot " if text[0].isdigit() else r"\," if bars else " ") + text
    return result


class _Latex(Printer):
    def __init__(self) -> None:
        # A product measures its factors before it sets them, at every depth.
        self._known: dict[int, tuple[Node, Printed]] = {}

    def bracketed(self, text: str) -> str:
        tall = r"\frac" in text
        if _width(text) > _SHORT:
            return rf"\biggl({text}\biggr)" if tall else rf"\bigl({text}\bigr)"
        return rf"\left({_whole(text)}\right)" if tall else f"({_whole(text)})"

    def whole(self, node: Node) -> str:
        return _whole(self(node))

    def printed(self, node: Node) -> Printed:
        match node:
            case Name(name, latex):
                return latex or _name(name), ATOM
            case Parameter(name) | Size(name) | Variable(name):
                return _name(name), ATOM
        if id(node) not in self._known:
            self._known[id(node)] = node, super().printed(node)
        return self._known[id(node)][1]

    def number(self, value: Fraction) -> Printed:
        if value.denominator == 1:
            return str(value), ATOM
        return rf"\frac{{{value.numerator}}}{{{value.denominator}}}", SIGN

    def sum(self, terms: tuple[Node, ...]) -> str:
        texts = [self(term, PRODUCT) for term in summands(apply("+", *terms))]
        signed = (f" - {t[1:]}" if t.startswith("-") else f" + {t}" for t in texts[1:])
        return _BREAK.join([texts[0], *signed])

    def product(self, factors: tuple[Node, ...]) -> str:
        """Put the weight in a fraction, and moments and long sums beside it."""
        above = [f for f in factors if operator_of(f) != "inv" and f != number(1)]
        below: list[Node] = []
        for divisor in (children(f)[0] for f in factors if operator_of(f) == "inv"):
            below += children(divisor) if operator_of(divisor) == "*" else [divisor]
        for divisor in [f for f in below if _width(self(f)) > 2 * _SHORT]:
            below.remove(divisor)
            above.append(_reciprocal(divisor))
        if not below:
            return self.side(above, bare=False)
        texts = {f: self(f) for f in above}
        inside = [
            f for f in above if _width(texts[f]) <= _SHORT and r"\frac" not in texts[f]
        ]
        sized = any(map(_is_sized, inside))
        if sized or _width(self.side(inside)) > _SHORT / 2:
            inside = [f for f in inside if _is_weight(f) or not (sized or _is_sum(f))]
        beside = self.side([f for f in above if f not in inside], bare=False)
        fraction = _whole(rf"\frac{{{self.side(inside)}}}{{{self.side(below)}}}")
        return (
            fraction if len(inside) == len(above) else rf"{fraction}{_BREAK}\,{beside}"
        )

    def side(self, factors: list[Node], bare: bool = True) -> str:
        binding = OR if bare and len(factors) == 1 else SIGN
        return _joined([self(factor, binding) for factor in factors])

    def power(self, base: Node, exponent: Node) -> Printed:
        text = re.sub(r"^(-?)\\frac{(\d+)}{(\d+)}$", r"\1\2/\3", self.whole(exponent))
        return f"{self(base, ATOM)}^{{{text}}}", POWER

    def condition(self, op: str, args: tuple[Node, ...]) -> Printed:
        if op == "not":
            return rf"[\neg {self.whole(args[0])}]", ATOM
        return f"[{f' {_OPERATORS.get(op, op)} '.join(map(self.whole, args))}]", ATOM

    def call(self, name: str, args: tuple[Node, ...]) -> Printed:
        if name == "falling":
            first, second, *_, last = (self(f, ATOM) for f in falling_factors(*args))
            return rf"{first}{second}\cdots{last}", SIGN
        inner = ", ".join(map(self, args))
        if name == "sqrt" and _width(inner) <= _SHORT:
            return rf"\sqrt{{{self.whole(args[0])}}}", POWER
        if name == "sqrt":
            return self.printed(apply("**", args[0], number(Fraction(1, 2))))
        if name == "abs":
            return rf"\left|{self.whole(args[0])}\right|", ATOM
        label = _FUNCTIONS.get(name) or rf"\operatorname{{{escaped(name)}}}"
        return label + self.bracketed(inner), POWER


def _reciprocal(node: Node) -> Node:
    match node:
        case Apply("**", (base, Number(value))):
            return apply("**", base, number(-value))
        case Apply("sqrt", (base,)):
            return apply("**", base, number(Fraction(-1, 2)))
    return apply("**", node, number(-1))


def _is_sum(node: Node) -> bool:
    return operator_of(node) == "+"


def _is_sized(node: Node) -> bool:
    return any(isinstance(part, Size) for part in walk(node))


def _is_weight(node: Node) -> bool:
    return not any(isinstance(part, (Name, Parameter, Variable)) for part in walk(node))


def latex_terms(tree: Node) -> list[list[str]]:
    """Return each term of a formula, with its sign, in pieces that can end a line."""
    terms: list[list[str]] = []
    for term in children(tree) if _is_sum(tree) else [tree]:
        text = _Latex()(term)
        if terms:
            text = f" - {text[1:]}" if text.startswith("-") else f" + {text}"
        terms.append(text.split(_BREAK))
    return terms


def latex_lines(tree: Node, width: float = 72) -> list[str]:
    """Return a formula in lines about `width` digits wide, each valid by itself.

    A term that does not fit starts a line, and the rest of it is indented.
    """
    lines, used = [""], 0.0
    for pieces in latex_terms(tree):
        widths = list(map(_width, pieces))
        if lines[-1] and used + sum(widths) > width:
            lines.append("{}")
            used = 0
        indented = False
        for place, (piece, own) in enumerate(zip(pieces, widths)):
            if place and used + own > width:
                lines.append(r"\qquad {}" + r" \times" * piece.startswith(r"\,"))
                used, indented = 6, True
            lines[-1] += piece
            used += own
        used += width * indented
    return lines


def as_latex(tree: Node, width: float = 72) -> str:
    """Return a formula for math mode, in an aligned block if it needs several lines."""
    lines = latex_lines(tree, width)
    if len(lines) == 1:
        return lines[0]
    return "\\begin{aligned}\n& " + " \\\\\n& ".join(lines) + "\n\\end{aligned}"
