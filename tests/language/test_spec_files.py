"""Specs as people save them give the clean spec's tables, or a reason."""

import codecs

import pytest

from lowbias import LowbiasError
from lowbias.language.spec import load_spec

CLEAN = '''# Café
[estimators.spread]
target = "var(`Größe`)"
doc = """One line,
and another."""
'''
TABLE = {"target": "var(`Größe`)", "doc": "One line,\nand another."}


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "spec.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_spec(path).tables

    return load


FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32".split()
    },
    "two marks": codecs.BOM_UTF8 + CLEAN.encode("utf-8-sig"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "dos end of file": CLEAN + "\x1a",
    "blank rows": "\n  \n" + CLEAN + "\t\n\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_form_gives_the_clean_spec(load, form):
    assert load(FORMS[form]) == {"estimators": {"spread": TABLE}}


@pytest.mark.parametrize(
    "content, message",
    [
        (("\n" + CLEAN).encode("cp1252"), "line 2: byte 0xe9.*Save the file"),
        (
            CLEAN.encode("utf-8-sig") + b"\xff",
            "line 6: byte 0xff is not valid UTF-8\\.",
        ),
        (("# 上\n" + CLEAN).encode("utf-16")[:-1], "line 6.*not valid UTF-16"),
        (CLEAN.replace('"var', "“var"), "line 3.*straight quotes"),
        ("Our estimators\n" + CLEAN, "not valid TOML.*line 1"),
        (CLEAN + "bound = 1,5\n", "not valid TOML.*line 6"),
        ("", "at least one"),
    ],
)
def test_refusal_names_the_cause(load, content, message):
    with pytest.raises(LowbiasError, match=message):
        load(content)


def test_folder_has_specs_in_any_case(cli, tmp_path):
    (tmp_path / "LOUD.TOML").write_text(CLEAN, "utf-8")
    status, out, _ = cli("generate", tmp_path, "--check")
    assert status == 1 and "LOUD.py is missing" in out
