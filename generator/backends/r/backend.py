"""A file with a function for each estimator, and the few helpers that those call."""

from collections.abc import Sequence

from ...codegen.environment import environment
from ...codegen.lines import filled
from ...codegen.plan import Function, Progress
from ...errors import LowbiasError
from ...language.options import brief
from ...language.spec import Spec
from ..protocol import Offers
from .estimator import LINE, Estimator
from .signature import objection


class RBackend:
    """A `Backend` that refuses the names which R has a use for."""

    suffix = ".R"
    comment = "#"
    language = "r"
    offers = Offers.RAISES | Offers.OMITS

    def check(self, spec: Spec) -> None:
        twins = {f"{entry.name}_variance" for entry in spec.entries if entry.variance}
        for name in (entry.name for entry in spec.entries):
            if reason := objection(name) or "a twin has it" * (name in twins):
                raise LowbiasError(f"{brief(name)} cannot name an R function: {reason}")

    def source(
        self, spec: Spec, functions: Sequence[Function], progress: Progress
    ) -> str:
        progress("writing")
        used: set[str] = set()
        estimators = [Estimator(function, used) for function in functions]
        template = environment().get_template("r/file.R.j2")
        doc = filled([spec.doc] if spec.doc.strip() else [], LINE - 2)
        return template.render(doc=doc, estimators=estimators, used=used)
