"""The exception that bad input raises, and help with wording it."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class LowbiasError(ValueError):
    """Something is wrong in a target, a spec, an option or a file."""


class TooCostly(LowbiasError):
    """The work would pass its limit. A caller may know a cheaper way."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" if `word` is close to a known one, else ""."""
    close = difflib.get_close_matches(word[:100].lower(), list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise LowbiasError(
            f"this needs {module.partition('.')[0]}, from lowbias's {extra!r} extra: "
            f'run pip install ".[{extra}]" in a clone of lowbias'
        ) from error
