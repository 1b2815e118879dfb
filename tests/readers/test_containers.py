"""Zip archives, and the formats that are refused by name."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from lowbias import LowbiasError

CSV = "x\n1\n2\n6\n"
FRAME = pd.DataFrame({"x": [1, 2, 6]})


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def written(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [CSV, FRAME.to_parquet(), written(FRAME.to_excel)],
    ids=["csv", "pq", "xl"],
)
def test_one_file_in_an_archive(read, content):
    assert read(zipped({"data": content}), "x") == [[1, 2, 6]]
    assert read.notes == []


def test_papers_and_litter_beside_it(read):
    members = {"d/": "", "d/a.csv": CSV, "__MACOSX/d/._a.csv": "?", "README.txt": "?"}
    assert read(zipped(members), "x") == [[1, 2, 6]]
    assert read.notes == ["reading 'd/a.csv' from the zip archive"]


REFUSED = {
    "holds 2 files: 'a.csv', 'b.csv'": zipped({"a.csv": CSV, "b.csv": CSV}),
    "holds no file": zipped({}),
    "holds another": zipped({"a.zip": zipped({"a.csv": CSV})}),
    "is damaged": zipped({"a.csv": CSV})[:40],
    "an ods": zipped({"META-INF/manifest.xml": "", "content.xml": ""}),
    "a NumPy array file": written(np.save, np.arange(3)),
    "Feather": written(FRAME.to_feather),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(read, cause):
    with pytest.raises(LowbiasError, match=cause):
        read(REFUSED[cause], "x")


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata(read, version):
    with pytest.raises(LowbiasError, match="this is a Stata file"):
        read(written(FRAME.to_stata, version=version), "x")


def test_strict_xlsx(read):
    with zipfile.ZipFile(io.BytesIO(written(openpyxl.Workbook().save))) as archive:
        members = {
            name: archive.read(name).replace(
                b"schemas.openxmlformats.org/spreadsheetml/2006/main",
                b"purl.oclc.org/ooxml/spreadsheetml/main",
            )
            for name in archive.namelist()
        }
    with pytest.raises(LowbiasError, match="Strict Open XML"):
        read(zipped(members), "x")
