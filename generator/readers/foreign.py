"""Formats that are not read, known by their first bytes so that a refusal can name them."""

import re

from ..errors import LowbiasError

_SAVE, _UNPACK = "save the table as CSV or Parquet", "unpack it"
_FORMATS = [
    (
        rb"\xd0\xcf\x11\xe0",
        "an xls or a password-protected workbook",
        "save it as xlsx or CSV",
    ),
    (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00", "a Stata file", _SAVE),
    (rb"\$FL[23]@\(#\)", "an SPSS file", _SAVE),
    (rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB", "a SAS file", _SAVE),
    (rb"(RD[XA][23]\n)?X\n\x00\x00\x00[\x02\x03]", "an R data file", _SAVE),
    (rb"MATLAB [0-9.]+ MAT-file", "a MATLAB file", _SAVE),
    (rb"ARROW1\x00\x00|FEA1\x00", "an Arrow or Feather file", _SAVE),
    (rb"\x89HDF\r\n|CDF[\x01\x02\x05]", "an HDF5 or NetCDF file", _SAVE),
    (rb"\x93NUMPY", "a NumPy array file", _SAVE),
    (rb"SQLite format 3\x00", "an SQLite database", _SAVE),
    (rb"%PDF-[0-9]", "a PDF document", _SAVE),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07", "a 7z or RAR archive", _UNPACK),
    (rb"(?s).{257}ustar(\x0000|  \x00)", "a tar archive", _UNPACK),
]


def refuse_foreign(start: bytes) -> None:
    """Refuse a file that begins with these bytes, if its format is known and not read."""
    for pattern, name, fix in _FORMATS:
        if re.match(pattern, start):
            raise LowbiasError(f"this is {name}: {fix}")
