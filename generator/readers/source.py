"""Open a file or standard input, and tell its format from its first bytes."""

import bz2
import gzip
import io
import lzma
import os
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from ..errors import LowbiasError
from .archive import is_workbook, open_archive, open_member
from .delimited import open_delimited
from .foreign import refuse_foreign
from .parquet import open_parquet
from .table import Layout, Note, Request, Table
from .workbook import open_workbook

_START = 1 << 16
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_PARQUET, _ZIP = b"PAR1\x15", (b"PK\x03\x04", b"PK\x05\x06")


@contextmanager
def open_table(
    path: str | os.PathLike[str], request: Request, layout: Layout, note: Note
) -> Iterator[tuple[Table, Callable[[], float | None]]]:
    """Yield the table, and a function for the share of the file that has been read.

    The path "-" is standard input. Errors inside the block get the file's name.
    """
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        with ExitStack() as stack:
            if path != "-":
                file: IO[bytes] = stack.enter_context(open(path, "rb"))
            elif sys.stdin is None:
                raise LowbiasError("it is closed")
            else:
                file = sys.stdin.buffer
            size = 0 if path == "-" else os.fstat(file.fileno()).st_size
            table = _open(file, bool(size), stack, request, layout, note)
            yield table, lambda: file.tell() / size if size else None
    except LowbiasError as error:
        raise LowbiasError(f"{name}: {error}") from error
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        reason = getattr(error, "strerror", None) or error
        raise LowbiasError(f"cannot read {name}: {reason}") from error


def _open(
    file: IO[bytes],
    seekable: bool,
    stack: ExitStack,
    request: Request,
    layout: Layout,
    note: Note,
    zipped: bool = False,
) -> Table:
    start, stream = _peek(file)
    for magic, decompress in _COMPRESSED.items():
        if start.startswith(magic):
            start, stream = _peek(stack.enter_context(decompress(stream)))
            seekable = False
            break
    if not start:
        raise LowbiasError("it is empty")
    refuse_foreign(start)
    if start.startswith((_PARQUET, *_ZIP)):
        if not seekable:  # both formats keep their index at the end
            file = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, file)
        file.seek(0)
    if start.startswith(_ZIP):
        archive = stack.enter_context(open_archive(file))
        if is_workbook(archive):
            return open_workbook(file, request, layout, note)
        if zipped:
            raise LowbiasError("this zip archive holds another: unpack it")
        member = stack.enter_context(open_member(archive, note))
        return _open(member, False, stack, request, layout, note, zipped=True)
    if layout.sheet is not None:
        raise LowbiasError("--sheet is for xlsx workbooks, and this is not one")
    if start.startswith(_PARQUET):
        return open_parquet(file, request, layout, note)
    return open_delimited(stream, start, request, layout, note)


def _peek(file: IO[bytes]) -> tuple[bytes, IO[bytes]]:
    """Return a stream's first bytes, and a stream that still begins with them."""
    start = file.read(_START)
    return start, io.BufferedReader(_Joined(io.BytesIO(start), file))


class _Joined(io.RawIOBase):
    def __init__(self, first: Any, second: Any) -> None:
        self.first, self.second = first, second

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self.first.readinto(buffer) or self.second.readinto(buffer)
