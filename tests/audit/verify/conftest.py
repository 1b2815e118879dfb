import pytest

from lowbias import verify


@pytest.fixture
def verified(tmp_path):
    """Verify the text of a module."""

    def run(source):
        (tmp_path / "module.py").write_text(source)
        return verify(tmp_path / "module.py")

    return run
