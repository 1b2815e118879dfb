"""From a spec to a file: plan its functions, and have a back end write them."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from ..backends import backend_named
from ..backends.protocol import Offers
from ..derivation.formula import Formula
from ..errors import LowbiasError
from ..language.options import Options
from ..language.spec import Spec, located, single_spec
from ..language.target import Target
from ..utilities.collector import collector_paused
from .header import header
from .plan import Function, Progress, plan


def variants(spec: Spec) -> list[Spec]:
    """Return the spec as each back end sees it. Only some are told of a table."""
    if not any(map(_reads_table, specs := spec.each_backend())):
        return specs
    without = dict.fromkeys(spec.table_keys)
    return [s if _reads_table(s) else s.with_table_options(without) for s in specs]


def _reads_table(spec: Spec) -> bool:
    return Offers.TABLES in backend_named(spec.backend).offers


def by_suffix(spec: Spec) -> dict[str, Spec]:
    """Return a spec for each of the files that this one asks for."""
    found: dict[str, Spec] = {}
    for own in variants(spec):
        suffix = backend_named(own.backend).suffix
        if suffix in found:
            raise LowbiasError(
                f"the back ends {found[suffix].backend} and {own.backend} both write "
                f"a {suffix} file: give each a spec of its own"
            )
        found[suffix] = own
    return found


def module_files(
    path: Path, spec: Spec, table: Mapping[str, Any], module: Path | None = None
) -> dict[str, tuple[Spec, Path]]:
    """Return, by suffix, each back end's view of the spec at `path`, and its module.

    `table` has options in place of the spec's. A named `module` is the only one.
    """
    with located(path):
        variants = by_suffix(spec.with_table_options(table))
    if module and len(variants) > 1:
        if module.suffix not in variants:
            raise LowbiasError(
                f"-o names one module, and {path} has several back ends: end its "
                f"name with {' or '.join(variants)} to choose one"
            )
        variants = {module.suffix: variants[module.suffix]}
    found = {k: (v, module or path.with_suffix(k)) for k, v in variants.items()}
    if any(file.resolve() == path.resolve() for _, file in found.values()):
        raise LowbiasError(f"{path} would be overwritten: give its spec, NAME.toml")
    return found


@collector_paused()
def planned(
    spec: Spec,
    known: Mapping[Target, Formula] | None = None,
    progress: Progress = lambda text: None,
    split_products: bool = False,
) -> list[Function]:
    """Let the back end refuse a spec at once, and then `plan` it."""
    table = spec.table_options if _reads_table(spec) else None
    if spec.table_keys and not table:
        raise LowbiasError(
            f"{spec.table_keys[0]} is for a back end that reads a table, as sql does "
            f"and {spec.backend} does not"
        )
    backend = backend_named(spec.backend)
    backend.check(spec)
    # Fractions cannot cancel, and the keywords of NAME_from_moments are the factors'.
    split_products |= bool((Offers.FRACTIONS | Offers.FROM_MOMENTS) & backend.offers)
    functions = plan(spec, known, progress, table, split_products)
    for function in functions:
        if any(case.formula.jackknifed for case in function.cases):
            check_jackknife(function.name, spec.backend)
    return functions


def check_jackknife(name: str, backend: str) -> None:
    """Refuse a function in the J form, unless this back end can write it."""
    if Offers.JACKKNIFE not in backend_named(backend).offers:
        raise LowbiasError(
            f"{name!r} has the J form, which leaves out each row in turn, and the "
            f'{backend} back end keeps only their moments: use the back end "plain", '
            "or the S form"
        )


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
    backend = backend_named(spec.backend)
    return header(spec, backend.comment) + backend.source(spec, functions, progress)


@collector_paused()
def compiled(spec: Spec, known: Mapping[Target, Formula] | None = None) -> ModuleType:
    """Return a spec's Python module, loaded from memory."""
    return _loaded(spec, planned(spec, known))


@collector_paused()
def numpy_module(functions: Sequence[Function]) -> ModuleType:
    """Return a module of the numpy back end that has these functions."""
    entries = tuple(function.entry for function in functions)
    return _loaded(Spec(entries, ("numpy",), "", (), {}), functions)


def _loaded(spec: Spec, functions: Sequence[Function]) -> ModuleType:
    from ..backends.python.backend import PythonBackend

    backend = backend_named(spec.backend)
    if not isinstance(backend, PythonBackend):
        raise LowbiasError(f"the {spec.backend} back end does not write Python")
    module = backend.module(spec, functions)
    if Offers.RUN_TIME in backend.offers:
        # No other process can import this module, so its summaries travel as plain data.
        module.Summary.__reduce__ = lambda self: (_restored, (self.to_dict(),))
    return module


def _restored(stored: Mapping[str, Any]) -> Any:
    """Open a pickled summary. Stored pickles name this function, so it cannot move."""
    return _any_module(stored["backend"]).Summary.from_dict(stored)


@cache
def _any_module(backend: str) -> ModuleType:
    """Return a module whose summaries merge with all others, whatever their products."""
    from ..backends.runtime.lookup import ProductLabels

    module = compiled(single_spec("mean", "mean(x * y)", Options(), backend))
    vars(module)["_FACTORS"] = ProductLabels()
    return module
