"""The LaTeX that this package writes, as MathML that a browser sets by itself."""

import html
import re
import unicodedata

_TOKEN = re.compile(
    r"""\\(?:text|mathit|operatorname)\{(?:\\[a-z]+\{\}|\\.|[^{}\\])*\}
      | \\[a-zA-Z]+ | \\. | [0-9]+(?:\.[0-9]+)? | \S""",
    re.VERBOSE,
)
_OPERATORS = {
    "-": "\N{MINUS SIGN}",
    r"\le": "\N{LESS-THAN OR EQUAL TO}",
    r"\ge": "\N{GREATER-THAN OR EQUAL TO}",
    r"\ne": "\N{NOT EQUAL TO}",
    r"\wedge": "\N{LOGICAL AND}",
    r"\vee": "\N{LOGICAL OR}",
    r"\neg": "\N{NOT SIGN}",
    r"\cdot": "\N{DOT OPERATOR}",
    r"\cdots": "\N{MIDLINE HORIZONTAL ELLIPSIS}",
    r"\sum": "\N{N-ARY SUMMATION}",
    **{c: c for c in "+=<>,!"},
}
_FENCES = {
    r"\langle": "\N{MATHEMATICAL LEFT ANGLE BRACKET}",
    r"\rangle": "\N{MATHEMATICAL RIGHT ANGLE BRACKET}",
    **{c: c for c in "()[]|/"},
}
_SIZES = {r"\bigl": 1.2, r"\bigr": 1.2, r"\biggl": 2.4, r"\biggr": 2.4}
_WORDS = {
    "backslash": "\\",
    "asciicircum": "^",
    "asciitilde": "~",
    "less": "<",
    "greater": ">",
    "bar": "|",
}
_ACCENTS = {
    r"\hat": "\N{MODIFIER LETTER CIRCUMFLEX ACCENT}",
    r"\tilde": "\N{SMALL TILDE}",
}
_BAR = "border-top:0.06em solid;padding-top:0.12em"
_THIN = '<mspace width="0.17em"></mspace>'


def as_mathml(latex: str, display: bool = False) -> str:
    """Return an inline ``<math>`` element; with `display`, its fractions are large.

    Browsers do not break such an element, so a long formula takes one for each piece.
    A piece that opens with a space and a sign continues a sum.
    """
    row = _row(_TOKEN.findall(latex)[::-1], "")
    if latex.startswith(" "):
        row = re.sub("^<mo>", '<mo form="infix">', row)
    return (
        f'<math displaystyle="true">{row}</math>' if display else f"<math>{row}</math>"
    )


def _row(tokens: list[str], closing: str) -> str:
    """Take elements from the end of `tokens`, up to and including `closing`."""
    elements = []
    while tokens and tokens[-1] != closing:
        element, scripts = _element(tokens), {}
        while tokens and tokens[-1] in ("_", "^"):
            mark = tokens.pop()
            scripts[mark] = _element(tokens)
        if scripts:
            below, above = scripts.get("_", ""), scripts.get("^", "")
            tag = "m" + "sub" * bool(below) + "sup" * bool(above)
            element = f"<{tag}>{element}{below}{above}</{tag}>"
        elements.append(element)
    if closing:
        tokens.pop()
    return "".join(elements)


def _element(tokens: list[str]) -> str:
    match token := tokens.pop():
        case "{":
            return f"<mrow>{_row(tokens, '}')}</mrow>"
        case r"\frac":
            return f"<mfrac>{_element(tokens)}{_element(tokens)}</mfrac>"
        case r"\sqrt":
            return f"<msqrt>{_element(tokens)}</msqrt>"
        case r"\overline":
            return f'<mrow style="{_BAR}">{_element(tokens)}</mrow>'
        case r"\hat" | r"\tilde":
            accent = f'<mo stretchy="false">{_ACCENTS[token]}</mo>'
            return f'<mover accent="true">{_element(tokens)}{accent}</mover>'
        case r"\infty":
            return "<mi>\N{INFINITY}</mi>"
        case r"\left":
            opening, inside = tokens.pop(), _row(tokens, r"\right")
            return f"<mrow><mo>{opening}</mo>{inside}<mo>{tokens.pop()}</mo></mrow>"
        case r"\,":
            return _THIN
    if size := _SIZES.get(token):
        limits = f'minsize="{size}em" maxsize="{size}em" lspace="0" rspace="0"'
        return f"<mrow><mo {limits}>{tokens.pop()}</mo></mrow>"
    return _leaf(token)


def _leaf(token: str) -> str:
    if token in _OPERATORS:
        return f"<mo>{html.escape(_OPERATORS[token])}</mo>"
    if token in _FENCES:
        return f'<mo stretchy="false" lspace="0" rspace="0">{_FENCES[token]}</mo>'
    if token[0].isdigit():
        return f"<mn>{token}</mn>"
    if match := re.fullmatch(r"\\(text|mathit|operatorname)\{(.*)\}", token):
        text = re.sub(
            r"\\text([a-z]+)\{\}|\\(.)", lambda m: m[2] or _WORDS[m[1]], match[2]
        )
        style = {
            "mathit": ' style="font-style:italic"',
            "text": ' mathvariant="normal"',
        }.get(match[1])
        return (
            _function(text) if style is None else f"<mi{style}>{html.escape(text)}</mi>"
        )
    if not token.startswith("\\"):
        return f"<mi>{html.escape(token)}</mi>"
    try:
        name = token[1:].upper().replace("LAMBDA", "LAMDA")
        return f"<mi>{unicodedata.lookup(f'GREEK SMALL LETTER {name}')}</mi>"
    except KeyError:
        return _function(token[1:])


def _function(name: str) -> str:
    return f'<mo lspace="0.17em" rspace="0">{html.escape(name)}</mo>'
