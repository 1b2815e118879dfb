"""A header with a function for each estimator, and a summary for streams."""

import re
from collections.abc import Sequence

from ...codegen.plan import Function, Progress
from ...errors import LowbiasError
from ...language.options import brief
from ...language.spec import Spec
from ..protocol import Offers
from .reserved import library, reservation
from .signature import public_names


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
                for word in *public_names(name), f"{name}_init":
                    if owners.setdefault(word, entry.name) != entry.name:
                        raise LowbiasError(
                            f"the estimators {owners[word]!r} and {entry.name!r} would "
                            f"both define {word} in C: rename one"
                        )

    def source(
        self, spec: Spec, functions: Sequence[Function], progress: Progress
    ) -> str:
        # Not in `check`: an earlier release's header may have such a name, and be verified.
        for function in functions:
            _check_library(function.name)
        progress("writing")
        from .layout import rendered  # only now: a cached native build writes nothing

        return rendered(spec, functions)


def _check_name(name: str) -> None:
    reason = reservation(name)
    if not re.fullmatch(r"[A-Za-z]\w{0,99}", name, re.ASCII):
        reason = "use ASCII letters, digits and underscores, and begin with a letter"
    if reason:
        raise LowbiasError(f"{brief(name)} cannot name a C function: {reason}")


def _check_library(name: str) -> None:
    for word in public_names(name):
        if word in library().standard:
            raise LowbiasError(
                f"{brief(name)} cannot name a C function: a header of "
                f"the standard C library defines {word}, so no program could include both"
            )
