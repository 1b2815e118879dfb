"""Cells to numbers: missing values, decimal marks and integers beyond 2**53."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import LowbiasError
from .digits import Digits, digits_of
from .table import (
    ENCODING_HINT,
    PADDING,
    UNDECODED,
    Block,
    Layout,
    Note,
    flags,
    quoted,
    trimmed,
)

MISSING = ("", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "\\n")

# As programs write them, and Excel in English, German, French, Spanish and Italian.
_TRUE = ("true", "wahr", "vrai", "verdadero", "vero")
_LOGICAL = (*_TRUE, "false", "falsch", "faux", "falso")
_OTHER = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_SPACERS = " \xa0\u2009\u202f'\u2019"


def _pattern(mark: str) -> str:
    """Return the pattern of a number, with or without thousands separators."""
    gap = f"[{_OTHER[mark]}{_SPACERS}]"
    western = f"[1-9][0-9]{{0,2}}({gap}[0-9]{{3}})+"
    indian = f"[1-9][0-9]?({gap}[0-9]{{2}})+{gap}[0-9]{{3}}"
    whole = f"([0-9]+|{western}|{indian})"
    digits = f"({whole}([{mark}][0-9]*)?|[{mark}][0-9]+)"
    return f"^[-+\u2212]?{digits}([eE][-+\u2212]?[0-9]+)?$"


_NUMBER = {mark: _pattern(mark) for mark in _OTHER}
_PLAIN = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+][0-9]{1,3})?")  # not 01


@dataclass(frozen=True)
class Numbers:
    """Part of a column. Integers have no NaN, so what is missing is held apart."""

    values: np.ndarray
    missing: np.ndarray
    digits: Digits = Digits.SHORT


def widened(values: np.ndarray) -> np.ndarray:
    """Return short floats as float64, and integers as they are."""
    return values.astype(float, copy=False) if values.dtype.kind == "f" else values


def is_number(text: str) -> bool:
    """Is this a number with either decimal mark?"""
    return any(re.match(pattern, text.strip(PADDING)) for pattern in _NUMBER.values())


def is_value(text: str) -> bool:
    """Is this a number, TRUE or FALSE?"""
    return is_number(text) or text.strip(PADDING).lower() in _LOGICAL


def is_missing(text: str, layout: Layout) -> bool:
    """Does this cell stand for a missing value?"""
    return text.strip(PADDING).lower() in _missing_words(layout)


def is_missing_label(label: str, missing: Collection[str]) -> bool:
    """Is this label one of the codes, or the same number, as -999.0 is -999?"""
    if label in missing:
        return True
    if not (missing and _PLAIN.fullmatch(label)):
        return False
    return Decimal(label) in map(Decimal, filter(_PLAIN.fullmatch, missing))


class NumberColumn:
    """Reads one column block by block, and remembers its decimal mark."""

    def __init__(
        self,
        name: str,
        index: int,
        separator: str | None,
        layout: Layout,
        note: Note,
        beside: bool = False,  # whether a block has all the table's columns, as text
    ) -> None:
        self.name, self.index, self.separator = name, index, separator
        self.layout, self.note, self.beside = layout, note, beside
        self.mark = layout.decimal if layout.file else "."
        self.logical: bool | None = None  # as the first value shows
        self._digits = Digits.SHORT  # of the block that is being read

    def read(self, block: Block) -> Numbers:
        """Return the column's numbers in this block, or refuse its first bad cell."""
        block = Block(list(block.stored), block.rows) if block.stored else block
        cells, self._digits = block.cells[self.index], Digits.SHORT
        values = self._parse(block) if cells.type == pa.string() else self._cast(cells)
        if pa.types.is_floating(values.type):
            array = values.to_numpy(zero_copy_only=False)
            missing = np.isnan(array)
        else:
            array, missing = values.fill_null(0).to_numpy(), flags(values.is_null())
        self._refuse(block, np.isinf(array), "is not a finite number.")
        missing = missing | np.isin(array, self._codes(array.dtype))
        return Numbers(array, missing, self._digits)

    def _codes(self, kind: np.dtype) -> np.ndarray:
        """Return the numbers that mean "missing", as this column would hold them."""
        codes = []
        for word in filter(is_number, self.layout.missing):
            with suppress(ValueError):
                codes.append(float(word.replace(self.mark or ".", ".")))
        with np.errstate(over="ignore"):
            return np.array(codes, kind if kind.kind == "f" else np.float64)

    def _cast(self, cells: pa.Array) -> pa.Array:
        kind = cells.type
        if pa.types.is_decimal(kind):
            return self._from_plain_text(cells.cast(pa.string()), typed=True)
        if pa.types.is_integer(kind):
            with suppress(pa.ArrowInvalid):
                return cells.cast(pa.float64())
            return cells
        if pa.types.is_floating(kind):
            return cells  # only its own type can say whether a float32 is 0.1
        if kind in (pa.bool_(), pa.null()):
            return cells.cast(pa.float64())
        raise LowbiasError(f"column {quoted(self.name)} holds {kind}, not numbers")

    def _parse(self, block: Block) -> pa.Array:
        text = block.cells[self.index]
        if self.logical is False and (
            self.mark == "." or not (self.mark or _has_marks(text))
        ):
            with suppress(pa.ArrowInvalid):
                return self._from_plain_text(text)
        text = trimmed(text)
        lower = pc.utf8_lower(text)
        absent = pc.is_in(lower, pa.array(_missing_words(self.layout)))
        text = pc.if_else(absent, None, text)
        if self.logical is None and (first := pc.index(absent, False).as_py()) >= 0:
            self.logical = lower[first].as_py() in _LOGICAL
        if self.logical:
            known = pc.or_(absent, pc.is_in(lower, pa.array(_LOGICAL)))
            self._refuse(
                block, ~flags(known), "is not TRUE or FALSE, as those above are."
            )
            truth = pc.is_in(lower, pa.array(_TRUE))
            return pc.if_else(absent, None, truth).cast(pa.float64())
        if not self.mark and _has_marks(text):
            self.mark = self._find_mark(text, block)
        mark = self.mark or "."
        if mark == ".":
            with suppress(pa.ArrowInvalid):
                return self._from_plain_text(text)
        wrong = ~_fits(text, mark)
        if not self.layout.file:  # where nothing can say what a comma means
            wrong |= flags(pc.match_substring(text, ",").fill_null(False))
        self._refuse(block, wrong, "is not a number.")
        text = pc.replace_substring_regex(text, f"[{_OTHER[mark]}{_SPACERS}]", "")
        text = pc.replace_substring(text, "\u2212", "-")
        return self._from_plain_text(pc.replace_substring(text, mark, "."))

    def _from_plain_text(self, text: pa.Array, typed: bool = False) -> pa.Array:
        """Return floats, or 64-bit integers where floats would round them."""
        floats = text.cast(pa.float64())
        if (pc.max(pc.abs(floats)).as_py() or 0) >= 2**53:
            text = pc.if_else(pc.is_nan(floats), None, text)
            digits = pc.replace_substring_regex(text, r"^\+|\.0*$", "")
            for kind in (pa.int64(), pa.uint64()):
                with suppress(pa.ArrowInvalid):
                    return digits.cast(kind)
        self._digits = digits_of(text, typed)
        return floats

    def _find_mark(self, text: pa.Array, block: Block) -> str:
        """Tell 1.234 from 1,234: by the column, then its neighbours, then custom."""
        point, comma = _fits(text, "."), _fits(text, ",")
        self._refuse(block, ~(point | comma), "is not a number.")
        if (point != comma).any():
            return "." if (point & ~comma).sum() >= (comma & ~point).sum() else ","
        marked = flags(pc.match_substring_regex(text, "[.,]").fill_null(False))
        commas = pc.any(pc.match_substring(text, ",")).as_py()
        shown = _marks_shown(block.cells if self.beside else [])
        example = quoted(text[int(marked.argmax())].as_py())
        if not commas and (shown == {"."} or not shown and self.separator != ";"):
            whole = ~marked & flags(text.is_valid())
            if whole.any() and not shown and self.separator != ",":
                self.note(
                    f"{example} in column {quoted(self.name)} is read with a decimal "
                    "point; if the point separates thousands, give --decimal comma"
                )
            return "."
        # Between commas, a neighbour's "1,2" is as likely a list as a number.
        if shown == {"."} or shown == {","} and self.separator != ",":
            (mark,) = shown
            self.note(
                f"{example} in column {quoted(self.name)} is read with a decimal "
                f"{_MARK_NAMES[mark]}, as other columns have; --decimal sets it"
            )
            return mark
        raise LowbiasError(
            f"{self._place(block, int(marked.argmax()))} is ambiguous: its mark may "
            "separate decimals or thousands. Name the file's decimal mark with "
            "--decimal point or --decimal comma."
        )

    def _refuse(self, block: Block, bad: np.ndarray, fault: str) -> None:
        if not bad.any():
            return
        index = int(bad.argmax())
        cell = str(block.cells[self.index][index].as_py())
        if not self.layout.file:
            hint = (
                "Correct it, or list it in --missing if it stands for a missing value."
            )
        elif UNDECODED in cell:
            hint = ENCODING_HINT
        elif self.mark and is_number(cell) and _OTHER[self.mark] in cell:
            hint = (
                f"The column is read with a decimal {_MARK_NAMES[self.mark]}: "
                "correct the cell, or name the mark with --decimal."
            )
        else:
            hint = (
                f"Correct it, leave the row out with --skip-rows {block.rows[index]}, "
                "or give --missing TEXT if it stands for a missing value."
            )
        raise LowbiasError(f"{self._place(block, index)} {fault} {hint}")

    def _place(self, block: Block, index: int) -> str:
        cell = quoted(str(block.cells[self.index][index].as_py()))
        return f"row {block.rows[index]}, column {quoted(self.name)}: {cell}"


def _missing_words(layout: Layout) -> Sequence[str]:
    return [*MISSING, *(word.strip(PADDING).lower() for word in layout.missing)]


def _has_marks(text: pa.Array) -> bool:
    return any(pc.any(pc.match_substring(text, mark)).as_py() for mark in _OTHER)


def _fits(text: pa.Array, mark: str) -> np.ndarray:
    return flags(pc.match_substring_regex(text, _NUMBER[mark]).fill_null(True))


def _marks_shown(columns: Iterable[pa.Array]) -> set[str]:
    """Return the decimal marks of the columns of numbers that admit only one."""
    shown = set()
    for column in map(trimmed, columns):
        text = column.filter(pc.match_substring_regex(column, "[0-9]"))
        marks = [mark for mark in _OTHER if _fits(text, mark).all()]
        if len(marks) == 1:
            shown.add(marks[0])
    return shown
