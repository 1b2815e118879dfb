"""The parts of a report as HTML, Markdown or LaTeX. Text is escaped here, and only here."""

import html
import re
from collections.abc import Callable, Sequence
from typing import Any

from ...codegen.environment import environment
from ...notation.latex import escaped, latex_lines, latex_terms
from ...notation.mathml import as_mathml
from ...utilities.version import __version__
from .document import Block, Equation, Prose, Span

SUFFIXES = {".html": "html", ".htm": "html", ".md": "md", ".tex": "tex"}

_WIDTH = 70  # of a line of a formula, in digits
_LISTED = 100  # characters in a line of code
_ALIGNED = 40  # lines in one alignment, all of which TeX holds in memory


def _html(span: Span) -> str:
    if span.kind == "math":
        return as_mathml(span.text)
    text = html.escape(span.text)
    return f"<code>{text}</code>" if span.kind == "code" else text


def _html_equation(equation: Equation) -> list[list[str]]:
    """Return the terms, each in pieces between which the browser may break a line."""
    terms = [[equation.left + " = {}"], *latex_terms(equation.right)]
    return [[as_mathml(piece, display=True) for piece in term] for term in terms]


def _fence(text: str, least: int) -> str:
    """Return more backticks than the text has in a row."""
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def _markdown(span: Span) -> str:
    if span.kind == "math":
        return f"${span.text}$"
    if span.kind == "code":
        pad = " " * ("`" in span.text)
        return pad.join([_fence(span.text, 1), span.text, _fence(span.text, 1)])
    text = re.sub(r"[][\\`*_<>#$|&~^]|^[-+=]", r"\\\g<0>", span.text)
    return re.sub(r"^(\d+)([.)])", r"\1\\\2", text)


def _tex_text(text: str) -> str:
    """Escape text, and keep its quotes and hyphens from turning into others."""
    text = re.sub(r"([-,])(?=\1)", r"\1{}", escaped(text))
    return text.replace("`", r"\textasciigrave{}").replace('"', r"\textquotedbl{}")


def _tex_code(text: str) -> str:
    return _tex_text(text).replace("'", r"\textquotesingle{}")


def _tex(span: Span) -> str:
    if span.kind == "math":
        return f"${span.text}$"
    if span.kind == "code":
        text = re.sub(
            r"(?<=[(/+])|(?<=\*)(?!\*)", r"\\allowbreak{}", _tex_code(span.text)
        )
        return rf"\texttt{{{text}}}"
    return _tex_text(span.text)


def _aligned(equation: Equation) -> list[str]:
    first, *rest = latex_lines(equation.right, _WIDTH - min(len(equation.left), 20) / 3)
    return [f"{equation.left} &= {first}", *(rf"&\quad {line}" for line in rest)]


def _tex_equation(equation: Equation) -> list[list[str]]:
    lines = _aligned(equation)
    return [lines[at : at + _ALIGNED] for at in range(0, len(lines), _ALIGNED)]


def _tex_listing(source: str) -> list[str]:
    """Escape each line: in a verbatim block, a docstring could end the block."""
    pieces = (
        line[at : at + _LISTED]
        for line in source.splitlines()
        for at in range(0, len(line) or 1, _LISTED)
    )
    return [_tex_code(piece).replace(" ", "~") for piece in pieces]


_WRITERS: dict[str, tuple[Callable[[Span], str], dict[str, Callable[..., Any]]]] = {
    "html": (_html, {"equation": _html_equation, "listing": html.escape}),
    "md": (_markdown, {"equation": _aligned, "fence": _fence}),
    "tex": (_tex, {"equation": _tex_equation, "listing": _tex_listing}),
}


def rendered(kind: str, title: Prose, blocks: Sequence[Block]) -> str:
    """Return a whole report in one of the formats of `SUFFIXES`."""
    span, helpers = _WRITERS[kind]
    return (
        environment()
        .get_template(f"report/report.{kind}.j2")
        .render(
            title=title,
            blocks=[(type(block).__name__, block) for block in blocks],
            version=__version__,
            prose=lambda spans: "".join(map(span, spans)),
            **helpers,
        )
    )
