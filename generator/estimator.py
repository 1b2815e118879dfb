"""`derive`, and the estimator that it returns."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .backends import backend_named
from .backends.protocol import Offers
from .derivation.driver import derive_formula, variance_target
from .derivation.formula import Formula
from .derivation.products import whole_products
from .direct.route import Route
from .errors import LowbiasError
from .expression import Expression, Samples
from .language.options import STANDARD_ERRORS, Options, check_choice, check_confidence
from .language.spec import Spec, single_spec
from .language.target import Target, read_target
from .language.tree import Variable, walk
from .utilities.calling import Variables, columns_for, is_summary

if TYPE_CHECKING:  # deriving and printing need no numpy
    from .direct.refinement import Refinement


class Estimator(Expression):
    """An estimator, as a formula in sample moments and as a function of data.

    Attributes
    ----------
    target : str
        What it estimates.
    exact : bool
        Whether it is exactly unbiased.
    order : int or None
        The p of a series whose bias is O(n^-p), or None for a closed form.
    min_size : int or tuple of int
        The fewest observations it needs; with several samples, of each.
    """

    _population = False

    def __init__(self, target: Target) -> None:
        self._target, self._route = target, Route(target)
        self.exact, self.order = self._route.exact, self._route.order
        self._compiled: dict[str, _Compiled] = {}
        self.target, self.__name__ = target.text, target.title
        passed = [name for sample in target.samples for name in sample]
        used = [node.name for node in walk(target.tree) if isinstance(node, Variable)]
        written = passed if target.options.samples else list(dict.fromkeys(used))
        self._variables = Variables(passed, written)

    @cached_property
    def _formula(self) -> Formula:  # type: ignore[override]
        """On the direct route it is derived only to be read or compiled."""
        return self._route.formula or derive_formula(self._target)

    @cached_property
    def _written(self) -> Formula:
        """Its symbols are the moments of a product's factors, however it is computed."""
        if not whole_products(self._target.tree):
            return self._formula
        return derive_formula(replace(self._target, split_products=True))

    @cached_property
    def _on_rows(self) -> "_Compiled":
        from .direct.arrays import OnArrays

        return _Compiled(self, "numpy", OnArrays(self._route))

    @property
    def min_size(self) -> int | tuple[int, ...]:
        sizes = self._route.least
        return sizes if len(sizes) > 1 else sizes[0]

    def variance(self) -> "Estimator":
        """Return an estimator, of the same order, of this one's sampling variance."""
        return Estimator(variance_target(self._target, self.order))

    def standard_error(
        self, /, *data: Any, method: str | None = None, **options: Any
    ) -> Any:
        """Return the standard error of the estimate from these data.

        `method` is "series", "jackknife" or "delta". By default it is the series', unless
        that is slow to derive or a guard may cut the series. Wherever the series has
        none, or one that has nearly cancelled, the jackknife's stands in.
        """
        check_choice("method", "series" if method is None else method, STANDARD_ERRORS)
        rows, columns = self._rows(data, options)
        return rows.standard_error(columns, options, method)

    def interval(
        self,
        /,
        *data: Any,
        confidence: float = 0.95,
        method: str = "jackknife",
        **options: Any,
    ) -> Any:
        """Return the `lower` and `upper` ends of a confidence interval for the target.

        `method` is "jackknife" or "delta". It takes linear time and no random numbers.
        A target of shares gets the score interval, by either method.
        """
        check_choice("method", method, STANDARD_ERRORS[1:])
        rows, columns = self._rows(data, options)
        return rows.interval(columns, options, method, check_confidence(confidence))

    def _rows(self, data: Sequence[Any], options: dict[str, Any]) -> tuple[Any, Any]:
        """Return the direct route and its data. A keyword of ours may have a "_" after it."""
        for name in "method", "confidence":
            if f"{name}_" in options and name in self.__signature__.parameters:
                options[name] = options.pop(f"{name}_")
        return self._on_rows.__wrapped__, self._on_rows.columns(data, options)

    def source(self, name: str = "estimate", backend: str = "numpy", **sql: Any) -> str:
        """Return the text of a module that has this estimator as `name`.

        For ``"sql"``, the keywords are a spec's: `dialect`, `table`, `by`,
        `population_size` and `parameters`.
        """
        from .codegen.driver import module_source

        spec = self._spec(name, backend).with_table_options(sql)
        return module_source(spec, {self._target: self._formula})

    def _spec(self, name: str, backend: str) -> Spec:
        from .codegen.driver import check_jackknife

        spec = single_spec(name, self.target, self._target.options, backend)
        if self._route.jackknifed:
            check_jackknife(name, backend)
        return spec

    def compile(self, backend: str = "numpy") -> Callable[..., Any]:
        """Return the function that a generated module would have.

        For ``"c"``, which needs a compiler, that is the numpy back end's function at
        native speed. It also takes `groups` and `workers`, and has a `summarize`. The
        J form has a module only in ``"plain"``; ``"numpy"`` gives what a call would use.
        """
        return self._function(backend)

    def _function(self, backend: str = "numpy") -> "_Compiled":
        if backend == "numpy" and self._route.jackknifed:
            return self._on_rows
        if not isinstance(backend, str) or backend not in self._compiled:
            from .codegen.driver import compiled

            spec = self._spec("estimate", backend)
            known = {self._target: self._formula}
            if backend == "c":
                from .native.function import NativeFunction

                self._compiled["c"] = _Native(self, NativeFunction(spec, known))
            else:
                module = compiled(spec, known)
                function = _Compiled(self, backend, module.estimate)
                self._compiled[backend] = vars(module)["estimate"] = function
        return self._compiled[backend]

    def summarize(self, /, *data: Any, **options: Any) -> Any:
        """Return a `Summary` of these rows, to add to others and call this on."""
        function = self._summarizing()
        columns = function.columns(data, options)
        return function.__globals__["summarize"](function, *columns, **options)

    def _summarizing(self) -> "_Compiled":
        if self._route.jackknifed:
            raise LowbiasError(
                "the J form needs the rows themselves, and a summary has only their "
                "moments: use the S form"
            )
        return self._function()

    def __call__(self, /, *data: Any, **options: Any) -> Any:
        direct = self._route.needs_rows
        if not (direct or self._refinement.watched):
            function = self._function()
        elif any(map(is_summary, [*data, *options.values()])):
            function = self._summarizing()
        elif direct:
            function = self._on_rows
        else:
            function = self._function()
            columns = function.columns(data, options)
            return self._refinement.call(function.__wrapped__, columns, options)
        return function.__wrapped__(*function.columns(data, options), **options)

    @cached_property
    def _refinement(self) -> "Refinement":
        from .direct.refinement import Refinement

        return Refinement(self._target, self._formula)

    def __getattr__(self, name: str) -> Any:
        # As a property, this would also hide the signature of the class.
        if name == "__signature__":
            direct = self._route.needs_rows
            function = self._on_rows.__wrapped__ if direct else self._function()
            return inspect.signature(function)
        raise AttributeError(f"'Estimator' object has no attribute {name!r}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimator, (self._target,)

    def __repr__(self) -> str:
        quality = "unbiased" if self.exact else f"order {self.order}"
        return f"<Estimator of {self.target}, {quality}>"


class _Compiled:
    """A generated function that also reads the names of its data, and can be pickled."""

    def __init__(
        self, estimator: Estimator, backend: str, function: Callable[..., Any]
    ) -> None:
        self._estimator, self._backend = estimator, backend
        self._arrays = Offers.ARRAYS in backend_named(backend).offers
        self.__wrapped__, self.__doc__ = function, function.__doc__

    def columns(self, data: Sequence[Any], options: Mapping[str, Any]) -> Sequence[Any]:
        """Return the positional arguments for the generated function."""
        if (
            len(data) == 1
            and options
            and not options.keys().isdisjoint(self._data_names)
        ):
            return data
        return columns_for(self._estimator._variables, data, self._arrays, stacklevel=3)

    @cached_property
    def _data_names(self) -> Sequence[str]:
        arguments = inspect.signature(self.__wrapped__).parameters.values()
        return [own.name for own in arguments if own.kind is not own.KEYWORD_ONLY]

    def __call__(self, /, *data: Any, **options: Any) -> Any:
        return self.__wrapped__(*self.columns(data, options), **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__wrapped__, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimator.compile, (self._estimator, self._backend)

    def __repr__(self) -> str:
        return f"<{self._backend} function of {self._estimator!r}>"


class _Native(_Compiled):
    """The function of the c back end, whose data are those of the numpy one."""

    def __init__(self, estimator: Estimator, function: Callable[..., Any]) -> None:
        super().__init__(estimator, "c", function)
        self._arrays = True

    def summarize(self, /, *data: Any, **options: Any) -> Any:
        """Return a `Summary` of these rows, to add to others and call this on."""
        native: Any = self.__wrapped__
        return native.summarize(*self.columns(data, options), **options)


def derive(
    target: str,
    order: int | None = None,
    form: str = "S",
    finite: bool = False,
    samples: Samples = None,
    parameters: Sequence[str] = (),
    *,
    bound: float | str | None = None,
    fallback: float | None = None,
    smallest_term: bool = False,
    max_cost: float | None = None,
) -> Estimator:
    """Derive an unbiased or low-bias estimator of a population quantity.

    Parameters
    ----------
    target : str
        The quantity, such as ``"cumulant(x, 4)"`` or ``"mean(x) / mean(y)"``. It may
        have definitions and a label, as in ``"a = mean(x); rate = a / mean(y)"``.
    order : int, optional
        Leave a bias of O(n^-order); 1 is the plug-in estimate. By default the
        estimator of a polynomial in moments is exact, and any other has order 3.
    form : {"S", "T", "V", "J"}
        The arrangement of the series (Withers and Nadarajah, 2008). J is the jackknife
        of the S estimate of one order less.
    finite : bool
        Sampling is without replacement, and the estimator takes `population_size`.
    samples : list of lists of str, optional
        The variables of each independent sample, in the order they are passed. By
        default all are columns of one sample, passed in alphabetical order.
    parameters : list of str
        Names that are constants, which the estimator takes as keywords.
    bound : float or str, optional
        A number, or a parameter, known to exceed the target's absolute value. Where
        the plug-in estimate reaches it, or is undefined, the result is `fallback`.
    fallback : float, optional
        By default the bound, with the sign of the plug-in estimate.
    smallest_term : bool
        Stop the series before the first term that is no smaller than the one before.
    max_cost : float, optional
        A higher limit on the estimated steps of the derivation.

    Raises
    ------
    LowbiasError
        If the target or an option is wrong, or past a limit.

    Examples
    --------
    >>> print(derive("var(x)"))
    n*m2/(n - 1)
    >>> float(derive("cumulant(x, 4)")([1, 2, 4, 8, 15]))
    892.5
    """
    options = Options.of(
        order,
        form,
        finite,
        samples,
        parameters,
        bound,
        fallback,
        smallest_term,
        max_cost,
    )
    return Estimator(read_target(target, options))
