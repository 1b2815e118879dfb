import pytest

from lowbias.native import arrays


@pytest.fixture
def summed(monkeypatch):
    """A list that grows whenever the kernel for arrays has measured something."""
    calls, store = [], arrays._Kernel.store

    def watched(self, *arguments):
        store(self, *arguments)
        calls.append(self)

    monkeypatch.setattr(arrays._Kernel, "store", watched)
    return calls
