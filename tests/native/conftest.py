import pytest

from lowbias.native import arrays


@pytest.fixture
def summed(monkeypatch):
    """A list that grows whenever C has measured some slices."""
    calls, of_slices = [], arrays.of_slices

    def watched(*arguments):
        calls.append(of_slices(*arguments))
        return calls[-1]

    monkeypatch.setattr(arrays, "of_slices", watched)
    return calls
