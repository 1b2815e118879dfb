"""An R file in a process of its own, with functions that take what Python's take."""

import math
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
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
from .routines import Module

_MARK = "<lowbias> "  # begins an answer, whatever else the file prints
_KINDS = {"U": "as.character", "c": "as.complex"}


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
        array = np.ravel(values)
        kind = _KINDS.get(array.dtype.kind, "")
        self._numbers.append(np.real(array).astype(np.float64))
        return f"{kind}(take({len(array)}))"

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
    """Takes columns and keywords. With `omit`, rows that have a None are dropped."""

    def __init__(self, session: _Session, function: Function) -> None:
        self._session, self._function = session, function
        given, own = Signature.of(function), RSignature.of(function)
        self._keywords = {
            **dict(zip(given.choices.values(), own.choices.values())),
            **dict(zip(given.parameters.values(), own.parameters.values())),
        }

    def __call__(self, *columns: Any, omit: bool = False, **keywords: Any) -> float:
        vector, family = self._session.vector, self._function.entry.family
        if family and family.data:
            arguments = [f"list({', '.join(map(vector, columns[0]))})"]
        else:
            arguments = list(map(vector, columns))
        for word, value in keywords.items():
            arguments.append(f"{self._keywords.get(word, word)} = {vector(value)}")
        arguments += ["na.rm = TRUE"] * omit
        call = f"do.call(functions${self._function.name}, list({', '.join(arguments)}))"
        try:
            return float(self._session.ask(f"shown({call})"))
        except ValueError as error:
            if "rescale" not in str(error) and "six digits" not in str(error):
                raise
            return math.nan
