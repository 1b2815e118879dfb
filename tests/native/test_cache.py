"""Finding a compiler, and keeping what it builds."""

import os
import stat
import subprocess
import sys

import numpy as np
import pytest

import lowbias
from lowbias import LowbiasError
from lowbias.native import cache, compiler
from support import X, needs_compiler


def answer(value=42):
    source = f"int answer(void) {{ return {value}; }}"
    return cache.library(source, lambda: source).answer()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "lowbias"


@pytest.fixture
def count(folder, tmp_path, monkeypatch):
    """Set CC to a script that counts its runs, and return a function for the count."""
    script, log = tmp_path / "my cc", tmp_path / "log"
    script.write_text(f'#!/bin/sh\necho >> "{log}"\nexec {usual()} "$@"\n')
    script.chmod(0o700)
    log.touch()
    monkeypatch.setenv("CC", str(script))
    return lambda: len(log.read_text())


def usual():
    return compiler.Compiler.find().command[0]


def test_without_a_compiler_only_c_is_refused(folder, monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(folder))
    estimator = lowbias.derive("var(x)")
    with pytest.raises(LowbiasError, match="no C compiler.*apt install gcc"):
        estimator.compile("c")
    assert estimator(X) == 32.5 and "double f(" in estimator.source("f", "c")


@pytest.mark.parametrize(
    "given, message",
    [
        ("absent", "not found"),
        (sys.executable, "built no library"),
        ("cc '", "open quote"),
    ],
)
def test_a_bad_compiler_is_named(folder, monkeypatch, given, message):
    monkeypatch.setenv("CC", given)
    with pytest.raises(LowbiasError, match=message):
        lowbias.derive("var(x)").compile("c")
    assert not list(folder.glob("*"))


@needs_compiler
class TestWithCompiler:
    def test_the_key_is_source_compiler_and_processor(self, count, monkeypatch):
        assert (answer(), answer(), count()) == (42, 42, 1)
        assert (answer(7), count()) == (7, 2)
        os.utime(os.environ["CC"], (0, 0))
        assert (answer(), count()) == (42, 3)
        monkeypatch.setattr(compiler, "processor", lambda: "another")
        assert (answer(), answer(), count()) == (42, 42, 4)

    def test_estimators_that_differ_share_no_build(self, count):
        x = np.array(X, float)
        for order in 1, 2, 1:
            estimator = lowbias.derive("sd(x)", order)
            assert estimator.compile("c")(x) == pytest.approx(estimator(x))
        assert count() == 2

    def test_it_is_the_users_alone(self, count, folder):
        answer()
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700
        folder.chmod(0o777)
        with pytest.warns(UserWarning, match="others can write"):
            assert (answer(), count()) == (42, 2)

    def test_with_nowhere_to_keep_it_it_still_builds(self, folder):
        folder.write_text("a file")
        assert answer() == 42

    @pytest.mark.parametrize("pattern", ["*.so", "*.key"])
    def test_a_damaged_file_is_built_again(self, count, folder, pattern):
        answer()
        for path in folder.glob(pattern):
            half = path.read_bytes()[:20]
            path.unlink()  # it is loaded, so it must not change in place
            path.write_bytes(half)
        assert (answer(), answer(), count()) == (42, 42, 2)

    def test_an_interrupted_build_leaves_nothing(self, folder, monkeypatch):
        def interrupted(self, source, scratch):
            (scratch / "kernel.so").write_text("half")
            raise KeyboardInterrupt

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(compiler.Compiler, "build", interrupted)
            answer()
        assert not list(folder.iterdir()) and answer() == 42

    def test_builds_at_once(self, folder):
        code = "from lowbias.native.cache import library as l\n"
        code += "print(l('', lambda: 'int f(void) { return 42; }').f())"
        command = [sys.executable, "-c", code]
        runs = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(4)]
        assert [own.communicate()[0] for own in runs] == [b"42\n"] * 4
        assert {path.suffix for path in folder.iterdir()} == {".key", ".so"}

    def test_fast_math_in_cc_is_undone(self, folder, monkeypatch):
        monkeypatch.setenv("CC", f"{usual()} -ffast-math")
        native = lowbias.derive("mean(x)").compile("c")
        x = np.resize([5e-324, np.nan], 2_000)
        assert native(x, nan_policy="omit") * 1e300 > 0
