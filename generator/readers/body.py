"""What a table's columns hold, and so whether a row is one of its observations."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, lru_cache

from .names import fold
from .numbers import is_missing, is_value
from .table import PADDING, Layout, is_blank, quoted

# What people write in place of a number, besides the usual words for a missing one.
CODE = (
    r"[-–—.?*_/]*|[<>≤≥~=].*|#.*|[-+]?inf(inity)?|n[./ ]?[adr]\.?|k\.a\.|b?[dq]l"
    r"|l?lo[dq]|dk|dn[fs]|tbd|nil|trace|err(or)?|\[[xz]\]"
    r"|[(\[]?(missing|unknown|refused|absent|withheld|redacted|suppressed)[)\]]?"
    r"|control|ctrl|placebo|baseline|blank|other|(not?|don.t|below|above|prefer) .*[^?]"
)
_CODE = re.compile(CODE)
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d|\d{4}-\d\d$|\d\d?:\d\d")
_SYMBOL = (
    r"[pnuµμmcdhkMG]?(?:[mgslLJWVANKC]|Hz|Pa|bar|Wh|mol|eV|cal|rad|Bq|Gy|Sv|Ω|[oO]hm)"
    r"|[nuµμm][MST]|[%‰℃Å$€£hdt]|[°º] ?[CFKNE]?|F|dB[Am]?|mmHg|[kMG]B|IU|AU|a\.u\."
    r"|(?i:deg(?:rees?)?[ _]?(?:[CFK]|celsius|north|east)?|celsius|kelvin|percent|pct"
    r"|(?:milli|centi|kilo)?(?:met(?:er|re)|gram|lit(?:er|re)|sec(?:ond)?|volt|watt)s?"
    r"|(?:min(?:ute)?|hour|hr|day|week|month|year|yr|count|lb|knot|mile|unit)s?"
    r"|pp[mbt]v?|ps[iu]|[rb]pm|mph|kph|atm|ft|feet|inch(?:es)?|oz|ha|cfs|ntu|utc"
    r"|usd|eur|gbp|fraction|ratio|unitless|dimensionless|yyyy\S*|hh:mm\S*|[a-z]+s since [0-9].*)"
)
_FACTOR = rf"(?:{_SYMBOL})(?:\^?-?[1-4]|⁻?[¹²³])?"
_UNIT = re.compile(rf"(?:1/)?{_FACTOR}(?:[ /*·.]{_FACTOR}){{0,5}}|\[.*\]|\(\D.*\)")
_ALSO_A_CODE = re.compile("[A-Z]|n[sm]")
_QUESTION = re.compile(
    r".* .*\?$|(?i:please|(do|did|are|have|would) you|(how|what|which) \w+) \w"
)
_RARE = 0.025  # the chance under which a first row is remarked on
_IDENTIFIER = re.compile(r"""\s*\{\s*["']ImportId["']""")
_FORMAT = re.compile(r"\s*[0-9]+[sdnSDN]\s*")


class Role(Enum):
    """What a row is, in the words of the note that it was skipped."""

    DATA = "data"
    DOUBTFUL = "a part of the header"
    NAMES = "more names"
    UNITS = "units"
    WORDING = "the wording of the questions"
    IDENTIFIERS = "a survey's ImportId codes"
    FORMATS = "the formats of the columns"


class _Cell(Enum):
    """What one cell says about its row."""

    NOTHING = auto()
    FIGURE = auto()  # a number or a date, over others
    RECURRING = auto()
    LABEL = auto()  # new text, over other text
    ONE = auto()  # a number, or the unit of a ratio
    DASH = auto()
    UNIT = auto()
    ODD = auto()  # any other word over figures, or a sentence over short answers


@dataclass(frozen=True)
class _Column:
    cells: Counter[str]
    numeric: bool


def key_of(cells: Sequence[str]) -> tuple[str, ...]:
    """Return a row without its case, its spacing and its empty end."""
    key = list(map(fold, cells))
    while key and not key[-1]:
        key.pop()
    return tuple(key)


def is_year(cell: str) -> bool:
    """Is this a year of the last century or this one?"""
    return bool(re.fullmatch(r"\s*(19|20)[0-9]{2}\s*", cell))


def marker_of(cells: Sequence[str]) -> Role | None:
    """Recognise a row that Qualtrics, or the US Geological Survey, puts under a header."""
    cells = [cell for cell in cells if cell.strip(PADDING)]
    if 2 * sum(bool(_IDENTIFIER.match(cell)) for cell in cells) > len(cells):
        return Role.IDENTIFIERS
    return Role.FORMATS if cells[1:] and all(map(_FORMAT.fullmatch, cells)) else None


def not_data(row: int, reason: str, titles: int = 0) -> str:
    """Return the refusal of a row, under so many `titles`, that may be no observation."""
    rows = f"{row - titles}-{row}" if titles else row
    return (
        f"row {row} may not be data: {reason}. Leave it out with --skip-rows {rows}, "
        f"or keep it with --keep-rows {row}."
    )


def taken_for_data(row: int, reason: str) -> str:
    """Return the note on a row that is more likely an observation than not."""
    return f"row {row} is taken for data, though {reason}; --skip-rows {row} drops it"


@lru_cache(1 << 14)
def _is_figure(cell: str) -> bool:
    return is_value(cell) or bool(_DATE.match(cell))


class Body:
    """Some rows of a table. A column is `numeric` if most of it is numbers or dates."""

    def __init__(self, rows: Sequence[list[str]], layout: Layout) -> None:
        self._rows, self._layout = rows, layout
        self._columns: dict[int, _Column] = {}

    def besides(self, cells: list[str]) -> "Body":
        """Return the other rows, so that this one is not compared with itself."""
        if cells not in self._rows:
            return self
        return Body([row for row in self._rows if row != cells], self._layout)

    @cached_property
    def has_figures(self) -> bool:
        """Is any column numeric?"""
        return any(map(self.is_numeric, range(max(map(len, self._rows), default=0))))

    def is_numeric(self, at: int) -> bool:
        """Is this column numeric?"""
        return self._column(at).numeric

    def count(self, at: int, cell: str) -> int:
        """Count the rows that have this cell in this column."""
        return self._column(at).cells[cell.strip(PADDING)]

    def resembles(self, cells: Sequence[str]) -> bool:
        """Is any cell of this row like those in its column? Years may be names."""
        alike = {_Cell.FIGURE, _Cell.ONE, _Cell.RECURRING}
        return bool(alike & self._signs(cells, ()).keys())

    def could_hold(self, cells: Sequence[str], surely: bool = False) -> bool:
        """Has this row figures where they belong? `surely`, unless a new word leads it."""
        signs = self._signs(cells, ())
        if signs.keys() & {_Cell.UNIT, _Cell.ODD} or surely and 0 in signs[_Cell.LABEL]:
            return False
        return _Cell.FIGURE in signs or _Cell.ONE in signs

    def renames(self, cells: Sequence[str], names: Sequence[str]) -> bool:
        """Has this row a name from the header, where it cannot be a label?"""
        key = key_of(names)
        return any(
            word and word in key and not _is_figure(word)
            for at, word in enumerate(key_of(cells))
            if self.is_numeric(at) or (word,) != key[at : at + 1]
        )

    def oddities(self, cells: Sequence[str], names: Sequence[str]) -> list[int]:
        """Return the columns in which this row is unlike an observation."""
        signs = self._signs(cells, names)
        kinds = _Cell.UNIT, _Cell.ODD, _Cell.DASH
        return [at for kind in kinds for at in signs.get(kind, ())]

    def oddity(self, cells: Sequence[str], names: Sequence[str]) -> str:
        """Say why a row is not plainly an observation."""
        if not (places := self.oddities(cells, names)):
            return "it is unlike the other rows"
        at = places[0]
        name = names[at].strip(PADDING) if at < len(names) else ""
        cell = f"{quoted(cells[at])} in column {quoted(name) if name else at + 1}"
        if self.is_numeric(at) and not is_year(cells[at]):
            return f"{cell} is not a number, as other cells there are"
        return f"{cell} is unlike the other cells there"

    def is_likely_data(self, cells: Sequence[str]) -> bool:
        """Is a doubtful row mostly like an observation, as `Ann,sick` is?"""
        signs = self._signs(cells, ())
        odd, units = ([cells[at] for at in signs[k]] for k in (_Cell.ODD, _Cell.UNIT))
        labels, figures = len(signs[_Cell.LABEL]), len(signs[_Cell.FIGURE])
        if units:
            letter = len("".join(units + odd)) == 1 and (
                labels or 0 in signs[_Cell.ONE]
            )
            return bool(letter or figures and len(units) < figures + labels)
        if asked := sum(bool(_QUESTION.match(cell)) for cell in odd):
            return asked < labels
        if len({cell for cell in odd if " " in cell or not cell.islower()}) > 1:
            return False
        codes = [cells[at] for at in signs[_Cell.ODD] if self.is_numeric(at)]
        if not (codes or signs[_Cell.DASH]):
            return bool(odd) or len(cells) < 3
        if (
            any(code.split()[2:] for code in codes)
            or codes[1:]
            and 0 in signs[_Cell.ODD]
        ):
            return False
        return bool(labels) or 0 in signs[_Cell.ONE]

    def is_rare(self, cells: Sequence[str]) -> bool:
        """Has this row only new labels, in columns where few are new?"""
        signs, rows, chance = self._signs(cells, ()), len(self._rows) + 1, 1.0
        if signs[_Cell.FIGURE] or signs[_Cell.RECURRING]:
            return False
        for at in signs[_Cell.LABEL]:  # by Good and Turing
            counts = self._column(at).cells
            chance *= (list(counts.values()).count(1) + 1) / (counts.total() + 1)
        if is_blank(cells[:1]):
            chance *= 1 - self._column(0).cells.total() / rows
        return chance < _RARE

    def role(self, cells: Sequence[str], names: Sequence[str] = ()) -> Role:
        """Judge a row that stands where a header may have its units or its wording."""
        marker = marker_of(cells)
        if marker and not any(map(marker_of, self._rows[:1])):
            formats = (re.match(r"\s*[0-9.]+ ?[a-z]+\s*$", c) for c in self._first)
            if marker is Role.IDENTIFIERS or not all(formats):
                return marker
        signs = self._signs(cells, names)
        units = [cells[at].strip(PADDING) for at in signs.get(_Cell.UNIT, ())]
        plain = len(set(units)) > 1 or not all(map(_ALSO_A_CODE.fullmatch, units))
        odd, ones = len(signs.get(_Cell.ODD, ())), signs.get(_Cell.ONE, ())
        labelled = _Cell.LABEL in signs
        if _Cell.FIGURE in signs or _Cell.RECURRING in signs:
            return Role.DOUBTFUL if plain else Role.DATA
        # A 1 is no surprise in a column that has other small numbers.
        usual = any(self.count(at, digit) for at in ones for digit in "01234")
        if not units:
            dashes = _Cell.DASH in signs and ones and not labelled
            doubtful = (
                odd > 1 or (odd or dashes or self._only_ones(cells)) and not usual
            )
            return Role.DOUBTFUL if doubtful else Role.DATA
        letter = len("".join(units)) == 1 and (labelled or usual and 0 in ones)
        slight = letter or not plain and (labelled or usual)
        return Role.DOUBTFUL if slight or odd > len(units) else Role.UNITS

    def _only_ones(self, cells: Sequence[str]) -> bool:
        """Is this row like `,,1`, with gaps that no other row has?"""
        gaps = [at for at, cell in enumerate(cells) if cell.strip(PADDING) != "1"]
        full = (self._column(at).cells.total() == len(self._rows) for at in gaps)
        return 0 in gaps and is_blank([cells[at] for at in gaps]) and all(full)

    @property
    def _first(self) -> Sequence[str]:
        return self._rows[0] if self._rows else ()

    def _signs(
        self, cells: Sequence[str], names: Sequence[str]
    ) -> dict[_Cell, list[int]]:
        """Return the columns that give each sign."""
        signs = defaultdict(list)
        for at, cell in enumerate(cells):
            signs[self._sign(at, cell.strip(PADDING), names)].append(at)
        return signs

    def _sign(self, at: int, cell: str, names: Sequence[str]) -> _Cell:
        if is_missing(cell, self._layout):
            return _Cell.NOTHING
        if cell == "1":
            return _Cell.ONE
        if _is_figure(cell) and not is_year(cell):
            return _Cell.FIGURE
        column = self._column(at)
        if is_year(cell):
            return self._year_sign(at, names)
        if _CODE.fullmatch(cell.lower()):
            new = cell == "-" and column.numeric and cell not in column.cells
            return _Cell.DASH if new else _Cell.NOTHING
        if cell in column.cells:
            return _Cell.RECURRING
        if cell in ("(D)", "(X)", "(Z)"):  # as the US Census Bureau marks a gap
            return _Cell.NOTHING
        if _UNIT.fullmatch(cell):
            return _Cell.UNIT if column.numeric else _Cell.NOTHING
        if _QUESTION.match(cell) and column.cells:
            if not any(map(_QUESTION.match, column.cells)):
                return _Cell.ODD
        if not column.numeric:
            spaces = max(
                (other.count(" ") for other in column.cells), default=len(cell)
            )
            return _Cell.ODD if cell.count(" ") > 2 * spaces + 2 else _Cell.LABEL
        is_value_like = re.match(r"\S*\d|[A-Z]$", cell)  # 5 kg, A17, or T for a trace
        return _Cell.NOTHING if is_value_like else _Cell.ODD

    def _year_sign(self, at: int, names: Sequence[str]) -> _Cell:
        """A year is odd under a name that spans columns, unless more years follow."""
        if any(map(is_year, self._column(at).cells)):
            return _Cell.FIGURE
        if not names:
            return _Cell.NOTHING
        left, name, right = ([None, *map(fold, names), None, None] + [None] * at)[
            at : at + 3
        ]
        spans = (
            not name
            or name in (left, right)
            or right == ""
            and (self.is_numeric(at + 1))
        )
        return _Cell.ODD if spans and at else _Cell.FIGURE

    def _column(self, at: int) -> _Column:
        if at not in self._columns:
            cells = Counter(r[at].strip(PADDING) for r in self._rows if at < len(r))
            del cells[""]
            lead = 0
            for cell, count in cells.items():
                if _is_figure(cell):
                    lead += count
                elif not (is_missing(cell, self._layout) or _is_stand_in(cell)):
                    lead -= count
            self._columns[at] = _Column(cells, lead > 0)
        return self._columns[at]


def _is_stand_in(cell: str) -> bool:
    """Is this a code or a long unit, either of which a column of numbers may have?"""
    return bool(_CODE.fullmatch(cell.lower()) or cell[1:] and _UNIT.fullmatch(cell))
