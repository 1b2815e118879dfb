"""From a spec to a module: plan, render, link, format."""

import keyword
import re
import textwrap
from collections.abc import Mapping, Sequence
from functools import cache
from types import ModuleType
from typing import Any

from ..backends.numpy import NUMPY
from ..backends.python.linker import link
from ..backends.python.signature import Signature, declared, passed
from ..backends.runtime.docstring import docstring, escaped
from ..backends.runtime.lookup import Tables, table_keywords
from ..backends.stdlib import STDLIB
from ..derivation.formula import Formula
from ..errors import LowbiasError
from ..language.options import Options, brief
from ..language.spec import Spec, single_spec
from ..language.target import Target
from ..utilities.collector import collector_paused
from .environment import environment
from .header import header
from .plan import Function, Progress, plan

BACKENDS = {"numpy": NUMPY, "stdlib": STDLIB}

_AMBIGUOUS = {"I", "l", "O"}  # to ruff


@collector_paused()
def module_source(
    spec: Spec,
    known: Mapping[Target, Formula] | None = None,
    progress: Progress = lambda text: None,
) -> str:
    """Return the text of a spec's module. `known` formulas are not derived again."""
    return planned_source(spec, planned(spec, known, progress), progress)


@collector_paused()
def planned_source(
    spec: Spec, functions: Sequence[Function], progress: Progress
) -> str:
    """Return the text of the module that has a spec's `planned` functions."""
    from ..backends.python.formatting import formatted  # black is slow to import

    progress("writing")
    source = _rendered(spec, functions)
    progress("formatting")
    names = {f.name for f in functions}
    for signature in map(Signature.of, functions):
        names.update(*(group.values() for group in vars(signature).values()))
    exemption = "# ruff: noqa: E741, E743, RUF100\n" if names & _AMBIGUOUS else ""
    return header(spec) + exemption + formatted(source)


@collector_paused()
def compiled(spec: Spec, known: Mapping[Target, Formula] | None = None) -> ModuleType:
    """Return a spec's module, loaded from memory."""
    return loaded(_rendered(spec, planned(spec, known)))


def loaded(source: str) -> ModuleType:
    """Run the text of a generated module."""
    module = ModuleType("lowbias.compiled")
    exec(compile(source, "<lowbias>", "exec"), vars(module))
    vars(module)["__source__"] = source  # for processes that need the module too
    # No other process can import this module, so its summaries travel as plain data.
    module.Summary.__reduce__ = lambda self: (_restored, (self.to_dict(),))
    return module


def _restored(stored: Mapping[str, Any]) -> Any:
    return _any_module(stored["backend"]).Summary.from_dict(stored)


@cache
def _any_module(backend: str) -> ModuleType:
    return compiled(single_spec("mean", "mean(x)", Options(), backend))


def planned(
    spec: Spec,
    known: Mapping[Target, Formula] | None,
    progress: Progress = lambda text: None,
) -> list[Function]:
    """Check the names that a spec gives its functions, and `plan` them."""
    for entry in spec.entries:
        if not re.fullmatch(
            r"_?[A-Za-z]\w{0,99}", entry.name, re.ASCII
        ) or keyword.iskeyword(entry.name):
            raise LowbiasError(
                f"{brief(entry.name)} cannot name a function: use ASCII letters, digits "
                "and underscores, begin with a letter, and avoid Python's keywords"
            )
    return plan(spec, known, progress)


def _rendered(spec: Spec, functions: Sequence[Function]) -> str:
    backend = BACKENDS[spec.backend]
    tables = Tables(backend)
    views = []
    for function in functions:
        names = Signature.of(function)
        columns, family = list(names.columns.values()), function.entry.family
        views.append(
            {
                "name": function.name,
                "signature": declared(function, names, backend),
                "doc": docstring(function, names, backend),
                "call": passed(function, names, backend),
                "data": repr(columns[0] if family and family.data else columns),
                "formulas": tables.formulas(function, names),
                "table_keywords": table_keywords(function, names),
            }
        )
    source = (
        environment()
        .get_template("runtime/module.py.j2")
        .render(
            doc=_module_doc(spec),
            backend=spec.backend,
            finite=any(function.entry.options.finite for function in functions),
            choices=any(function.cases[0].choices for function in functions),
            parameters=any(function.entry.options.parameters for function in functions),
            toolkits=spec.include,
            functions=views,
            routines=tables.routines,
            features=tables.features,
        )
    )
    return link(source, [function.name for function in functions])


def _module_doc(spec: Spec) -> str:
    own = spec.doc.strip() or "Unbiased and low-bias estimators."
    lines = [
        textwrap.fill(line, 85, break_long_words=False) for line in own.split("\n")
    ]
    return escaped("\n".join(lines))
