"""How a generated file of each language is made ready to be called."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...backends import backend_named
from ...codegen.plan import Function
from ...language.spec import Spec
from .engines import engine_for
from .header import compiled_header
from .query import loaded_query
from .routines import Module
from .script import sourced_script


@dataclass(frozen=True)
class Loader:
    """`action` says what `load` is about to do with a file."""

    action: str
    load: Callable[[str, Path, Spec, Sequence[Function]], Module]


_LOADERS = {
    "python": Loader(
        "importing this file, which runs its code",
        lambda source, path, spec, functions: Module.of(source, path),
    ),
    "c": Loader("compiling this file, which runs its code", compiled_header),
    "r": Loader("sourcing this file, which runs its code", sourced_script),
}


def loader_of(spec: Spec, postgres: str | None = None) -> Loader:
    """Return the loader for a spec's one back end. `postgres` names a server."""
    if (language := backend_named(spec.backend).language) != "sql":
        return _LOADERS[language]
    engine = engine_for(spec, postgres)
    action = f"running this query in {engine.title}"
    return Loader(action, partial(loaded_query, engine))
