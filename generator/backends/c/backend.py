"""A header with a function for each estimator, and a summary for streams."""

import re
from collections.abc import Sequence

from ...codegen.plan import Function, Progress
from ...errors import LowbiasError
from ...language.options import brief
from ...language.spec import Spec
from ..protocol import Offers
from .reserved import reservation
from .signature import SUFFIXES


class CBackend:
    """A `Backend` that refuses the names which C has a use for."""

    suffix = ".h"
    comment = "//"
    language = "c"
    offers = Offers.STREAMS

    def check(self, spec: Spec) -> None:
        owners: dict[str, str] = {}
        for entry in spec.entries:
            _check_name(entry.name)
            for name in [entry.name, *[f"{entry.name}_variance"] * entry.variance]:
                for own in name, *(f"{name}_{suffix}" for suffix in SUFFIXES):
                    if owners.setdefault(own, entry.name) != entry.name:
                        raise LowbiasError(
                            f"the estimators {owners[own]!r} and {entry.name!r} would "
                            f"both define {own} in C: rename one"
                        )

    def source(
        self, spec: Spec, functions: Sequence[Function], progress: Progress
    ) -> str:
        progress("writing")
        from .layout import rendered  # only now: a cached native build writes nothing

        return rendered(spec, functions)


def _check_name(name: str) -> None:
    reason = reservation(name)
    if not re.fullmatch(r"[A-Za-z]\w{0,99}", name, re.ASCII):
        reason = "use ASCII letters, digits and underscores, and begin with a letter"
    if reason:
        raise LowbiasError(f"{brief(name)} cannot name a C function: {reason}")
