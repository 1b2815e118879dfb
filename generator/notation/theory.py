"""The tables behind the derivations, each as equations with a sum on the right."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import TypeVar

from ..algebra.ring import Poly, Ring
from ..combinatorics.carver import carver, psi
from ..combinatorics.coefficients import (
    bias_coefficients,
    s_coefficients,
    t_coefficients,
    v_coefficient,
)
from ..combinatorics.partitions import (
    Part,
    Partition,
    pack,
    partitions,
    set_partitions,
    unpack,
    weight,
)
from ..combinatorics.symmetric import augmented_to_power, power_to_augmented
from ..derivation.cost import PER_TERM, partition_count
from ..derivation.matrices import matrix
from ..derivation.weights import finite_factor
from ..errors import LowbiasError, suggestion
from ..language.tree import Name, Node, apply
from ..utilities import limits
from .arrange import Product
from .display import Display

_Entry = TypeVar("_Entry")


@dataclass(frozen=True)
class Equation:
    """left = the sum of each coefficient times its symbol, where None stands for 1."""

    left: Name
    terms: Sequence[tuple[Product, Name | None]]

    def right(self) -> Node:
        products = (c * Product.of(name) if name else c for c, name in self.terms)
        return apply("+", *(product.tree() for product in products))


@dataclass(frozen=True)
class Request:
    """Which table: for a weight, or a vector of weights with one for each variable."""

    size: tuple[int, ...]
    ones: bool = True  # keep the partitions that have a part 1
    inverse: bool = False
    infinite: bool = False
    max_cost: float | None = None


def table(kind: str, request: Request) -> tuple[str, list[Equation]]:
    """Return a table's caption and its equations."""
    known = {name.lower(): name for name in _KINDS}
    if kind.lower() not in known:
        hint = suggestion(kind, known) or f" There are {', '.join(_KINDS)}."
        raise LowbiasError(f"there is no table {kind[:40]!r}.{hint}")
    kind = known[kind.lower()]
    if min(request.size) < 0 or not 1 <= sum(request.size) <= limits.MOMENT_ORDER:
        raise LowbiasError(
            f"the size must add up to between 1 and {limits.MOMENT_ORDER}"
        )
    if (request.inverse or request.infinite) and kind not in _BASES:
        raise LowbiasError(
            "only the matrices have an inverse or an infinite population"
        )
    if request.infinite and kind == "A":
        raise LowbiasError("an infinite population has no power sums: use table B")
    caption, build = _KINDS[kind]
    if request.inverse:
        caption = "Unbiased estimates of products in the population, from the sample's"
    return caption, list(build(_Builder(kind, request)))


class _Builder:
    def __init__(self, kind: str, request: Request) -> None:
        self.kind, self.request = kind, request
        self.total = pack(request.size)
        columns = [f"x{i}" for i in range(len(request.size))]
        self.ring = Ring([columns], not request.infinite, request.max_cost)

    def afford(self, steps: float) -> None:
        self.ring.budget.expect(steps)

    def shapes(self, cost: Callable[[int], float]) -> list[Partition]:
        """List the partitions, if a table with that many rows is within the limit."""
        self.afford(cost(partition_count(self.total)))
        return partitions(self.total, ones=self.request.ones)

    def scalar(self) -> int:
        if len(self.request.size) > 1:
            raise LowbiasError(f"the table {self.kind} takes one number as its size")
        return self.total

    def part(self, part: Part) -> str:
        width = len(self.request.size)
        exponents = (*unpack(part), *[0] * width)[:width]
        return ("" if max(self.request.size) < 10 else ",").join(map(str, exponents))

    def symbol(self, text: str, latex: str, pi: Partition) -> Name:
        """Put a partition, with repeated parts as powers, into two templates."""
        runs = [(self.part(part), len(list(run))) for part, run in groupby(pi)]
        plain = " ".join(part if k == 1 else f"{part}^{k}" for part, k in runs)
        typeset = r"\,".join(part if k == 1 else f"{part}^{{{k}}}" for part, k in runs)
        return Name(text.replace("#", plain), latex.replace("#", typeset))

    def weight(self, poly: Poly) -> Product:
        return Display(self.ring, []).rational(poly)

    def partitions(self) -> Iterator[Equation]:
        for pi in self.shapes(lambda rows: 10 * PER_TERM * rows):
            count = Product(Fraction(set_partitions(pi)))
            yield Equation(self.symbol("P(#)", "P(#)", pi), [(count, None)])

    def symmetric(self) -> Iterator[Equation]:
        directions: list[
            tuple[str, str, Callable[[Partition], Mapping[Partition, int]]]
        ] = [
            ("(#)", "[#]", power_to_augmented),
            ("[#]", "(#)", augmented_to_power),
        ]
        shapes = self.shapes(lambda rows: PER_TERM * rows**2)
        for left, right, row in directions:
            for pi in shapes:
                entries = _in_order(row(pi))
                terms = [(_number(c), self.symbol(right, right, s)) for s, c in entries]
                yield Equation(self.symbol(left, left, pi), terms)

    def carver(self) -> Iterator[Equation]:
        size = self.scalar()
        shapes = self.shapes(lambda rows: 5 * PER_TERM * size * rows)
        for r in range(1, size + 1):
            powers = [
                Name(f"u**{j}" if j > 1 else "u", f"u^{{{j}}}" if j > 1 else "u")
                for j in range(r + 1)
            ]
            yield Equation(Name(f"Psi_{r}", rf"\Psi_{{{r}}}"), _nonzero(psi(r), powers))
        e = [Name(f"e{j}", f"e_{{{j}}}") for j in range(size + 1)]
        for pi in shapes:
            left = self.symbol("lambda(#)", r"\lambda_{#}", pi)
            yield Equation(left, _nonzero(carver(pi), e))

    def matrix(self) -> Iterator[Equation]:
        sizes = [self.ring.inverse_size(0), self.ring.inverse_population(0)]
        sample, population = _BASES[self.kind]
        left, right = (f"E {sample[0]}", rf"\operatorname{{E}}{sample[1]}"), population
        if self.request.inverse:
            left = f"estimate {population[0]}", rf"\widehat{{{population[1]}}}"
            sizes, right = sizes[::-1], sample
        for pi, row in matrix(self.kind, self.total, *sizes).items():
            if self.request.ones or min(map(weight, pi)) > 1:
                terms = [
                    (self.weight(c), self.symbol(*right, s)) for s, c in _in_order(row)
                ]
                yield Equation(self.symbol(*left, pi), terms)

    def brackets(self) -> Iterator[Equation]:
        size, letter = self.scalar(), self.kind if self.kind != "bias" else "C"
        self.afford(10 * PER_TERM * size * partition_count(size))
        for i in range(1 + (self.kind == "V"), size + 1):
            terms = [
                (_number(c), self.symbol("T[#]", "T[#]", pi[::-1]))
                for pi, c in _in_order(_BRACKETS[self.kind](i))
            ]
            yield Equation(Name(f"{letter}_{i}", f"{letter}_{{{i}}}"), terms)

    def rho(self) -> Iterator[Equation]:
        size = self.scalar()
        self.afford(PER_TERM * size**3 * partition_count(size))
        for pi in partitions(size, ones=False):
            factor = self.weight(finite_factor(self.ring, 0, pi))
            yield Equation(
                self.symbol("rho(#)", r"\rho_{#}", pi[::-1]), [(factor, None)]
            )


def _number(value: int | Fraction) -> Product:
    return Product(Fraction(value))


def _nonzero(
    values: Sequence[int], names: Sequence[Name]
) -> list[tuple[Product, Name]]:
    return [(_number(value), name) for value, name in zip(values, names) if value]


def _in_order(row: Mapping[Partition, _Entry]) -> list[tuple[Partition, _Entry]]:
    return [
        (pi, row[pi]) for pi in sorted(row, key=lambda pi: (len(pi), pi)) if row[pi]
    ]


# The text and LaTeX of a product, in the sample and in the population.
_BASES = {
    "A": (("S(#)", "S(#)"), ("s(#)", "s(#)")),
    "B": (("m_hat(#)", r"\hat{m}(#)"), ("m(#)", "m(#)")),
    "C": (("mu_hat(#)", r"\hat{\mu}(#)"), ("mu(#)", r"\mu(#)")),
    "D": (("kappa_hat(#)", r"\hat{\kappa}(#)"), ("kappa(#)", r"\kappa(#)")),
}
_BRACKETS: dict[str, Callable[[int], Mapping[Partition, Fraction]]] = {
    "S": s_coefficients,
    "T": t_coefficients,
    "V": lambda r: {pi: v_coefficient(pi) for pi in partitions(r, ones=False)},
    "bias": bias_coefficients,
}
_KINDS: dict[str, tuple[str, Callable[[_Builder], Iterator[Equation]]]] = {
    "partitions": ("The number of set partitions of each shape", _Builder.partitions),
    "symmetric": (
        "Products of power sums (.) and augmented symmetric functions [.]",
        _Builder.symmetric,
    ),
    "carver": (
        "Carver's polynomials and functions; ej = (n)_j / (N)_j",
        _Builder.carver,
    ),
    "A": ("Expectations of products of power sums", _Builder.matrix),
    "B": ("Expectations of products of raw moments", _Builder.matrix),
    "C": ("Expectations of products of the mean and central moments", _Builder.matrix),
    "D": ("Expectations of products of cumulants", _Builder.matrix),
    "S": ("The S estimate is T + the sum of S_i / (n-1)_i", _Builder.brackets),
    "T": ("The T estimate is T + the sum of T_i / n^i", _Builder.brackets),
    "V": (
        "The V estimate is T + the sum of V_r / (n)_r, each T[.] times n^(its parts)",
        _Builder.brackets,
    ),
    "bias": ("The plug-in estimate's bias is the sum of C_i / n^i", _Builder.brackets),
    "rho": ("The factor of each T[.] without replacement", _Builder.rho),
}
