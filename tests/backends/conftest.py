import pytest
from engines import DIALECTS, Database, connected


@pytest.fixture(params=DIALECTS)
def db(request):
    """An empty database in each engine."""
    return Database(request.param, connected(request.param, request))
