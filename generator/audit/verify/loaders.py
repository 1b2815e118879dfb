"""How a generated file of each language is made ready to be called."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...backends import backend_named
from ...codegen.plan import Function
from ...language.spec import Spec
from .engines import engine_for
from .header import compiled_header
from .query import embedded_query
from .routines import Module
from .script import sourced_script


@dataclass(frozen=True)
class Loader:
    """`action` says what `load` is about to do with a file."""

    action: Callable[[Spec], str]
    load: Callable[[str, Path, Spec, Sequence[Function]], Module]


_LOADERS = {
    "python": Loader(
        lambda spec: "importing this file, which runs its code",
        lambda source, path, spec, functions: Module.of(source, path),
    ),
    "c": Loader(
        lambda spec: "compiling this file, which runs its code", compiled_header
    ),
    "r": Loader(lambda spec: "sourcing this file, which runs its code", sourced_script),
    "sql": Loader(
        lambda spec: f"running this query in {engine_for(spec).title}", embedded_query
    ),
}


def loader_of(spec: Spec) -> Loader:
    """Return the loader for a spec's one back end."""
    return _LOADERS[backend_named(spec.backend).language]
