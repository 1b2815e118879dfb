"""The folders that record.py filled, one for each release."""

import json
import pickle
from pathlib import Path

import pytest

from lowbias.backends.python.backend import loaded
from support import module_of


class Release:
    def __init__(self, name):
        self.folder = Path(__file__).with_name(name)

    def stored(self, name):
        return json.loads((self.folder / f"{name}.json").read_text())

    def unpickled(self, name):
        return pickle.loads((self.folder / f"{name}.pickle").read_bytes())

    def source(self, backend):
        return (self.folder / f"{backend}.module").read_text()

    def spec(self, backend):
        name = "query.toml" if backend == "sql" else "estimators.toml"
        text = (self.folder / name).read_text()
        return text.replace("[module]", f'[module]\nbackend = "{backend}"')

    def as_stored(self, backend):
        return loaded(self.source(backend))

    def regenerated(self, backend):
        return module_of(self.spec(backend))


@pytest.fixture(params=["0.1.0", "0.3.0"])
def release(request):
    """Each release, unless a test names its own."""
    return Release(request.param)


@pytest.fixture(scope="session")
def third():
    """Release 0.3.0, the first with six back ends and the last to split every product."""
    return Release("0.3.0")
