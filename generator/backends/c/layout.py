"""The parts of a header, put together."""

import hashlib
from collections.abc import Sequence

from ...codegen.environment import environment
from ...codegen.header import header
from ...codegen.plan import Function
from ...language.spec import Spec
from .estimator import Estimator
from .plans import Plans
from .shapes import Sizes
from .text import comment


def rendered(spec: Spec, functions: Sequence[Function]) -> str:
    """Return a header, whose private names all have its first estimator's in them."""
    first = functions[0].name
    plans = Plans(f"lb_{first}_")
    estimators = [Estimator(function, plans) for function in functions]
    shapes = plans.shapes()
    # Two headers with one name in common must clash, and not hide each other.
    digest = hashlib.sha256(header(spec).encode()).hexdigest()[:8].upper()
    doc = spec.doc.strip() or "Unbiased and low-bias estimators."
    template = environment().get_template("c/header.h.j2")
    return template.render(
        doc=comment(doc.splitlines(), "\n"),
        guard=f"LOWBIAS_{digest}_H",
        lb=plans.lb,
        sizes=Sizes.of([own.shape for own in shapes]),
        watched=plans.watched,
        used=plans.used,
        shapes=shapes,
        readers=plans.readers(),
        plans=list(plans.declarations()),
        estimators=estimators,
    )
