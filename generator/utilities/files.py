"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from ..errors import LowbiasError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def marked_encoding(start: bytes) -> str | None:
    """Return the Unicode encoding that a file's first bytes reveal, if any."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 4:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 4:
        return "utf-16-be"
    return None


def read_text(path: Path, limit: int) -> str:
    """Read a Unicode file of at most `limit` bytes, with any kind of line end."""
    try:
        with open(path, "rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise LowbiasError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > limit:
        raise LowbiasError(f"{path} is larger than the limit of {limit:,} bytes")
    encoding = (marked_encoding(raw) or "utf-8").removesuffix("-sig")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw[: error.start].decode(encoding, "replace").count("\n") + 1
        raise LowbiasError(
            f"{path}, line {line}: byte 0x{raw[error.start]:02x} is not valid "
            f"{encoding.upper()}. Save the file with the UTF-8 encoding."
        ) from error
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # marks, and DOS's end of file
    return text.replace("\r\n", "\n").replace("\r", "\n")


def existing_text(path: Path) -> str | None:
    """Return what a file holds, if there is one. Bytes that are not UTF-8 write back whole."""
    if not path.exists():
        return None
    if not path.is_file():
        raise LowbiasError(f"cannot write {path}: it is not a regular file")
    return path.read_text("utf-8", "surrogateescape")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace the file at `path` in one step, so that a failure leaves the old one."""
    if isinstance(content, str):
        content = content.encode(errors="surrogateescape")
    final = Path(os.path.realpath(path))
    if final.exists() and not final.is_file():
        raise LowbiasError(f"cannot write {path}: it is not a regular file")
    if not final.parent.exists():
        raise LowbiasError(f"cannot write {path}: its folder does not exist")
    draft = final.with_name(f".lowbias-{secrets.token_hex(6)}.tmp")
    try:
        try:
            with open(draft, "xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if final.exists():
                shutil.copymode(final, draft)
            os.replace(draft, final)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise LowbiasError(f"cannot write {path}: {error.strerror}") from error
