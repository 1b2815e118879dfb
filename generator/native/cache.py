"""Libraries that are built once, and kept for this user alone.

A library's file is named by the hash of its own bytes, so a damaged one is never loaded.
A small file, named by the hash of a key, says which library that key has. Each is put in
place whole, so builds may run at once, or be interrupted.
"""

import ctypes
import hashlib
import os
import shutil
import stat
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from ..errors import LowbiasError
from ..utilities.files import write_atomically
from ..utilities.version import __version__
from .compiler import BuildError, Compiler

_ABANDONED = 24 * 60 * 60  # seconds, after which a build's own folder is removed

_building = threading.Lock()


def library(recipe: str, source: Callable[[], str]) -> ctypes.CDLL:
    """Return the library of a source, which this copy of lowbias writes from `recipe`.

    A recipe that has been seen before spares the writing too.
    """
    compiler, folder = Compiler.find(), _private_folder()
    if not folder:
        return uncached(source())
    identity = compiler.identity()
    by_recipe = folder / f"{_hash(identity, _generator(), recipe)}.key"
    with _building:
        if found := _kept(by_recipe):
            return _loaded(found)
        text = source()
        by_source = folder / f"{_hash(identity, text)}.key"
        try:
            found = _kept(by_source) or _built(compiler, text, folder)
            for key in by_source, by_recipe:
                write_atomically(key, found.stem)
        except BuildError:
            raise
        except (OSError, LowbiasError):  # the disk is full, or the cache was deleted
            return uncached(text)
        return _loaded(found)


def uncached(source: str, *flags: str) -> ctypes.CDLL:
    """Build and load a library, and keep nothing."""
    try:
        with _scratch(None) as folder:
            return _loaded(Compiler.find().build(source, folder, *flags))
    except OSError as error:
        raise BuildError(f"there is nowhere to build: {error}") from error


def _private_folder() -> Path | None:
    """Return the cache, unless it cannot be made or someone else could write to it."""
    try:
        root = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = (root if root.is_absolute() else Path.home() / ".cache") / "lowbias"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):
        return None
    shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    if hasattr(os, "getuid") and (shared or status.st_uid != os.getuid()):
        warnings.warn(
            f"others can write to {folder}, so builds are not kept there: delete it",
            stacklevel=1,
        )
        return None
    return folder


@cache
def _generator() -> str:
    """Return a hash of all the code and templates that a source is written with."""
    digest = hashlib.sha256(__version__.encode())
    package = str(Path(__file__).parents[1])
    for root in package, *import_module("lowbias.templates").__path__:
        for folder, inner, names in os.walk(root):
            inner[:] = sorted(set(inner) - {"__pycache__"})
            for name in sorted(own for own in names if own.endswith((".py", ".j2"))):
                with open(os.path.join(folder, name), "rb") as file:
                    digest.update(file.read())
    return digest.hexdigest()


def _hash(*parts: str | bytes) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]


def _kept(key: Path) -> Path | None:
    with suppress(OSError, ValueError):
        path = key.with_name(f"{key.read_text('ascii')}.so")
        if _hash(path.read_bytes()) == path.stem:
            return path
    return None


def _built(compiler: Compiler, source: str, folder: Path) -> Path:
    for old in folder.glob("build-*"):
        with suppress(OSError):
            if old.stat().st_mtime < time.time() - _ABANDONED:
                shutil.rmtree(old)
    with _scratch(folder) as scratch:
        draft = compiler.build(source, scratch)
        draft.chmod(0o700)
        return draft.replace(folder / f"{_hash(draft.read_bytes())}.so")


@contextmanager
def _scratch(parent: Path | None) -> Iterator[Path]:
    from tempfile import TemporaryDirectory

    with TemporaryDirectory("", "build-", parent, ignore_cleanup_errors=True) as name:
        yield Path(name)


def _loaded(path: Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise BuildError(
            f"the library was built, but cannot be loaded: {error}. CC must build for "
            "this Python, in a place (XDG_CACHE_HOME) where programs may run"
        ) from error
