import pytest

import lowbias
from lowbias.direct import route


@pytest.fixture
def directly(monkeypatch):
    """`derive`, for an estimator that takes the direct route however cheap it is."""

    def derive(*arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(route, "_QUICK", 0)
            estimator = lowbias.derive(*arguments, **options)
        assert estimator._route.formula is None
        return estimator

    return derive
