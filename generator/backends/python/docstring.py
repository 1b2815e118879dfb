"""What a docstring says of a function, wrapped and safe between triple quotes."""

import re
import textwrap

from ...codegen.description import paragraphs
from ...codegen.plan import Function
from ...language.spec import Spec
from .signature import Signature


def escaped(text: str) -> str:
    """Return text that reads the same between triple quotes, and cannot end them."""
    text = re.sub(r'\\|"(?=")|(?<=")"|^"|"$', lambda match: "\\" + match[0], text)
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def wrapped(text: str, width: int = 81) -> str:
    """Return one paragraph as escaped lines."""
    lines = textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)
    return escaped("\n".join(lines))


def module_doc(spec: Spec) -> str:
    """Return the start of a module's docstring."""
    own = spec.doc.strip() or "Unbiased and low-bias estimators."
    lines = [
        textwrap.fill(line, 85, break_long_words=False) for line in own.split("\n")
    ]
    return escaped("\n".join(lines))


def description(function: Function, names: Signature, *more: str) -> list[str]:
    """Return the paragraphs on what a function estimates and how well, then `more`."""
    return list(map(wrapped, paragraphs(function, names.choices, *more)))
