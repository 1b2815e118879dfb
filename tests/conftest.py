import compileall
import gc
import json
import os
import shutil
import sys
from functools import lru_cache

import pytest
from hypothesis import HealthCheck, settings

from lowbias.backends.python import formatting
from lowbias.cli.main import main

# Each core has a worker already. numpy reads this when it is first imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A worker comes to hold millions of objects, which the collector would walk again and again.
gc.set_threshold(50_000, 30)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# These have the longest tests, and a worker that met one last would finish alone.
FIRST = "tests/test_examples.py", "tests/test_docs.py"


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(FIRST))


def pytest_collection_finish():
    gc.freeze()  # what is loaded by now stays


@pytest.fixture(scope="session", autouse=True)
def texts():
    """Format a text once, as black is slow."""
    once = lru_cache(256)(formatting.formatted)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lowbias.backends.python.backend.formatted", once)
        yield


@pytest.fixture(scope="session", autouse=True)
def bytecode(tmp_path_factory, pytestconfig):
    """If Python may write no bytecode, give child processes a copy that has some."""
    with pytest.MonkeyPatch.context() as patch:
        if sys.dont_write_bytecode:
            site, root = tmp_path_factory.mktemp("site"), pytestconfig.rootpath
            shutil.copytree(root / "generator", site / "lowbias")
            for name in "templates", "generated":
                shutil.copytree(root / name, site / "lowbias" / name)
            compileall.compile_dir(site, quiet=2)
            patch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
        yield


@pytest.fixture(scope="session", autouse=True)
def builds(tmp_path_factory):
    """Keep native builds out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def postgres():
    from engines import postgres_server  # only now: it imports numpy

    with postgres_server() as connection:
        yield connection


@pytest.fixture(scope="class")
def client():
    """Make a Dask cluster of two processes the default."""
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def cli(capsys):
    """Run the command line in this process, for (status, stdout, stderr)."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def run(cli, tmp_path):
    """Write a file and run `lowbias estimate` on it, for (status, stdout, stderr)."""

    def run(content, *arguments):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("estimate", path, *arguments)

    return run


@pytest.fixture
def results(run):
    """The same, for the results as a list; `results.said` holds standard error."""

    def results(content, *arguments):
        status, out, results.said = run(content, *arguments, "--format", "json")
        assert status == 0, results.said
        return json.loads(out)

    return results
