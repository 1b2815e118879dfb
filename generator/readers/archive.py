"""What a zip archive is: a workbook, another document, or a wrapper of one data file."""

import re
import zipfile
from typing import IO

from ..errors import LowbiasError
from .table import Note, listing, plural, quoted

_STRICT = b"purl.oclc.org/ooxml/spreadsheetml"
_DOCUMENTS = {
    "xl/workbook.bin": "an xlsb workbook",
    "META-INF/manifest.xml": "an ods or other OpenDocument file",
    "Index/Document.iwa": "a Numbers document",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
}
_LITTER = re.compile(r"(?i)(^|[/\\])(__MACOSX[/\\]|\.[^/\\]*$|Thumbs\.db$|$)")
_PAPERS = re.compile(r"(?i)(^|[/\\])(read_?me|licen[cs]e)[^/\\]*$|\.(md|pdf|html?)$")


def open_archive(file: IO[bytes]) -> zipfile.ZipFile:
    """Read the index of an archive."""
    try:
        return zipfile.ZipFile(file)
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise LowbiasError(
            f"this workbook or zip archive is damaged ({error})"
        ) from error


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Is this an xlsx workbook? Refuse a document of any other kind."""
    names = set(archive.namelist())
    for name in filter(names.__contains__, _DOCUMENTS):
        raise LowbiasError(f"this is {_DOCUMENTS[name]}: save the table as xlsx or CSV")
    if "xl/workbook.xml" in names:
        with _opened(archive, "xl/workbook.xml") as part:
            if _STRICT in part.read(4096):
                raise LowbiasError(
                    "this workbook is in the Strict Open XML format: save it as an "
                    "ordinary Excel workbook (xlsx) or as CSV"
                )
    return "[Content_Types].xml" in names


def open_member(archive: zipfile.ZipFile, note: Note) -> IO[bytes]:
    """Open the one data file, beside which there may be a README and the like."""
    files = [name for name in archive.namelist() if not _LITTER.search(name)]
    data = [name for name in files if not _PAPERS.search(name)] or files
    if not data:
        raise LowbiasError("this zip archive holds no file")
    if len(data) > 1:
        raise LowbiasError(
            f"this zip archive holds {plural(len(data), 'file')}: {listing(data)}. "
            "Unpack the one to read."
        )
    if len(files) > 1:
        note(f"reading {quoted(data[0])} from the zip archive")
    return _opened(archive, data[0])


def _opened(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    if archive.getinfo(name).flag_bits & 1:
        raise LowbiasError("this zip archive has a password: unpack it")
    try:
        return archive.open(name)
    except (NotImplementedError, ValueError) as error:
        raise LowbiasError(
            f"this zip archive cannot be read ({error}): unpack it"
        ) from error
