"""Constants in a form that R reads as the nearest double, on every machine.

R reads a decimal as its digits times or over a power of ten, and works that out in long
doubles where it has them. The result is then rounded twice: 0.023016 is one step high.
"""

import math
import re
from decimal import Decimal
from fractions import Fraction

from ...language.printer import ATOM, PRODUCT, Printed, decimal
from ...language.tree import Node, Number, walk

_EXACT_TENS = 22  # the highest power of ten that a double holds
_LONG_BITS = 64  # of x86's long double. With 113, a second rounding does no harm


def literal(text: str) -> Printed:
    """Return a positive decimal as it is, or else as R that gives its double."""
    written, nearest = Decimal(text).as_tuple(), float(text)
    digits, tens = int("".join(map(str, written.digits))), int(written.exponent)
    if digits > 2**53 or abs(tens) > _EXACT_TENS:
        return re.sub(r"\.?0+p", "p", nearest.hex()), ATOM
    scale = Fraction(2) ** (_LONG_BITS - math.frexp(nearest)[1])
    if float(round(Fraction(text) * scale) / scale) == nearest:
        return text, ATOM
    return f"{digits} {'/' if tens < 0 else '*'} 1e{abs(tens)}", PRODUCT


def misread(target: Node) -> dict[str, str]:
    """Return a target's decimals that R may misread, each with its `literal`."""
    texts = (decimal(abs(n.value)) for n in walk(target) if isinstance(n, Number))
    short = (text.removesuffix(".0") for text in texts if text)
    return {text: code for text in short if (code := literal(text)[0]) != text}
