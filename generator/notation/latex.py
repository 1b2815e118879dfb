"""Formulas as LaTeX, which needs nothing beyond amsmath."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

from ..language.functions import LOGARITHMS
from ..language.printer import ATOM, OR, POWER, SIGN, Printed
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
from ..utilities.collector import collector_paused
from .text import OncePrinter, falling_factors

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
    "sech": r"\operatorname{sech}",
    **{name: rf"\log_{{{base}}}" for name, base in LOGARITHMS.items()},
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
_DIGITS = bytes.maketrans(b"123456789", b"0" * 9)  # which are all of one width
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
    return _measured(latex.encode().translate(_DIGITS))


def _is_wider(latex: str, limit: float) -> bool:
    """Compare the width with a limit, without measuring all of a long sum."""
    least = -1.0  # to be clear of rounding
    for piece in latex.split(_BREAK, _SHORT):
        if (least := least + _width(piece)) > limit:
            return True
    return _width(latex) > limit


@lru_cache(1 << 14)
def _measured(latex: bytes) -> float:
    tokens = iter(re.findall(r"\\[a-zA-Z]+|\\.|[^ \0]", latex.decode()))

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
    result = before = texts[0] if texts else "1"
    for text in texts[1:]:
        # Two bars side by side would read as the mean of a product.
        bars = text.startswith(r"\overline") and before.startswith(r"\overline")
        result += (r" \cdot " if text[0].isdigit() else r"\," if bars else " ") + text
        before = text
    return result


class _Latex(OncePrinter):
    def bracketed(self, text: str) -> str:
        tall = r"\frac" in text
        if _is_wider(text, _SHORT):
            return rf"\biggl({text}\biggr)" if tall else rf"\bigl({text}\bigr)"
        return rf"\left({_whole(text)}\right)" if tall else f"({_whole(text)})"

    def whole(self, node: Node) -> str:
        return _whole(self(node))

    def printed(self, node: Node) -> Printed:
        if isinstance(node, Name):
            return node.latex or _name(node.name), ATOM
        if isinstance(node, (Parameter, Size, Variable)):
            return _name(node.name), ATOM
        return super().printed(node)

    def number(self, value: Fraction) -> Printed:
        if value.denominator == 1:
            return str(value), ATOM
        return rf"\frac{{{value.numerator}}}{{{value.denominator}}}", SIGN

    def sum(self, terms: tuple[Node, ...]) -> str:
        return _BREAK.join(self.signed(terms))

    def product(self, factors: tuple[Node, ...]) -> str:
        """Put the weight in a fraction, and moments and long sums beside it."""
        above: list[Node] = []
        below: list[Node] = []
        shown = []
        for factor in factors:
            if type(factor) is Apply and factor.op == "inv":
                [divisor] = factor.args
                below += children(divisor) if operator_of(divisor) == "*" else [divisor]
            elif (text := self(factor, SIGN)) != "1":
                above.append(factor)
                shown.append(text)
        if not below:
            return _joined(shown)
        for divisor in [f for f in below if _is_wider(self(f), 2 * _SHORT)]:
            below.remove(divisor)
            above.append(_reciprocal(divisor))
        if not below:
            return self.side(above, bare=False)
        inside = [
            f for f in above if not (_is_wider(self(f), _SHORT) or r"\frac" in self(f))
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
            run = falling_factors(*args)
            first, second, last = (self(run[at], ATOM) for at in (0, 1, -1))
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


@collector_paused()
def latex_terms(tree: Node) -> list[list[str]]:
    """Return each term of a formula, with its sign, in pieces that can end a line."""
    terms: list[list[str]] = []
    printer = _Latex()
    for term in children(tree) if _is_sum(tree) else [tree]:
        text = printer(term)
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


def as_latex(
    tree: Node, width: float = 72, steps: Mapping[Name, Node] | None = None
) -> str:
    """Return a formula for math mode, in an aligned block if it needs several lines."""
    lines = latex_lines(tree, width)
    for name, step in (steps or {}).items():
        first, *others = latex_lines(step, width - 10)
        lines += [
            rf"\quad {name.latex} = {first}",
            *(rf"\qquad {own}" for own in others),
        ]
    if len(lines) == 1:
        return lines[0]
    return "\\begin{aligned}\n& " + " \\\\\n& ".join(lines) + "\n\\end{aligned}"
