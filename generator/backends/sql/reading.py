"""A column of any type, read as a double, or compared before a double has rounded it."""

import math
import struct
import unicodedata
from decimal import Context
from fractions import Fraction

from ...errors import LowbiasError
from ...language.options import brief
from ...language.printer import PRODUCT
from ...language.tables import TRUTHS
from ...language.tree import Name, Node, Number, number
from .printer import FINITE, Sql, SqlPrinter, using
from .steps import Values, word
from .text import Writer

TABLE = "t"
CLOSE = "1e3"  # values whose size is this many times their difference lose digits

_EXACT = "9007199254740992"  # 2^53, from where a double would round an integer
_SINGLES = "BETWEEN 1e-44 AND 3.4028235e38"


class Reader:
    """Adds to the `values` of a row. `columns` has all that are read."""

    def __init__(self, writer: Writer, values: Values) -> None:
        self._writer, self._dialect, self._values = writer, writer.dialect, values
        self._print = SqlPrinter(self._dialect)
        self.columns: dict[str, str] = {}

    def column(self, name: str) -> str:
        """Qualify it, or SQLite would take a name that it does not know for text."""
        other = self.columns.setdefault(self._dialect.folded(name), name)
        if other != name:
            raise LowbiasError(
                f"{self._dialect.title} takes {brief(other)} and {brief(name)} for the "
                "same column"
            )
        return f"{TABLE}.{self._writer.name(name)}"

    def _read(self, start: str, name: str, snippet: str) -> Name:
        text = snippet.format(self.column(name))
        return self._values.named(f"{start}_{word(name)}", Sql(text))

    def stored(self, name: str) -> Name:
        """Return a column in its own type."""
        return self._read("stored", name, self._dialect.stored)

    def double(self, name: str) -> Name:
        """Return the nearest double."""
        return self._read("v", name, self._dialect.number)

    def _operand(self, name: str) -> tuple[str, str, list[Name]]:
        """Return a column as a double and as stored, and the names that those use."""
        if not self._dialect.raises:
            column = self.column(name)
            return self._dialect.number.format(column), column, []
        v, stored = self.double(name), self.stored(name)  # too long to be repeated
        return v.name, stored.name, [v, stored]

    def finite(self, name: str) -> Name:
        """Return a double, or NULL for a NaN or an infinity, which a comparison would hide."""
        v, _, names = self._operand(name)
        text = f"CASE WHEN ABS({v}) < {FINITE} THEN {v} END"
        return self._values.named(f"finite_{word(name)}", using(text, *names))

    def checked(self, name: str, decades: int | None = None) -> Name:
        """Return a column for arithmetic, with NULL for what doubles would get wrong."""
        v, stored, names = self._operand(name)
        size = f"ABS({v if names else f'CAST({stored} AS DOUBLE PRECISION)'})"
        floating = self._dialect.is_float.format(stored)
        test = f"{size} < {_EXACT} OR {floating} AND {size} < {FINITE}"
        if decades:
            span = f"BETWEEN 1e-{decades} AND 1e{decades}"
            test = f"({test}) AND ({size} = 0 OR {size} {span})"
        text = f"CASE WHEN {test} THEN {v} END"
        return self._values.named(f"checked_{word(name)}", using(text, *names))

    def written(self, name: str, hint: str) -> Name:
        """Return a parameter's column, with a short float as the decimal that it stands for."""
        v, stored = self.checked(name), self.stored(name)
        if not self._dialect.is_single:
            return v
        digits = f"CAST({stored.name} AS TEXT)"  # which a setting may cut short
        text = (
            f"CASE WHEN NOT {self._dialect.is_single.format(stored.name)} THEN {v.name} "
            f"WHEN {v.name} <> FLOOR({v.name}) AND CAST({digits} AS REAL) = {v.name} "
            f"THEN CAST({digits} AS DOUBLE PRECISION) ELSE {v.name} END"
        )
        return self._values.named(hint, using(text, v, stored))

    def excess(self, name: str, constant: Node, v: Name | None = None) -> Name:
        """Return what has the sign of a column less a constant, in the column's own type."""
        if isinstance(constant, Number):
            v = v or self.finite(name)
            rounds = _single(constant.value) not in (None, constant.value)
            return self.less(name, constant, v, v, "" if rounds else None)
        v, constant = self.checked(name), self._values.named("threshold#", constant)
        within = f" AND ABS({constant.name}) {_SINGLES}"
        return self.less(name, constant, v, v, within)

    def less(
        self, name: str, constant: Node, v: Name, far: Name, single: str | None = None
    ) -> Name:
        """Return a column less a constant, exactly if `v` is close, and else from `far`.

        If `single` is given, it ends the test for a constant to be rounded to a short float.
        """
        dialect, stored = self._dialect, self.stored(name)
        c = self._print(constant, PRODUCT)
        size, plain, cases = f"ABS({v.name})", f"{far.name} - {c}", []
        if dialect.is_single and single is not None:
            test = dialect.is_single.format(stored.name) + single
            rounded = f"CAST({self._print.double(constant)} AS REAL)"
            cases.append(f"{test} THEN {v.name} - {rounded}")
        distance = f"ABS({v.name} - {c})"
        if isinstance(constant, Number):
            value = constant.value
            close = f"{distance} < {abs(value) / float(CLOSE):.1e}"
            whole = value.denominator == 1 and abs(value) < 2**63
            digits = str(value) if whole else self._writer.string(_numeral(value))
            room = (dialect.digits or 0) - math.log10(abs(value) or 1)
            places: Node = number(max(0, math.floor(room - 0.001)))
        else:  # it is only a double, so its digits are a guess
            digits, places = f"CAST({c} AS TEXT)", self._places(name)
            close = f"{distance} * {CLOSE} < {size} AND {v.name} <> {c}"
        exact = dialect.difference.format(
            a=stored.name,
            b=digits,
            v=v.name,
            places=self._print(places),
            otherwise=plain,
        )
        cases.append(
            f"{close} AND {dialect.is_rounded(stored.name, size)} THEN {exact}"
        )
        text = f"CASE WHEN {' WHEN '.join(cases)} ELSE {plain} END"
        used = v, far, stored, constant, places
        return self._values.named(f"excess#_{word(name)}", using(text, *used))

    def difference(self, first: str, second: str, otherwise: Node) -> Name:
        """Return one column less another, and `otherwise` unless doubles would lose digits."""
        dialect, places = self._dialect, self._places(first)
        names = [
            read(n) for read in (self.double, self.stored) for n in (first, second)
        ]
        u, v, a, b = (name.name for name in names)
        floats = " OR ".join(map(dialect.is_float.format, (a, b)))
        integers = " AND ".join(map(dialect.is_integer.format, (a, b)))
        plain = self._print(otherwise)
        exact = dialect.difference.format(
            a=a, b=b, v=u, places=self._print(places), otherwise=plain
        )
        text = (
            f"CASE WHEN ABS({u} - {v}) * {CLOSE} < ABS({u}) "
            f"AND NOT ({floats} OR {integers} AND ABS({u}) < 9e15) "
            f"THEN {exact} ELSE {plain} END"
        )
        value = using(text, otherwise, places, *names)
        return self._values.named(f"gap_{word(first)}_{word(second)}", value)

    def _places(self, name: str) -> Node:
        if not self._dialect.digits:
            return number(0)
        column = self.column(name)
        places = self._dialect.places(f"ABS({self._dialect.number.format(column)})")
        text = (
            f"CASE WHEN NOT {self._dialect.is_float.format(column)} THEN {places} END"
        )
        return self._values.named(f"point_{word(name)}", Sql(text))

    def has_text(self, name: str, text: str) -> str:
        """Return the test for a text, however its accents are encoded."""
        column, quoted = self.column(name), self._writer.string
        forms = [text, *(unicodedata.normalize(form, text) for form in ("NFC", "NFD"))]
        tests = [
            self._dialect.has_text.format(column, quoted(form))
            for form in dict.fromkeys(forms)
        ]
        # SQLite stores a boolean as 1 or 0.
        if self._dialect.name == "sqlite" and text in TRUTHS:
            integer = self._dialect.is_integer.format(column)
            tests.append(f"{integer} AND {column} = {TRUTHS[text]}")
        return f"({' OR '.join(tests)})" if tests[1:] else tests[0]

    def has_number(self, name: str, label: Fraction) -> tuple[str, list[Name]]:
        """Return the test for a label that is a number, and the names that it uses."""
        dialect, stored = self._dialect, self.stored(name)
        v = self._read("label", name, dialect.label)
        if dialect.name == "postgres":  # it reads a string in the other side's type
            digits = _numeral(label)
            test = f"COALESCE({v.name} = {digits}, {stored.name} = '{digits}')"
        elif label % 1 == 0 and abs(label) <= 2**24:
            test = f"{v.name} = {label}"
        else:
            v = self.excess(name, number(label), v)
            test = f"{v.name} = 0"
        # A float that is only near it has a label of its own.
        if label not in (Fraction(float(label)), Fraction(repr(float(label)))):
            test += f" AND NOT {dialect.is_float.format(stored.name)}"
        elif dialect.is_single and not _names_single(label):
            test += f" AND NOT {dialect.is_single.format(stored.name)}"
        return test, [v, stored]

    def spelling(self, name: str) -> Name:
        """Return what tells apart two labels of one value, such as 1.1 and 1.10."""
        stored = self.stored(name)
        if self._dialect.name != "postgres":  # which has no least boolean
            return stored
        v = self._read("label", name, self._dialect.label)
        text = (
            f"CASE WHEN {v.name} IS NULL THEN '' ELSE CAST({stored.name} AS TEXT) END"
        )
        return self._values.named("spelling", using(text, v, stored))


def _numeral(value: Fraction) -> str:
    """Return all the digits of a constant, with no exponent unless that is long."""
    digits = Context(prec=400).divide(value.numerator, value.denominator)
    if digits != value:
        return repr(float(value))
    return f"{digits:f}" if len(f"{digits:f}") < 80 else f"{digits:e}"


def _single(value: Fraction) -> Fraction | None:
    """Return the nearest float of 24 bits, if it is within their range."""
    if not 1e-45 < abs(value) < 3.4028235e38:
        return None if value else value
    return Fraction(struct.unpack("f", struct.pack("f", value))[0])


def _names_single(label: Fraction) -> bool:
    """Say whether a label is the value of such a float, or its shortest decimal."""
    single = _single(label)
    if single is None:
        return False
    decimals = (Fraction(f"{float(single):.{places}e}") for places in range(9))
    return label in (single, next(d for d in decimals if _single(d) == single))
