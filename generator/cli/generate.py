"""Render specs, or one target, to modules."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..backends import NAMES, backend_named
from ..errors import LowbiasError
from .options import (
    add_guard_options,
    add_target_options,
    guard_options,
    target_options,
)
from .progress import progress_line
from .table_options import add_table_options, table_options

if TYPE_CHECKING:
    from ..language.spec import Spec

HELP = "write the Python, C, R or SQL of each spec, or of one target"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "specs",
        nargs="*",
        type=Path,
        metavar="SPEC_OR_FOLDER",
        help="each NAME.toml gives a NAME.py, .h, .R or .sql beside it",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="the module")
    parser.add_argument(
        "--check",
        action="store_true",
        help="write nothing; exit 1 if a module is stale",
    )
    parser.add_argument(
        "--force",
        action="store_true",
        help="overwrite a file that lowbias did not write",
    )
    parser.add_argument(
        "--tests",
        action="store_true",
        help="also write test_NAME.py for NAME.py, which needs pytest and not lowbias",
    )
    single = parser.add_argument_group("without a spec")
    single.add_argument("--target", metavar="T", help="such as 'corr(x, y)'")
    single.add_argument("--name", help="the name of the function")
    single.add_argument("--backend", choices=NAMES, help="default: numpy")
    single.add_argument("--variance", action="store_true", help="add NAME_variance")
    add_guard_options(add_target_options(parser))
    add_table_options(parser)


def run(args: argparse.Namespace) -> int:
    from ..codegen.header import comments_above, is_generated
    from ..language.spec import located
    from ..utilities.files import existing_text, write_atomically

    jobs, olds = _jobs(args), {}
    for path in (own for job in jobs for own in job.files()):
        if path in olds:
            raise LowbiasError(f"{path} would be written twice: rename a spec")
        olds[path] = old = existing_text(path)
        if old and not (is_generated(old) or args.force or args.check):
            raise LowbiasError(
                f"{path} was not written by lowbias; give --force to overwrite it"
            )
    sources: list[str] = []
    with progress_line() as show:
        for job in jobs:
            with located(job.origin):
                sources += job.sources(partial(_progress, show, job.module))
    stale = False
    for (path, old), source in zip(olds.items(), sources):
        source = comments_above(old) + source
        if old == source:
            print(f"{path} is up to date")
        elif args.check:
            print(f"{path} is {'missing' if old is None else 'stale'}")
            stale = True
        else:
            write_atomically(path, source)
            print(f"wrote {path}")
    return int(stale)


class _Job(NamedTuple):
    """A spec with one back end, where it came from, and what is to be written."""

    spec: "Spec"
    origin: str
    module: Path
    tests: bool

    def files(self) -> list[Path]:
        tests = self.module.parent / f"test_{self.module.stem}.py"
        return [self.module, tests] if self.tests else [self.module]

    def sources(self, progress: Callable[[str], None]) -> Iterator[str]:
        """Yield the text of each file."""
        from ..codegen.driver import planned, planned_source

        functions = planned(self.spec, None, progress)
        yield planned_source(self.spec, functions, progress)
        if self.tests:
            from ..audit.verify.proof import proof_source

            progress("writing its tests")
            yield proof_source(self.spec, functions, self.module.name)


def _progress(show: Callable[[str], None], path: Path, text: str) -> None:
    show(f"{path.name}: {text}")


def _jobs(args: argparse.Namespace) -> list[_Job]:
    from ..codegen.driver import module_files
    from ..language.options import Options
    from ..language.spec import single_spec, spec_files

    given, table = target_options(args) | guard_options(args), table_options(args)
    # With a spec, --parameter NAME=VALUE only gives a value to one that it declares.
    names = [own.partition("=") for own in given["parameters"]]
    given["parameters"] = [
        k.strip() for k, equals, _ in names if not equals or not args.specs
    ]
    options = Options(**given)
    if args.target is not None:
        if args.specs or not args.name or not args.output:
            raise LowbiasError("--target needs --name and -o FILE, and takes no spec")
        backend = args.backend or "numpy"
        options = replace(options, finite=args.finite or "population_size" in table)
        spec = single_spec(
            args.name, args.target, options, backend, variance=args.variance
        )
        return [_Job(spec.with_table_options(table), "", args.output, args.tests)]
    if not args.specs:
        raise LowbiasError("give a spec, a folder of specs, or --target")
    if (
        options != Options(max_cost=args.max_cost)
        or args.name
        or args.backend
        or args.variance
    ):
        raise LowbiasError("with a spec, options of the derivation go in the spec")
    jobs = []
    for path in spec_files(args.specs, args.output):
        spec = _loaded(path).with_max_cost(args.max_cost)
        modules = module_files(path, spec, table, args.output)
        for suffix, (variant, module) in modules.items():
            tests = args.tests and (suffix == ".py" or ".py" not in modules)
            jobs.append(_Job(variant, str(path), module, tests))
    return jobs


def _loaded(path: Path) -> "Spec":
    from ..codegen.header import is_generated
    from ..language.spec import load_spec
    from ..utilities.files import existing_text

    try:
        return load_spec(path)
    except LowbiasError:
        suffixes = {backend_named(name).suffix for name in NAMES}
        if path.suffix in suffixes and is_generated(existing_text(path) or ""):
            raise LowbiasError(
                f"{path} is a generated module: give its spec or its --target, or "
                "check it with `lowbias verify`"
            ) from None
        raise
