"""What `Estimator.compile("c")` builds."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from types import ModuleType
from typing import Any

import numpy as np

from ..backends.python.signature import Signature
from ..codegen.driver import compiled, planned, planned_source
from ..codegen.header import header
from ..codegen.program import Names
from ..derivation.formula import Formula
from ..errors import LowbiasError
from ..language.spec import Spec
from ..language.target import Target
from ..utilities import limits
from .cache import library
from .compiler import BuildError, Compiler
from .header import Entry, exporting
from .threads import worker_count
from .vectors import Vectors


class NativeFunction:
    """The numpy back end's function, computed in C, with two more keywords.

    Parameters
    ----------
    groups : array of int, optional
        The group of each row, from 0 up, or negative for none; with several samples, a
        tuple of such arrays. The result then has a value for each group.
    workers : int, default 1
        The number of threads, or -1 for all processors. It never changes the result.
    """

    def __init__(self, spec: Spec, known: Mapping[Target, Formula]) -> None:
        self._spec, self._known = spec, known
        [function] = planned(spec, known)
        [case], self.__name__ = function.cases, function.name
        self._samples = len(case.target.samples)
        names = Names(Signature.of(function).arguments())
        self._groups, self._workers = names.fresh("groups"), names.fresh("workers")
        self._vectors: Vectors | None = None
        Compiler.find()
        if sum(len(term.body) for term in case.formula.terms()) > limits.BUILT_TERMS:
            return

        def source() -> str:
            text = planned_source(spec, [function], lambda text: None)
            if len(text) > limits.BUILT_CHARACTERS:
                raise LowbiasError("it would take too long to build")
            return exporting(text, [function])

        try:
            entry = Entry(library(header(spec), source), function)
        except BuildError:
            raise
        except LowbiasError:  # C cannot express it, but may still take its moments
            return
        self._vectors = Vectors(entry, function)

    @cached_property
    def _module(self) -> ModuleType:
        """The numpy back end's module, which only some calls need."""
        from .accelerate import accelerate

        module = compiled(replace(self._spec, backends=("numpy",)), self._known)
        accelerate(vars(module), required=True)
        return module

    @cached_property
    def __signature__(self) -> inspect.Signature:
        own = inspect.signature(getattr(self._module, self.__name__))
        keyword = partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
        more = keyword(self._groups, default=None), keyword(self._workers, default=1)
        return own.replace(parameters=[*own.parameters.values(), *more])

    def __call__(self, /, *data: Any, **options: Any) -> Any:
        workers, groups = self._division(options) if options else (1, None)
        if self._vectors and groups is None:
            value = self._vectors(data, options, workers)
            if math.isfinite(value):  # for any other, numpy has the reason or the value
                return np.float64(value)
        function = getattr(self._module, self.__name__)
        given = [*data, *options.values()]
        if groups is not None and any(map(self._module._is_summary, given)):
            raise TypeError("groups go to summarize(), not with a summary")
        return self._divided(function, data, options, workers, groups)

    def summarize(self, /, *data: Any, **options: Any) -> Any:
        """Return a `Summary` of these rows."""
        workers, groups = self._division(options)
        function = partial(self._module.summarize, getattr(self._module, self.__name__))
        return self._divided(function, data, options, workers, groups)

    def _division(self, options: dict[str, Any]) -> tuple[int, Any]:
        """Take out the keywords that the numpy back end does not have."""
        groups = options.pop(self._groups, None)
        if self._workers not in options:
            return 1, groups
        return worker_count(options.pop(self._workers)), groups

    def _divided(
        self,
        function: Callable[..., Any],
        data: Sequence[Any],
        options: Mapping[str, Any],
        workers: int,
        groups: Any,
    ) -> Any:
        from .accelerate import divided
        from .groups import Groups

        with divided(
            workers, [] if groups is None else Groups.of(groups, self._samples)
        ):
            return function(*data, **options)
