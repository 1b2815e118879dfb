"""A target's module, which has those of its formulas that are worth expanding."""

import inspect
import threading
from collections.abc import Callable
from functools import cached_property, lru_cache
from types import ModuleType
from typing import Any

from ..codegen.driver import numpy_module
from ..codegen.plan import single_function
from ..derivation.driver import linearised_variance, plug_in_target
from ..direct.programs import Programs
from ..direct.refinement import Refinement
from ..direct.route import Route
from ..errors import LowbiasError, TooCostly
from ..language.target import Target

TOO_COSTLY = "costs too much as a series"


class Compiled:
    """All that depends only on the target and on the `method` of its standard error."""

    def __init__(self, target: Target, method: str | None, direct: bool) -> None:
        self.route = route = Route(target, direct)
        self.programs = Programs(route, "moments")
        self.no_variance: str | None = None  # why the series gives none
        self._planned = [self.programs.function]
        if route.formula and not route.needs_rows:
            self._planned += [
                single_function("estimate", target, route.formula),
                single_function("plug_in", plug_in_target(target), route.plug_in),
            ]
        self.module = self._module(method)
        self.refinements = {
            function.name: Refinement(case.target, case.formula)
            for function in self._planned[1:]
            for case in function.cases
        }
        self.functions = self.functions_of(self.module)
        self.reader = self.programs.reader(self.module)

    def functions_of(self, module: ModuleType) -> dict[str, Callable[..., Any]]:
        """Return the functions of `module` or of `native`, by name."""
        functions = {own.name: getattr(module, own.name) for own in self._planned}
        for own in functions.values():  # `summarize` would work it out at every call
            own.__signature__ = inspect.signature(own)
        return functions

    @cached_property
    def native(self) -> ModuleType:
        """A second module, which takes its moments in C if there is a compiler."""
        from ..native.accelerate import accelerate

        with _deriving:
            module = numpy_module(self._planned)
        accelerate(vars(module), required=False)
        return module

    def _module(self, method: str | None) -> ModuleType:
        route, series = self.route, method in (None, "series")
        try:
            if series and (formula := route.variance_formula(bool(method))):
                added = [single_function("variance", route.variance_target, formula)]
                if formula.order is None and route.variance_may_cancel:
                    first = linearised_variance(route.target)  # a series begins with it
                    added.append(
                        single_function("linearised", route.variance_target, first)
                    )
                module = numpy_module([*self._planned, *added])
                self._planned += added
                return module
        except TooCostly:
            self.no_variance = TOO_COSTLY
        except LowbiasError as error:
            self.no_variance = "cannot be derived: " + str(error).partition("\n")[0]
        return numpy_module(self._planned)


_deriving = threading.Lock()  # the threads of a worker wait for one derivation
_kept = lru_cache(maxsize=32)(Compiled)


def compiled(target: Target, method: str | None, direct: bool = False) -> Compiled:
    """Return a target compiled, which one of the latest few is already."""
    with _deriving:
        return _kept(target, method, direct)
