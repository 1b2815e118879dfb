"""Formulas as LaTeX, which needs nothing beyond amsmath."""

import re
from fractions import Fraction

from ..language.printer import ATOM, OR, POWER, PRODUCT, SIGN, Printed, Printer
from ..language.tree import (
    Name,
    Node,
    Parameter,
    Size,
    Variable,
    apply,
    children,
    number,
    operator_of,
    walk,
)
from .text import falling_factors

_BREAK = "\0"  # marks where a line may end
_SHORT = 34  # the most symbols in a piece that is never broken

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
    """Guess the width in symbols. Half of a fraction lies under the other half."""
    bare = re.sub(
        r"\\(left|right|bigl|bigr|mathit|text|overline|operatorname)|\\,", "", latex
    )
    bare = re.sub(r"\\[a-zA-Z]+", "x", bare)
    symbols = (
        len(re.sub(r"[{}^_ \0]", "", bare)) + bare.count(" + ") + bare.count(" - ")
    )
    return symbols * (0.75 if r"\frac" in latex else 1)


def _joined(texts: list[str]) -> str:
    result = ""
    for text in texts:
        result += (r" \cdot " if text[0].isdigit() else " ") + text if result else text
    return result or "1"


class _Latex(Printer):
    def bracketed(self, text: str) -> str:
        if _width(text) > _SHORT:
            return rf"\bigl({text}\bigr)"
        text = text.replace(_BREAK, "")
        return rf"\left({text}\right)" if r"\frac" in text else f"({text})"

    def whole(self, node: Node) -> str:
        return self(node).replace(_BREAK, "")

    def printed(self, node: Node) -> Printed:
        match node:
            case Name(name, latex):
                return latex or _name(name), ATOM
            case Parameter(name) | Size(name) | Variable(name):
                return _name(name), ATOM
        return super().printed(node)

    def number(self, value: Fraction) -> Printed:
        if value.denominator == 1:
            return str(value), ATOM
        return rf"\frac{{{value.numerator}}}{{{value.denominator}}}", SIGN

    def sum(self, terms: tuple[Node, ...]) -> str:
        texts = [self(term, PRODUCT) for term in terms]
        signed = (f" - {t[1:]}" if t.startswith("-") else f" + {t}" for t in texts[1:])
        return _BREAK.join([texts[0], *signed])

    def product(self, factors: tuple[Node, ...]) -> str:
        """Put the weight in a fraction, and moments and long sums beside it."""
        above = [f for f in factors if operator_of(f) != "inv" and f != number(1)]
        below: list[Node] = []
        for divisor in (children(f)[0] for f in factors if operator_of(f) == "inv"):
            below += children(divisor) if operator_of(divisor) == "*" else [divisor]
        if not below:
            return self.side(above, bare=False)
        if _width(self.side(above)) > _SHORT / 2 or any(map(_is_sized, above)):
            inside = [f for f in above if _is_weight(f) and _width(self(f)) <= _SHORT]
        else:
            inside = above
        beside = [f for f in above if f not in inside]
        if not inside and beside and _width(self(beside[0])) <= _SHORT / 2:
            inside, beside = beside[:-1], beside[-1:]
        top, bottom = (self.side(side).replace(_BREAK, "") for side in (inside, below))
        fraction = rf"\frac{{{top}}}{{{bottom}}}"
        return rf"{fraction}\,{self.side(beside, bare=False)}" if beside else fraction

    def side(self, factors: list[Node], bare: bool = True) -> str:
        binding = OR if bare and len(factors) == 1 else SIGN
        return _joined([self(factor, binding) for factor in factors])

    def power(self, base: Node, exponent: Node) -> Printed:
        text = re.sub(r"^\\frac{(\d+)}{(\d+)}$", r"\1/\2", self.whole(exponent))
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
        label = name.replace("_", r"\_")
        return rf"\operatorname{{{label}}}{self.bracketed(inner)}", POWER


def _is_sized(node: Node) -> bool:
    return any(isinstance(part, Size) for part in walk(node))


def _is_weight(node: Node) -> bool:
    return not any(isinstance(part, (Name, Parameter, Variable)) for part in walk(node))


def latex_lines(tree: Node, width: float = 60) -> list[str]:
    """Return a formula in lines of about `width` symbols, each valid by itself."""
    [line, *pieces] = _Latex()(tree).split(_BREAK)
    lines, used = [], _width(line)
    for piece in pieces:
        if used + _width(piece) > width:
            lines.append(line)
            line, used = "{}", 0
        line, used = line + piece, used + _width(piece)
    return [*lines, line]


def as_latex(tree: Node, width: float = 60) -> str:
    """Return a formula for math mode, in an aligned block if it needs several lines."""
    lines = latex_lines(tree, width)
    if len(lines) == 1:
        return lines[0]
    return "\\begin{aligned}\n& " + " \\\\\n& ".join(lines) + "\n\\end{aligned}"
