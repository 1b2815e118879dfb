"""Lines of delimited text to cells.

Arrow splits each piece of a file that is regular. It would let a stray quote swallow
rows, so any other piece goes through the csv module, which is slower and strict.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..errors import LowbiasError
from .table import quoted

_NAMES = {"\t": "tab", " ": "space", ",": "comma", ";": "semicolon"}


@dataclass(frozen=True)
class Dialect:
    """How a line is split. If it is `aligned`, at any run of spaces and tabs."""

    separator: str
    aligned: bool = False

    @property
    def option(self) -> str:
        """The option that asks for this separator."""
        return f"--separator {_NAMES.get(self.separator, repr(self.separator))}"

    def reader(self, lines: Iterator[str], strict: bool = False) -> Iterator[list[str]]:
        """Yield the cells of each row, which quotes may carry over several lines."""
        if self.aligned:
            lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
        padded = self.aligned or self.separator != " "
        return csv.reader(
            lines, delimiter=self.separator, skipinitialspace=padded, strict=strict
        )

    def split(self, line: str) -> list[str]:
        """Return the cells of one row."""
        return next(self.reader(iter([line])))

    def regular(self, text: str, width: int) -> list[pa.Array] | None:
        """Return the columns, if all rows have one length and all quotes are in order."""
        if self.aligned or not self.separator.isascii():
            return None
        if '"' in text:
            end = f"\\x{ord(self.separator):02x}\\n"
            cell = f'("([^"]|"")*"|[^"{end}]*)'
            if not pc.match_substring_regex(text, f"^({cell}[{end}])*{cell}$").as_py():
                return None
        names, raw = [str(i) for i in range(width)], text.encode()
        types = dict.fromkeys(names, pa.string())
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(raw),
                pyarrow.csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(raw) + 1
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=self.separator,
                    newlines_in_values=True,
                    ignore_empty_lines=False,
                ),
                pyarrow.csv.ConvertOptions(column_types=types),
            )
        except pa.ArrowInvalid:
            return None
        return [column.combine_chunks() for column in table.columns]

    def irregular(
        self,
        text: str,
        more: Iterator[str],
        row: int,
        is_comment: Callable[[str], bool] | None,
    ) -> Iterator[list[str] | str]:
        """Yield the rows that start in `text`, the last of which may end in `more`.

        A comment is one line whatever quotes it has, and is yielded as that line.
        """
        piece = io.StringIO(text)
        reader = self.reader(chain(piece, more), strict=True)
        while (start := piece.tell()) < len(text):
            if is_comment and is_comment(line := piece.readline()):
                yield line
            else:
                piece.seek(start)
                try:
                    yield next(reader)
                except csv.Error as error:
                    yield self._leniently(text[start : piece.tell()], row, error)
            row += 1

    def _leniently(self, line: str, row: int, error: csv.Error) -> list[str]:
        """Split a row with text after a closing quote, such as: "Big" Bend."""
        if "limit" in str(error) or "\n" in line[:-1] or line.count('"') % 2:
            raise LowbiasError(
                f'row {row}: a quote (") is not closed, or a cell is longer than '
                f"{csv.field_size_limit():,} characters"
            ) from error
        cells = self.split(line)
        for pair in re.finditer(r'"[0-9]+" *[0-9][0-9.,]*', line):
            if pair[0].replace('"', "") in map(str.strip, cells):
                raise LowbiasError(
                    f"row {row}: {quoted(pair[0])} is not one number. If spaces "
                    "separate the cells, give --separator space."
                ) from error
        return cells
