import json

import pytest
from hypothesis import HealthCheck, settings

from lowbias.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def builds(tmp_path_factory):
    """Keep native builds out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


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
