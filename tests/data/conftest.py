import json

import pytest

from lowbias.readers.reader import read_columns
from lowbias.readers.table import Layout


@pytest.fixture
def read(tmp_path):
    """Write a file and read its columns as lists; `read.notes` holds what was said."""

    def run(content, *names, **layout):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        run.notes = []
        columns = read_columns(path, names, Layout(**layout), run.notes.append)
        return [column.tolist() for column in columns]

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
