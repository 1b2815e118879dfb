"""The steps that every back end for Python takes: render, link, format."""

import __future__

import keyword
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from types import CodeType, ModuleType

from ...codegen.plan import Function, Progress
from ...errors import LowbiasError
from ...language.options import brief
from ...language.spec import Spec
from ..protocol import Offers
from .formatting import formatted
from .signature import Signature
from .stretches import by_stretches

_AMBIGUOUS = {"I", "l", "O"}  # to ruff


class PythonBackend(ABC):
    """A `Backend` that has only to render its templates."""

    suffix = ".py"
    comment = "#"
    language = "python"
    offers: Offers

    @abstractmethod
    def rendered(self, spec: Spec, functions: Sequence[Function]) -> str:
        """Return a linked module, which black has not yet seen."""

    def signature(self, function: Function) -> Signature:
        """Return the names of a function's arguments."""
        return Signature.of(function)

    def check(self, spec: Spec) -> None:
        for name in (entry.name for entry in spec.entries):
            plain = re.fullmatch(r"_?[A-Za-z]\w{0,99}", name, re.ASCII)
            if not plain or keyword.iskeyword(name):
                raise LowbiasError(
                    f"{brief(name)} cannot name a function: use ASCII letters, digits "
                    "and underscores, begin with a letter, and avoid Python's keywords"
                )

    def source(
        self, spec: Spec, functions: Sequence[Function], progress: Progress
    ) -> str:
        progress("writing")
        source = self.rendered(spec, functions)
        progress("formatting")
        names = {function.name for function in functions}
        for signature in map(self.signature, functions):
            names.update(signature.arguments())
        exemption = "# ruff: noqa: E741, E743, RUF100\n" if names & _AMBIGUOUS else ""
        return exemption + self.formatted(source)

    def formatted(self, source: str) -> str:
        """Return a rendered module in black's style."""
        return formatted(source)

    def module(self, spec: Spec, functions: Sequence[Function]) -> ModuleType:
        """Return the functions, ready to be called."""
        return loaded(self.rendered(spec, functions))


def loaded(source: str) -> ModuleType:
    """Run the text of a generated module."""
    module = ModuleType("lowbias.compiled")

    def compiled(text: str) -> CodeType:
        """Carry the first stretch's future import over to the others."""
        postponed = vars(module).get("annotations") is __future__.annotations
        return _code(text, postponed * __future__.annotations.compiler_flag)

    for code in by_stretches(compiled, source):
        exec(code, vars(module))
    vars(module)["__source__"] = source  # for processes that need the module too
    return module


@lru_cache(1 << 9)
def _code(text: str, flags: int) -> CodeType:
    return compile(text, "<lowbias>", "exec", flags)
