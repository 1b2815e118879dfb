"""A module whose functions hand their data and their formulas to a run time."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...codegen.environment import environment
from ...codegen.plan import Function
from ...language.spec import Spec
from ..protocol import Offers
from ..python.backend import PythonBackend
from ..python.docstring import module_doc
from ..python.linker import link
from .calls import declared, passed
from .docstring import docstring
from .lookup import Lookup, table_keywords
from .printers import Flavour


@dataclass
class RunTimeBackend(PythonBackend):
    """The numpy or the stdlib back end, by its `flavour`."""

    offers: Offers
    flavour: Flavour

    def rendered(self, spec: Spec, functions: Sequence[Function]) -> str:
        lookup, views = Lookup(self.flavour), []
        for function in functions:
            names = self.signature(function)
            columns, family = list(names.columns.values()), function.entry.family
            views.append(
                {
                    "name": function.name,
                    "signature": declared(function, names, self.flavour),
                    "doc": docstring(function, names, self.flavour),
                    "call": passed(function, names, self.flavour),
                    "data": repr(columns[0] if family and family.data else columns),
                    "formulas": lookup.formulas(function, names),
                    "table_keywords": table_keywords(function, names),
                }
            )
        options = [function.entry.options for function in functions]
        template = environment().get_template("runtime/module.py.j2")
        source = template.render(
            doc=module_doc(spec),
            backend=spec.backend,
            finite=any(own.finite for own in options),
            choices=any(function.cases[0].choices for function in functions),
            parameters=any(own.parameters for own in options),
            toolkits=spec.include,
            functions=views,
            routines=lookup.routines,
            features=lookup.features,
            products=lookup.products,
            checked=lookup.checked,
            residuals=lookup.residuals,
            snaps=any(
                "given.snap" in line for lines in lookup.routines for line in lines
            ),
        )
        return link(source, [function.name for function in functions], exports=True)
