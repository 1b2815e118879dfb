"""The system's C compiler, and the processor that it builds for."""

import os
import shlex
import shutil
import sys
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from ..errors import LowbiasError

_USUAL = ("cc", "gcc", "clang")
_FLAGS = ("-O3", "-fno-fast-math", "-ffp-contract=fast", "-fPIC", "-shared")
_THIS_PROCESSOR = (("-march=native",), ("-mcpu=native",), ())  # the first that works
_INSTALL = (
    "Install gcc or clang (`apt install gcc` on Debian and Ubuntu, `dnf install gcc` on "
    "Fedora, `xcode-select --install` on macOS), or set CC to a compiler that takes "
    "their options. The other back ends need none"
)


class BuildError(LowbiasError):
    """There is no compiler, or what it made cannot be loaded."""


@dataclass(frozen=True)
class Compiler:
    """A command, which may have options of its own."""

    command: tuple[str, ...]

    @classmethod
    def find(cls) -> "Compiler":
        """Return the one that CC names, or else the first of the usual ones."""
        if not (given := os.environ.get("CC", "").strip()):
            for name in filter(shutil.which, _USUAL):
                return cls((name,))
            raise BuildError(f"no C compiler was found. {_INSTALL}")
        try:
            words = [given] if shutil.which(given) else shlex.split(given)
        except ValueError as error:
            raise BuildError(f"CC is {given!r}, which has an open quote") from error
        if not shutil.which(words[0]):
            raise BuildError(f"CC is {given!r}, which was not found. {_INSTALL}")
        return cls(tuple(words))

    def identity(self) -> str:
        """Return text that changes with the compiler, its options or the processor."""
        programs = (os.path.realpath(p) for p in map(shutil.which, self.command) if p)
        stamps = [(p, os.stat(p).st_size, os.stat(p).st_mtime_ns) for p in programs]
        return repr((self.command, stamps, _FLAGS, processor()))

    def build(self, source: str, folder: Path, *flags: str) -> Path:
        """Compile a library in an empty folder, with any further flags, and return its path."""
        import subprocess

        code, library = folder / "kernel.c", folder / "kernel.so"
        code.write_text(source, "utf-8")
        chosen = any(word.startswith(("-march=", "-mcpu=")) for word in self.command)
        for target in [()] if chosen else _THIS_PROCESSOR:
            command = [
                *self.command,
                *_FLAGS,
                *flags,
                *target,
                code,
                "-o",
                library,
                "-lm",
            ]
            try:
                done = subprocess.run(
                    list(map(str, command)),
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    errors="replace",
                )
            except OSError as error:
                raise BuildError(f"{self} cannot be run: {error.strerror}") from error
            if not done.returncode and library.exists():
                return library
        said = "\n".join(done.stderr.replace(f"{folder}{os.sep}", "").splitlines()[:12])
        raise BuildError(f"{self} built no library{said and ':'}\n{said}".rstrip())

    def __str__(self) -> str:
        return f"the compiler `{shlex.join(self.command)}`"


def processor() -> str:
    """Describe this processor. Where the system does not, name the machine."""
    try:
        with open("/proc/cpuinfo", errors="replace") as file:
            lines = list(takewhile(str.strip, file))
    except OSError:
        lines = []
    steady = ("vendor", "model", "cpu family", "flags", "Features", "CPU ", "isa")
    if found := [line for line in lines if line.startswith(steady)]:
        return sys.platform + "".join(found)
    import platform

    return repr(platform.uname())
