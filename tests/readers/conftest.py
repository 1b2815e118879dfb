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
