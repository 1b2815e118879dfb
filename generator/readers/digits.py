"""What float64 keeps of a column that is written in decimal digits."""

import math
from decimal import Context, Decimal
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_LONG = 10  # characters: shorter numbers differ by far more than they are rounded
_SAMPLE = 32  # cells of each block
_LARGE = 1e9  # from here on, floats lose some of the first seven decimals
_WIDE = Context(800, traps=[])  # the digits of any float


class Digits(IntEnum):
    """What a column's digits are. Of two parts, the later kind describes the whole."""

    SHORT = 0  # or never written in digits
    EXACT = 1
    ROUNDED = 2
    OF_FLOATS = 3  # floats that were printed in full, and are now restored
    TOO_MANY = 4  # and so rounded, whatever the other cells are
    MERGED = 5  # different numbers are likely to have become one float


def digits_of(text: pa.Array, typed: bool) -> Digits:
    """Judge plain numbers by a sample of the long ones. `typed` decimals were no floats."""
    lengths = pc.binary_length(text)
    if (pc.max(lengths).as_py() or 0) < _LONG:
        return Digits.SHORT
    long = np.flatnonzero(lengths.fill_null(0).to_numpy() >= _LONG)
    sample = set(text.take(long[:: -(-len(long) // _SAMPLE)]).to_pylist())
    if len(set(map(float, sample))) < len(set(map(_WIDE.create_decimal, sample))):
        return Digits.MERGED
    return max(_digits_of(cell, typed) for cell in sample)


def _digits_of(cell: str, typed: bool) -> Digits:
    value = float(cell)
    if not 0 < abs(value) < math.inf:
        return Digits.EXACT
    number = Decimal(cell).normalize(_WIDE)
    error = _WIDE.subtract(number, Decimal.from_float(value)).copy_abs()
    if not error:
        return Digits.EXACT
    place = _WIDE.scaleb(1, number.as_tuple().exponent)  # type: ignore[arg-type]
    if _WIDE.add(error, error) > place and number != Decimal(repr(value)):
        return Digits.MERGED if abs(value) >= _LARGE else Digits.TOO_MANY
    is_full = float(place) < math.ulp(value)
    return Digits.OF_FLOATS if is_full and not typed else Digits.ROUNDED
