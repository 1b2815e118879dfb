"""A compiler for unbiased and low-bias statistical estimators.

Names load on first use, so that importing `lowbias.generated` needs numpy alone.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import LowbiasError as LowbiasError
from .utilities.version import __version__ as __version__

if TYPE_CHECKING:
    from .audit.check.driver import check as check
    from .audit.reports.driver import report as report
    from .audit.verify.driver import verify as verify
    from .estimator import Estimator as Estimator
    from .estimator import derive as derive
    from .expression import Expression as Expression
    from .expression import bracket as bracket
    from .expression import expectation as expectation
    from .expression import von_mises as von_mises
    from .parallel.reduction import estimate_dask as estimate_dask
    from .quantiles import edgeworth as edgeworth
    from .tables.driver import estimate as estimate

_HOMES = {
    "Estimator": "estimator",
    "Expression": "expression",
    "bracket": "expression",
    "check": "audit.check.driver",
    "derive": "estimator",
    "edgeworth": "quantiles",
    "estimate": "tables.driver",
    "estimate_dask": "parallel.reduction",
    "expectation": "expression",
    "report": "audit.reports.driver",
    "verify": "audit.verify.driver",
    "von_mises": "expression",
}

__all__ = ["LowbiasError"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lowbias' has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
