"""`edgeworth`, and the polynomials that it returns."""

from collections.abc import Sequence
from functools import cached_property

from .algebra.generators import Constant, Group
from .algebra.ring import Poly, SampleSize
from .algebra.series import Series
from .derivation.edgeworth import (
    distribution,
    limit,
    pivot_cumulants,
    pivots_of,
    quantile,
)
from .derivation.formula import Formula, Term
from .derivation.methods import DEFAULT_ORDER
from .expression import Expression, Samples
from .language.options import Options, check_flag
from .language.target import Target, read_target
from .language.tree import Name, Node, Parameter
from .notation.abbreviated import AbbreviatedDisplay

_FEW_TERMS = 12  # with more, a polynomial is written power by power


class Edgeworth:
    """The expansions of a statistic's pivot, Z = (statistic - its limit) / scale.

    Each tuple has the polynomials in z that multiply n^(-1/2), n^-1, and so on, where n
    is the size of the first sample. They are in the moments of the population, and each
    tuple is derived on first use.

    Attributes
    ----------
    scale : Expression
        The standard error, to first order. A studentised pivot has its estimate.
    distribution : tuple of Expression
        Edgeworth's p_j: P(Z <= z) is Φ(z) + φ(z) Σ p_j / n^(j/2).
    quantile : tuple of Expression
        Cornish and Fisher's w_j: Z's quantile at Φ(z) is z + Σ w_j / n^(j/2).
    limit : tuple of Expression
        The c_j: statistic + scale (z + Σ c_j / n^(j/2)), in the moments of the sample,
        is an upper confidence limit at the level Φ(z).
    """

    def __init__(self, target: Target, studentised: bool) -> None:
        self.order = target.options.order or DEFAULT_ORDER
        self._text, self._studentised = target.text, studentised
        self._pivots = pivots_of(target)
        ring, name = self._pivots.ring, "z"
        while name in target.options.parameters:
            name += "_"
        self._z = ring(Constant(Parameter(name)))
        self._names: dict[Group, Name] = {}
        self.scale = self._expression(self._pivots.scale)

    @cached_property
    def _cumulants(self) -> list[Series]:
        return pivot_cumulants(self._pivots, self.order, self._studentised)

    @cached_property
    def distribution(self) -> tuple[Expression, ...]:
        return self._polynomials(distribution(self._cumulants, self._z))

    @cached_property
    def quantile(self) -> tuple[Expression, ...]:
        return self._polynomials(quantile(self._cumulants, self._z))

    @cached_property
    def limit(self) -> tuple[Expression, ...]:
        return self._polynomials(limit(self._pivots, self.order, self._z))

    def _polynomials(self, series: Series) -> tuple[Expression, ...]:
        return tuple(
            self._expression(series[j] * series.ring(SampleSize(0), j))
            for j in range(1, len(series))
        )

    def _expression(self, poly: Poly) -> Expression:
        ring = poly.ring
        powers = sorted(poly.collect(self._z.indices()).items(), reverse=True)
        bodies = [rest.shifted(key) for key, rest in powers]
        if 0 < len(poly) <= _FEW_TERMS:
            bodies = [poly]
        formula = Formula(ring, (tuple(Term(ring.one, b) for b in bodies),), True)
        polys = [poly, self._pivots.statistic]
        return _Abbreviated(formula, AbbreviatedDisplay(ring, polys, self._names))

    def __repr__(self) -> str:
        kind = "studentised" if self._studentised else "standardised"
        return f"<Edgeworth expansion of {self._text}, {kind}, order {self.order}>"


class _Abbreviated(Expression):
    def __init__(self, formula: Formula, display: AbbreviatedDisplay) -> None:
        super().__init__(formula)
        self._display = display

    @cached_property
    def _displayed(self) -> tuple[Node, AbbreviatedDisplay]:
        return self._display.formula(self._formula), self._display


def edgeworth(
    statistic: str,
    order: int | None = None,
    *,
    studentised: bool = False,
    finite: bool = False,
    samples: Samples = None,
    parameters: Sequence[str] = (),
    max_cost: float | None = None,
) -> Edgeworth:
    """Derive the Edgeworth and Cornish-Fisher polynomials of a smooth statistic.

    With `order` p, by default 3, there are p - 1 of each, which leave an error
    O(n^(-p/2)). A `studentised` statistic is divided by the plug-in estimate of its
    standard error, and not by the true one. The other options are those of `derive`.

    Examples
    --------
    >>> edgeworth("mean(x)", studentised=True).distribution[0]
    beta3*(2*z**2 + 1)/6
    """
    options = Options.of(order, "S", finite, samples, parameters, max_cost=max_cost)
    target = read_target(statistic, options, statistic=True)
    return Edgeworth(target, check_flag("studentised", studentised))
