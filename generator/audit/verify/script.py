"""An R file in a process of its own, with functions that take what Python's take."""

import math
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...backends.python.signature import Signature
from ...backends.r.signature import Signature as RSignature
from ...codegen.environment import environment
from ...codegen.plan import Function
from ...errors import LowbiasError
from ...language.spec import Spec
from .comparison import Mismatch
from .routines import Module

_MARK = "<lowbias> "  # begins an answer, whatever else the file prints
_KINDS = {"U": "as.character", "c": "as.complex", "b": "as.logical"}
_NA_REAL = np.array([0x7FF8_0000_0000_07A2], np.uint64).view(np.float64)[0]


class NotAvailable(float):
    """R's NA, as a result: a nan that says that a value was missing."""


@dataclass(frozen=True)
class Converted:
    """Numbers that R is to pass through some `code`, such as "factor({})"."""

    values: Any
    code: str


class _Session:
    """Sends a line of R for each answer. Numbers go through a file, bit for bit."""

    def __init__(self, source: str) -> None:
        if not (program := shutil.which("Rscript")):
            raise LowbiasError("this needs R, and Rscript is not on the PATH")
        self._folder = tempfile.TemporaryDirectory()
        folder = Path(self._folder.name)
        self._numbers: list[Any] = []
        self._file = folder / "numbers"
        server = environment().get_template("r/server.R.j2").render(mark=_MARK)
        (folder / "server.R").write_text(server, "utf-8")
        (folder / "file.R").write_text(source, "utf-8")
        self._process = subprocess.Popen(
            [program, "--vanilla", "--default-packages=NULL", "server.R"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=folder,
            encoding="utf-8",
            errors="replace",
        )

    def vector(self, values: Any) -> str:
        """Return the R for some values, which the next question will bring along."""
        if isinstance(values, Converted):
            return values.code.format(self.vector(values.values))
        given = np.asarray(values)
        numbers = np.real(given.ravel("F")).astype(np.float64)
        if given.dtype == object:
            numbers[[value is None for value in given.flat]] = _NA_REAL
        self._numbers.append(numbers)
        short = given.dtype.kind in "iu" and given.dtype.itemsize <= 4
        kind = "as.integer" if short else _KINDS.get(given.dtype.kind, "")
        code = f"{kind}(take({given.size}))"
        return f"array({code}, c{given.shape})" if given.ndim > 1 else code

    def ask(self, code: str) -> str:
        """Return the text of a value. An error in R is a ValueError."""
        numbers, self._numbers = self._numbers, []
        self._file.write_bytes(b"".join(own.tobytes() for own in numbers))
        pipe, answers = self._process.stdin, self._process.stdout
        assert pipe and answers
        with suppress(OSError):  # it has ended, and will give no answer
            print(code, file=pipe, flush=True)
        for line in (own for own in answers if own.startswith(_MARK)):
            kind, _, text = line.removeprefix(_MARK).rstrip("\n").partition(" ")
            if kind == "error":
                raise ValueError(text)
            return text
        raise RuntimeError("R has ended")

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._process.communicate()
        self._folder.cleanup()


def sourced_script(
    source: str, path: Path, spec: Spec, functions: Sequence[Function]
) -> Module:
    """Start R, and source a file there."""
    session, loaded = _Session(source), ModuleType(path.stem)
    try:
        version = session.ask("load_file()")
        defined = session.ask('paste(ls(functions), collapse = " ")').split()
    except (ValueError, RuntimeError) as error:
        session.close()
        raise LowbiasError(f"sourcing it failed: {error}") from error
    for function in functions:
        if function.name in defined:
            setattr(loaded, function.name, _RFunction(session, function))
    return Module(loaded, {}, engine=f"R {version}", close=session.close)


class _RFunction:
    """Takes columns and keywords. None is NA, and `omit` is na.rm."""

    def __init__(self, session: _Session, function: Function) -> None:
        self._session, self._function = session, function
        python, r = Signature.of(function), RSignature.of(function)
        names = *r.columns.values(), *r.choices.values(), *r.parameters.values()
        self._keywords = dict(zip(python.arguments(), names, strict=True))
        self._columns = python.columns.values()

    def __call__(self, *columns: Any, omit: bool = False, **keywords: Any) -> float:
        family, vector = self._function.entry.family, self._session.vector

        def argument(value: Any, data: bool) -> str:
            if data and family and family.data:
                return f"list({', '.join(map(vector, value))})"
            return vector(value)

        arguments = [argument(value, not at) for at, value in enumerate(columns)]
        for word, value in keywords.items():
            text = argument(value, word in self._columns)
            arguments.append(f"{self._keywords.get(word, word)} = {text}")
        arguments += ["na.rm = TRUE"] * omit
        name = self._function.name
        try:
            text = self._session.ask(f"called('{name}', list({', '.join(arguments)}))")
        except ValueError as error:
            if "rescale" not in str(error) and "six digits" not in str(error):
                raise
            return math.nan
        if text == "NA":
            return NotAvailable("nan")
        if text.startswith("it "):
            raise Mismatch(text)
        return float(text)
