"""The back ends, each a module or a folder whose `BACKEND` follows `protocol.Backend`."""

import importlib

from ..language.options import check_choice
from .protocol import Backend

NAMES = ("numpy", "stdlib", "plain", "c", "r", "sql")


def backend_named(name: str) -> Backend:
    """Return a back end, which is imported only now."""
    module = importlib.import_module(
        f".{check_choice('backend', name, NAMES)}", __name__
    )
    backend: Backend = module.BACKEND
    return backend
