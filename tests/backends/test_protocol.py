"""A back end is a module and a name in the registry."""

import re
import sys
from types import ModuleType

import pytest

from lowbias import backends
from lowbias.backends.protocol import Offers
from lowbias.codegen.header import read_header
from lowbias.codegen.kernel import kernel_of
from lowbias.codegen.program import Style
from lowbias.language.printer import unparse


class Listing:
    """Lists each kernel's inputs and its result."""

    suffix, comment, language, offers = ".txt", "--", "text", Offers.NOTHING

    def check(self, spec):
        """Any name will do."""

    def source(self, spec, functions, progress):
        style = Style(False, False, False, False, width=80)
        kernels = (kernel_of(f, f.cases[0], style, {}) for f in functions)
        return "".join(
            f"{list(k.loads('n', 'central'))}: {unparse(k.terms[0].result)}\n"
            for k in kernels
        )


@pytest.fixture
def spec(tmp_path, monkeypatch):
    """Register that back end, and return a function that writes a spec."""
    module = ModuleType("lowbias.backends.listing")
    module.BACKEND = Listing()
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setattr(backends, "NAMES", (*backends.NAMES, "listing"))

    def write(backend):
        path = tmp_path / "s.toml"
        path.write_text(f'module.backend = {backend}\nestimators.f.target = "var(x)"')
        return path

    return write


def test_a_list_writes_one_file_for_each(cli, spec, tmp_path):
    path = spec(["plain", "listing"])
    assert cli("generate", path)[0] == cli("generate", path, "--check")[0] == 0
    text = (tmp_path / "s.txt").read_text()
    assert text.endswith("\n['n', 'm2']: n*m2/(n - 1)\n")
    assert text.startswith("-- Generated") and read_header(text).backend == "listing"
    assert cli("verify", tmp_path / "s.py")[0] == 0


def test_the_output_chooses_among_several_and_python_gets_the_tests(
    cli, spec, tmp_path
):
    path = spec(["listing", "plain"])
    assert cli("generate", path, "-o", tmp_path / "one.py")[0] == 0
    assert cli("generate", path, "--tests")[0] == 0
    written = {own.name for own in tmp_path.iterdir()}
    assert written == {"s.toml", "one.py", "s.txt", "s.py", "test_s.py"}
    assert (tmp_path / "one.py").read_text() == (tmp_path / "s.py").read_text()


@pytest.mark.parametrize(
    "backend, flags, message",
    [
        (["plain", "numpy"], [], "both write a .py file"),
        ('"nunpy"', [], "Did you mean 'numpy'"),
        (["plain", "listing"], ["-o", "one.c"], "several back ends: .* .py or .txt"),
        ('"listing"', ["--tests"], "tests are written for Python"),
    ],
)
def test_refusals(cli, spec, tmp_path, monkeypatch, backend, flags, message):
    monkeypatch.chdir(tmp_path)
    status, _, error = cli("generate", spec(backend), *flags)
    assert status == 2 and re.search(message, error)
    assert len(list(tmp_path.iterdir())) == 1
