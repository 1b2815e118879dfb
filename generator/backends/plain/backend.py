"""A module with two functions for each estimator: of the data, and of their moments."""

import re
from collections.abc import Sequence

from ...codegen.environment import environment
from ...codegen.plan import Function
from ...language.spec import Spec
from ..protocol import Offers
from ..python.backend import PythonBackend
from ..python.docstring import module_doc
from ..python.linker import link
from ..python.signature import Signature
from .definition import LINE
from .from_data import from_data
from .from_moments import from_moments
from .pair import Pair, signature

# A long line, a power after a minus sign, an escape, or a character that may be wide.
_FOR_BLACK = re.compile(rf".{{{LINE + 1}}}|-\S.*\*\*|\\|[^\n -~]")


class PlainBackend(PythonBackend):
    """Does while it generates what the run time of the others does on each call."""

    offers = (
        Offers.ARRAYS
        | Offers.FROM_MOMENTS
        | Offers.RAISES
        | Offers.OBJECTS
        | Offers.JACKKNIFE
    )

    def signature(self, function: Function) -> Signature:
        return signature(function)

    def rendered(self, spec: Spec, functions: Sequence[Function]) -> str:
        pairs = [(from_data(own), from_moments(own)) for own in map(Pair.of, functions)]
        template = environment().get_template("plain/module.py.j2")
        source = template.render(
            doc=module_doc(spec),
            pairs=pairs,
            jackknife=any(c.formula.jackknifed for f in functions for c in f.cases),
            optional=any(entry.optional_population for entry in spec.entries),
        )
        return link(source, [own.name for pair in pairs for own in pair], exports=False)

    def formatted(self, source: str) -> str:
        """Spare a short module the import of black, which would leave it as it is."""
        return super().formatted(source) if _FOR_BLACK.search(source) else source
