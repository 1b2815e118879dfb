"""`report`: derive, generate, verify, and write it all down."""

import os
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ...backends import backend_named
from ...codegen.driver import planned, planned_source, variants
from ...codegen.plan import Progress
from ...errors import LowbiasError
from ...expression import Samples
from ...language.options import Options, brief, check_choice
from ...language.spec import Spec, load_spec, single_spec
from ...utilities.files import write_atomically
from ..verify.driver import Verification, outcome_of
from ..verify.loaders import loader_of
from .chapter import chapter
from .document import Block, Heading, Listing, code, paragraph, prose, text
from .formats import SUFFIXES, rendered


def report(
    target: str | os.PathLike[str],
    output: str | os.PathLike[str],
    order: int | None = None,
    form: str = "S",
    finite: bool = False,
    samples: Samples = None,
    parameters: Sequence[str] = (),
    *,
    max_cost: float | None = None,
    backend: str | None = None,
) -> Verification:
    """Write a derivation step by step, with its checks and its generated code.

    Parameters
    ----------
    target : str or path
        A target, or a spec file, whose name ends in ``.toml``.
    output : str or path
        The file to write. Its suffix, ``.html``, ``.md`` or ``.tex``, is the format.
    order, form, finite, samples, parameters, max_cost
        As for `derive`. A spec has its own.
    backend : str, optional
        The back end whose code is checked and listed: by default the spec's first, or
        numpy for a target, or plain in the J form.

    Returns
    -------
    Verification
        The result of the checks, as `verify` gives it.
    """
    options = Options.of(order, form, finite, samples, parameters, max_cost=max_cost)
    return write_report(target, output, options, backend)


def write_report(
    target: str | os.PathLike[str],
    output: str | os.PathLike[str],
    options: Options,
    backend: str | None = None,
    progress: Progress = lambda text: None,
) -> Verification:
    """Do the work of `report`."""
    path = _checked_output(output)
    spec, name = _spec(target, options, backend)
    functions = planned(spec, None, progress)
    source = planned_source(spec, functions, progress)
    module = loader_of(spec).load(source, Path("module.py"), spec, functions)
    with closing(module):
        outcomes = [outcome_of(module, spec, own, progress) for own in functions]

    several = len(functions) > 1
    blocks: list[Block] = [paragraph("@", text(spec.doc))] if spec.doc.strip() else []
    for function, outcome in zip(functions, outcomes):
        progress(f"writing {function.name}")
        if several:
            blocks.append(Heading(1, prose("@", code(function.name))))
        blocks += chapter(function, outcome, 1 + several)
    blocks += [
        Heading(1, prose("Generated code")),
        Listing(source, backend_named(spec.backend).language),
    ]
    title = prose(
        "The estimators of @" if several else "The estimator of @", code(name)
    )
    write_atomically(path, rendered(SUFFIXES[path.suffix.lower()], title, blocks))
    return Verification(tuple(outcomes))


def _checked_output(output: object) -> Path:
    if not isinstance(output, (str, os.PathLike)):
        raise LowbiasError(f"the output is the path of a file, not {brief(output)}")
    path = Path(output)
    if path.suffix.lower() not in SUFFIXES:
        raise LowbiasError(f"cannot write {path}: a report ends in .html, .md or .tex")
    if not path.parent.is_dir():
        raise LowbiasError(f"cannot write {path}: there is no folder {path.parent}")
    return path


def _spec(
    target: str | os.PathLike[str], options: Options, backend: str | None
) -> tuple[Spec, str]:
    """Return the spec to report on, and what to call it."""
    named = isinstance(target, str) and target.lower().endswith(".toml")
    if not named and not isinstance(target, os.PathLike):
        backend = backend or ("plain" if options.form == "J" else "numpy")
        return single_spec("estimate", target, options, backend), target
    if options != Options():
        raise LowbiasError("a spec has its own options: put these in the file")
    specs = {own.backend: own for own in variants(load_spec(Path(target)))}
    chosen = check_choice("backend", backend or next(iter(specs)), list(specs))
    return specs[chosen], Path(target).name
