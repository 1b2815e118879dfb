"""One target, compiled: rows to summaries, and a summary to a result."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

import numpy as np

from ..codegen.driver import compiled
from ..derivation.driver import derive_formula, plug_in_target
from ..errors import LowbiasError
from ..language.spec import Entry, Spec
from ..language.target import Target

_UNDEFINED = (
    "undefined for these data, as at a division by zero or the logarithm of a "
    "negative number"
)


@dataclass(frozen=True)
class Figure:
    """A number, or the reason that there is none."""

    value: float | None
    reason: str | None = None
    too_few: bool = False


@dataclass(frozen=True)
class Evaluator:
    """A target's plug-in estimate, estimator and variance, in one module."""

    target: Target
    module: ModuleType
    parameters: Mapping[str, float]  # by the names of the module's keywords
    no_variance: str | None  # why it could not be derived

    @classmethod
    def of(cls, target: Target, parameters: Mapping[str, float]) -> "Evaluator":
        """Compile a target, without its variance if that cannot be derived."""
        known = {target: derive_formula(target)}
        try:
            module, reason = compiled(_spec(target, variance=True), known), None
        except LowbiasError as error:
            module = compiled(_spec(target, variance=False), known)
            reason = str(error).partition("\n")[0]
        # The parameters are the first keywords, renamed where Python needs it.
        arguments = inspect.signature(module.estimate).parameters.values()
        names = [each.name for each in arguments if each.kind is each.KEYWORD_ONLY]
        values = [parameters[name] for name in target.options.parameters]
        return cls(target, module, dict(zip(names, values)), reason)

    def summarize(self, columns: Sequence[np.ndarray], counts: Sequence[Any]) -> Any:
        """Summarize along the last axis the columns of all samples, with their counts."""
        functions = [self.module.plug_in, self.module.estimate]
        if not self.no_variance:
            functions.append(self.module.estimate_variance)
        return self.module.summarize(
            functions, *columns, axis=-1, counts=per_sample(counts), **self.parameters
        )

    def nothing(self) -> Any:
        """Return the summary of no rows."""
        samples = self.target.samples
        columns = [np.zeros(0) for sample in samples for _ in sample]
        return self.summarize(columns, [None] * len(samples))

    def accelerate(self) -> None:
        """Take the moments in C from now on, if there is a compiler."""
        from ..native.accelerate import accelerate

        accelerate(vars(self.module), required=False)

    def figures(
        self, summary: Any, slices: int, populations: Sequence[float]
    ) -> Iterator[tuple[Figure, Figure, Figure]]:
        """Yield the plug-in estimate, the estimate and its variance for each slice.

        The slices all have the same numbers of observations.
        """
        keywords: dict[str, Any] = dict(self.parameters)
        if populations:
            keywords["population_size"] = per_sample(populations)

        def of(function: Callable[..., Any]) -> list[Figure]:
            try:
                return list(map(_figure, function(summary, **keywords).tolist()))
            except ValueError as error:  # all else is checked: the sizes are too small
                reason = str(error).removeprefix(f"{function.__name__} ")
                return [Figure(None, reason, too_few=True)] * slices

        if self.no_variance:
            variances = [
                Figure(None, f"cannot be derived: {self.no_variance}")
            ] * slices
        else:
            variances = of(self.module.estimate_variance)
        return zip(of(self.module.plug_in), of(self.module.estimate), variances)


def per_sample(values: Sequence[Any]) -> Any:
    """Return one sample's value bare, and those of several as a tuple."""
    return tuple(values) if len(values) > 1 else values[0]


def _spec(target: Target, variance: bool) -> Spec:
    estimate = Entry("estimate", target.text, target.options, variance=variance)
    options = plug_in_target(target).options
    plug_in = replace(estimate, name="plug_in", options=options, variance=False)
    return Spec((estimate, plug_in), ("numpy",), "", (), {})


def _figure(value: float) -> Figure:
    if math.isnan(value):
        return Figure(None, f"is {_UNDEFINED}")
    if math.isinf(value):
        return Figure(None, "is beyond the range of float64")
    return Figure(value)
