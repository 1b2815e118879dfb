import pytest
from engines import DIALECTS, Database, connected, postgres_server


@pytest.fixture(scope="session")
def postgres():
    with postgres_server() as connection:
        yield connection


@pytest.fixture(params=DIALECTS)
def db(request):
    """An empty database in each engine."""
    return Database(request.param, connected(request.param, request))
