"""`verify`: does a generated module compute what its spec says?"""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import mpmath
import numpy as np

from ...backends import backend_named
from ...codegen.driver import module_files, planned
from ...codegen.header import read_header, release_of
from ...codegen.plan import Function, Progress
from ...errors import LowbiasError
from ...language.options import brief
from ...language.spec import Spec, load_spec, located, spec_files
from ...utilities import limits
from ...utilities.files import read_text
from ..oracles.evidence import DIGITS, Finding
from .caller import Caller, Tally
from .cases import summary, tested
from .comparison import Mismatch
from .loaders import loader_of
from .paths.cancelling import CHECKED
from .ranges import DOUBT
from .routines import Module, described
from .staleness import changes


@dataclass(frozen=True)
class Outcome:
    """What was checked of one function: `passed` is None if something could not be.

    `oracles` has what the oracle found for each of its formulas.
    """

    name: str
    passed: bool | None
    text: str
    oracles: tuple[Finding, ...] = field(default=(), repr=False)
    file: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        word = {True: "ok", False: "FAILED", None: "partial"}[self.passed]
        return f"{word:<8}{self.name}: {self.text}"


@dataclass(frozen=True, repr=False)
class Verification:
    """What `verify` found. It is true if no difference was, and prints a line a function.

    Attributes
    ----------
    functions : tuple of Outcome
        Each has a `name`, the name of its `file`, the `text` of what was checked, and
        `passed`, which is None if no difference was found but a test could not be made.
    passed : bool
        Whether no function failed.
    """

    functions: tuple[Outcome, ...]

    @property
    def passed(self) -> bool:
        return all(outcome.passed is not False for outcome in self.functions)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        several = len({outcome.file for outcome in self.functions}) > 1
        return "\n".join(f"{one.file}: " * several + str(one) for one in self.functions)


def verify(
    path: str | os.PathLike[str], *, postgres: str | None = None
) -> Verification:
    """Test generated modules against a fresh derivation and the independent oracles.

    This runs whatever code is in them: Python here, C by a compiler, R by Rscript, and
    SQL in an engine.

    Parameters
    ----------
    path : str or path
        A module, which is held to the spec in its header. Or a spec, whose name ends in
        ``.toml``, or a folder of them: their modules are held to what they say now.
    postgres : str, optional
        The connection string of a PostgreSQL server, for queries in that dialect.
        Without one, their check is partial.

    Raises
    ------
    LowbiasError
        If a file has no header of a generated module, or cannot be loaded.
    """
    if not isinstance(path, (str, os.PathLike)):
        raise LowbiasError(f"verify takes the path of a module, not {brief(path)}")
    if not isinstance(postgres, str | None):
        raise LowbiasError("postgres is a connection string, such as 'dbname=test'")
    found = (
        replace(outcome, file=module.name)
        for module, spec in modules_of([Path(path)])
        for outcome in outcomes(module, spec, postgres)
    )
    return Verification(tuple(found))


def modules_of(
    paths: Sequence[Path], table: Mapping[str, Any] = {}, module: Path | None = None
) -> list[tuple[Path, Spec | None]]:
    """Return each module, with the spec that led to it. The rest is as for `generate`."""
    found: list[tuple[Path, Spec | None]] = []
    for path in spec_files(paths, module):
        if path.suffix.lower() == ".toml":
            files = module_files(path, load_spec(path), table, module).values()
            found += [(file, spec) for spec, file in files]
        elif table or module:
            raise LowbiasError(
                f"{path} is held to its header: -o and the flags for SQL are for a spec"
            )
        else:
            found.append((path, None))
    return found


def outcomes(
    path: Path,
    spec: Spec | None = None,
    postgres: str | None = None,
    progress: Progress = lambda text: None,
    importing: Callable[[str], None] = lambda action: None,
) -> Iterator[Outcome]:
    """Yield the outcome of each function, by `spec` or else by the module's header.

    `importing` is told how the file is to run.
    """
    if spec and not path.exists():
        yield Outcome(str(path), False, "it is missing: run `lowbias generate`")
        return
    source = read_text(path, limits.MODULE_BYTES)
    with located(path):
        recorded = read_header(source)
        spec = spec or recorded
        functions = planned(spec, None, progress, release_of(source) < CHECKED)
        if stale := "; ".join(changes(recorded, spec, functions)):
            yield Outcome(str(path), False, f"it is stale, as {stale}")
            return
        for case in (case for function in functions for case in function.cases):
            case.formula.ring.budget.waive()
        loader = loader_of(spec, postgres)
        importing(loader.action)
        module = loader.load(source, path, spec, functions)
        module = replace(module, release=release_of(source))
    with closing(module):
        for function in functions:
            yield outcome_of(module, spec, function, progress)
    for toolkit in spec.include:
        text = "imported but not tested, as its functions have no formula"
        yield Outcome(f"the {toolkit} toolkit", None, text)


def outcome_of(
    module: Module, spec: Spec, function: Function, progress: Progress
) -> Outcome:
    """Test every formula of a function, as far as the first difference."""
    try:
        return module.run(partial(_outcome, module, spec, function, progress))
    except Mismatch as error:
        return Outcome(function.name, False, str(error))


def _outcome(
    module: Module, spec: Spec, function: Function, progress: Progress
) -> Outcome:
    results, tally = [], Tally()
    for case in function.cases:
        chosen = ", ".join(f"{key}={value}" for key, value in case.choices.items())
        progress(f"{function.name} {chosen}")
        caller = Caller(backend_named(spec.backend), function, case, module, tally)
        try:
            with mpmath.workdps(DIGITS), warnings.catch_warnings(), np.errstate():
                warnings.filterwarnings("ignore", DOUBT, RuntimeWarning)
                results.append(tested(caller))
        except LowbiasError:
            raise
        except (Exception, SystemExit) as error:
            cause = (
                error
                if isinstance(error, Mismatch)
                else f"it raised {described(error)}"
            )
            return Outcome(
                function.name, False, f"{chosen and f'with {chosen}, '}{cause}"
            )
    findings = [found for case in results for found in (case.match, case.oracle)]
    complete = all(found.passed for found in findings) and not module.untried
    parts = [summary(function, results), str(tally)]
    parts += [module.engine and f"run in {module.engine}", module.untried]
    return Outcome(
        function.name,
        complete or None,
        "; ".join(filter(None, parts)),
        tuple(case.oracle for case in results),
    )
