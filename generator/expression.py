"""Formulas as users see them, and those in the moments of the population."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from .algebra.ring import Poly
from .derivation import cost
from .derivation.brackets import Brackets
from .derivation.brackets import von_mises as derivative
from .derivation.driver import population_formula
from .derivation.formula import Formula, Term
from .derivation.lowering import lower
from .derivation.methods import check_closed, degree_of
from .derivation.taylor import taylor
from .errors import LowbiasError
from .language.options import Options, brief, check_order
from .language.printer import unparse
from .language.target import Target, read_target
from .language.tree import Node
from .notation.display import Display
from .notation.latex import as_latex
from .notation.text import text_lines

Samples = Sequence[Sequence[str]] | None


class Expression:
    """A derived formula. It prints as text, and is typeset in a notebook.

    Attributes
    ----------
    exact : bool
        Whether nothing was left out.
    order : int or None
        The number of powers of 1/n kept, or None for a closed form.
    """

    _population = True  # whose moments the symbols are

    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self.exact = formula.exact
        self.order = formula.order

    @cached_property
    def _written(self) -> Formula:
        return self._formula

    @cached_property
    def _displayed(self) -> tuple[Node, Display]:
        display = Display.of(self._written, self._population)
        return display.formula(self._written), display

    @cached_property
    def expr(self) -> Any:
        """The formula as a sympy expression."""
        from .notation.symbolic import as_sympy

        cost.expect_written(self._written, cost.SYMPY)
        return as_sympy(self._displayed[0])

    @property
    def symbols(self) -> dict[str, str]:
        """What each moment in `expr` stands for, in the target language; and each step."""
        display = self._displayed[1]
        definitions = display.definitions | display.steps
        return {symbol.name: unparse(tree) for symbol, tree in definitions.items()}

    @property
    def legend(self) -> list[str]:
        """The symbols of the printed formula, explained a line each."""
        return self._displayed[1].legend()

    def latex(self) -> str:
        """Return the formula for math mode; a long one needs amsmath."""
        return as_latex(self._displayed[0], steps=self._displayed[1].steps)

    def __str__(self) -> str:
        tree, display = self._displayed
        steps = [
            f"{name.name} = " + "\n        ".join(text_lines(step, 74))
            for name, step in display.steps.items()
        ]
        where = ["where " + ",\n      ".join(steps)] if steps else []
        return "\n".join([*text_lines(tree), *where])

    def __repr__(self) -> str:
        return str(self)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"

    def _sympy_(self) -> Any:
        return self.expr


def expectation(
    statistic: str,
    order: int | None = None,
    finite: bool = False,
    samples: Samples = None,
    parameters: Sequence[str] = (),
    *,
    form: str = "S",
    max_cost: float | None = None,
) -> Expression:
    """Return the expectation of a statistic, in the moments of the population.

    It is exact for a polynomial, and otherwise has 3 powers of 1/n, unless `order`
    gives their number. The options are those of `derive`; `order` and `form` also
    apply to any ``estimate(...)`` in the statistic.

    Examples
    --------
    >>> expectation("var(x)")
    (n - 1)*mu2/n
    """
    options = Options.of(order, form, finite, samples, parameters, max_cost=max_cost)
    target = read_target(statistic, options, statistic=True)
    mean = replace(target.inside("sampling_mean"), split_products=True)
    return Expression(population_formula(mean, options.order))


def von_mises(
    target: str,
    order: int | Sequence[int] = 1,
    *,
    samples: Samples = None,
    parameters: Sequence[str] = (),
    max_cost: float | None = None,
) -> Expression:
    """Return the von Mises derivative T_F(x_1, ..., x_r); the first is the influence.

    With several samples, `order` has the number of derivatives for each.

    Examples
    --------
    >>> von_mises("var(x)")
    (x_1 - mu_x)**2 - mu2
    """
    read = _functional(target, samples, parameters, max_cost)
    counts = _per_sample(read, order, "order", "(1, 0)")
    if not all(type(count) is int and count >= 0 for count in counts):
        raise LowbiasError(f"order must be whole numbers, not {brief(order)}")
    poly = _lowered(read, check_order(sum(counts)))
    rows = [sample for sample, count in enumerate(counts) for _ in range(count)]
    return _expression(derivative(poly, rows))


def bracket(
    target: str,
    partition: Sequence[int] | Sequence[Sequence[int]],
    *,
    samples: Samples = None,
    parameters: Sequence[str] = (),
    max_cost: float | None = None,
) -> Expression:
    """Return T[π], the integral of a von Mises derivative with its rows in blocks.

    With several samples, give one partition for each (Withers and Nadarajah, 2008).

    Examples
    --------
    >>> bracket("1/mean(x)", [2, 2])
    24*mu2**2/mu_x**5
    """
    read = _functional(target, samples, parameters, max_cost)
    given = _per_sample(read, partition, "partition", "[[2], []]")
    if not all(isinstance(pi, (list, tuple)) for pi in given) or not all(
        type(part) is int and part > 0 for pi in given for part in pi
    ):
        raise LowbiasError(
            f"a partition is a list of positive whole numbers, not {brief(partition)}"
        )
    shapes = tuple(tuple(sorted(pi)) for pi in given)
    degree = sum(map(sum, shapes))
    poly = _lowered(read, degree and check_order(degree))
    return _expression(Brackets(taylor(poly, degree))[shapes])


def _functional(
    text: str, samples: Samples, parameters: Sequence[str], max_cost: float | None
) -> Target:
    options = Options.of(samples=samples, parameters=parameters, max_cost=max_cost)
    return replace(read_target(text, options), split_products=True)


def _per_sample(target: Target, value: Any, what: str, example: str) -> list[Any]:
    if len(target.samples) == 1:
        return [value]
    if not isinstance(value, (list, tuple)) or len(value) != len(target.samples):
        raise LowbiasError(f"give one {what} for each sample, as in {example}")
    return list(value)


def _lowered(target: Target, degree: int) -> Poly:
    poly = lower(target)
    check_closed(poly)
    cost.expect_series(poly, (degree + 1) // 2, degree_of(poly))
    return poly


def _expression(poly: Poly) -> Expression:
    ring = poly.ring
    ring.budget.lift()
    return Expression(Formula(ring, ((Term(ring.one, poly),) if poly else (),), True))
