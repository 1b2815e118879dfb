"""A formula's value on data that make it cancel: exact moments, and digits to spare.

The numpy function finds the value first, and trials tell where it is in doubt. They are
those of `codegen/cancellation.py`, and stricter, as a false alarm costs only time.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from inspect import signature
from typing import Any

import numpy as np

from ..codegen.cancellation import STEP, TOLERANCE, adds_moments
from ..codegen.driver import numpy_module
from ..codegen.plan import Case
from ..derivation.formula import Formula
from ..language.target import Target
from ..language.tree import Node
from .calls import Data, Options, Slices, repeatable
from .evaluation import Evaluation
from .exact_moments import ExactMoments
from .place import Place
from .precise import DIGITS, digits
from .program import Program
from .runtime import (
    Piece,
    Reader,
    moments_function,
    moved,
    samples_of,
    summarized,
    through_terms,
)
from .sizes import Sizes

_STEPS = STEP, 500 * STEP  # the second moves what was taken for 0 off that value
_MOST_DIGITS = 400  # a result that they cannot tell from 0 is below any float
_TILE = 2**13
_KEPT_VALUES = 2**21  # of the slices that share a pass

Evaluate = Callable[[Sequence[Any], Any], Any]  # of moments, and what adds up the terms


class Refinement:
    """One formula, which is `watched` if floats may lose its digits."""

    def __init__(self, target: Target, formula: Formula) -> None:
        self._case = Case({}, target, formula)
        self.watched = bool(self._case.check) or adds_moments(target.tree)

    def call(self, function: Callable[..., Any], data: Data, options: Options) -> Any:
        """Return what this formula's numpy function does, but right where it cancels."""
        if not self.watched:
            return function(*data, **options)
        data, options = repeatable(data, options)
        arguments = signature(function).bind(*data, **options)
        samples = samples_of(summarized(function, arguments))

        def evaluate(samples: Sequence[Any], combine: Any = None) -> Any:
            return through_terms(function, samples, arguments.kwargs, combine)

        values = evaluate(samples)
        if not len(lines := np.flatnonzero(self.doubt(evaluate, samples, values))):
            return values
        slices, values = Slices(self._prepared[1], arguments), np.array(values)
        sizes = slices.sizes([s.n[at[lines]] for s, at in zip(samples, slices.lines)])
        values.flat[lines], _ = self.values(
            slices.pieces, lines, sizes, slices.keywords, slices.nan_policy
        )
        return values[()]

    def doubt(self, evaluate: Evaluate, samples: Sequence[Any], values: Any) -> Any:
        """Say which `values`, that came of these samples' moments, may lack six digits."""
        if not self.watched:
            return np.zeros(np.shape(values), bool)
        combine = sum if self._case.target.options.smallest_term else None
        first = evaluate(samples, combine) if combine else values
        sure = np.ones(np.shape(values), bool)
        with np.errstate(all="ignore"):
            for seed, step in enumerate(_STEPS, 1):
                change = evaluate(moved(samples, step, seed), combine) - first
                sure &= abs(change) * (STEP / step) <= TOLERANCE / 10 * abs(first)
        return ~sure & np.isfinite(first)

    @cached_property
    def _prepared(self) -> tuple[Program, Reader, Formula]:
        target, formula = self._case.target, self._case.levels()
        features: list[list[Node]] = [[] for _ in target.samples]
        program = Program(formula.ring, formula.levels, features)
        for used, columns in zip(features, formula.ring.features):
            used += columns[: not used]
        function = moments_function(
            "moments", target, features, [], formula.min_sizes()
        )
        return program, Reader(numpy_module([function]), function, features), formula

    def values(
        self,
        pieces: Callable[[np.ndarray], Any],
        slices: np.ndarray,
        sizes: Sizes,
        keywords: Mapping[str, Any],
        nan_policy: str = "propagate",
    ) -> tuple[Any, list[Any]]:
        """Return the values in some slices, which have these sizes, and the series' terms."""
        program, reader, _ = self._prepared
        bands, step = [], max(1, _KEPT_VALUES // len(program.operations) // 4)
        for start in range(0, len(slices), step):
            band = range(start, min(start + step, len(slices)))
            moments = ExactMoments(reader, program.moments, len(band))
            some: Sequence[Piece] = pieces(slices[band])
            for tile in reader.tiles(some, keywords, _TILE, nan_policy, precise=True):
                moments.add(tile)
            bands.append(self._terms(moments, sizes.take(band), keywords))
        *terms, total = np.concatenate(bands, axis=1)[..., 0]
        options = self._case.target.options
        with np.errstate(all="ignore"):
            total = reader.guarded(terms, keywords, False) if options.guarded else total
            return np.asarray(total, float), terms[options.bound is not None :]

    def _terms(
        self, moments: ExactMoments, sizes: Sizes, keywords: Mapping[str, Any]
    ) -> Any:
        """Return each term and then their sum, in enough digits to tell that from 0."""
        program, _, formula = self._prepared
        parameters = dict(zip(self._case.target.options.parameters, keywords.values()))
        census = sizes.census()[:, None]
        lengths = np.where(census, formula.census_length(), len(formula.levels))
        for count in DIGITS, _MOST_DIGITS:
            with digits(count), np.errstate(all="ignore"):
                place = Place(moments.centres(), sizes, sizes, parameters)
                found = Evaluation(program, place, sizes)
                total, resolved = found.total(lengths)
            if resolved.all():
                break
        terms = [np.where(k < lengths, term, 0) for k, term in enumerate(found.results)]
        return np.array([*terms, total])
