"""The oracles' side of the ledger: each quantity measured on one small population.

No value here comes from the derivation. Only S_i and T_i use it at all: they are what
the estimate of order i lacks, so they are measured from that estimate's bias.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import comb, factorial, prod

import mpmath

from ...derivation.brackets import Shapes
from ...language.tree import Node, Parameter, rewritten
from ..oracles import Design, Rows, Value, decay, evaluate, expectation, real
from .entries import Entry, Group
from .symbols import bracket_shapes, read

COLUMNS = {"x": (1, 2, 7), "y": (6, 1, 2), "z": (1, 0, 3)}
COUNTS = (3, 4, 5)
PARAMETERS = {"a": "1/5", "b": "1/7", "g": "1/3", "p": "7/3", "q": "7/3"}
SIZES = (8, 12)  # of the first and second sample, where all samples are listed
LARGE = 3 * 10**15  # times those sizes, for a limit
DIGITS = 300
TOLERANCE = 1e-8  # a limit is off by its next term, about 1/LARGE of a coefficient


@dataclass(frozen=True)
class Finding:
    """What an oracle saw of the print, and whether each of the two formulas passes."""

    method: str
    report: str
    derived: bool
    printed: bool


def general_target(group: Group) -> str:
    """Return the target on which formulas that hold for any target are tried."""
    return f"exp({' + '.join(f'mean({name})' for [name] in group.samples)})"


def examine(
    entry: Entry, derived: Node, estimator: Callable[[str, int, str], Node]
) -> Finding | None:
    """Try the derived and printed formulas of an entry, if an oracle can measure it.

    `estimator` gives the estimate of a target, for an order and a form.
    """
    quantity, bench = entry.quantity, _Bench(entry.group)
    if quantity.kind == "lambda":  # these are measured as the entries of A
        return None
    trees = [bench.specialised(t) for t in (derived, bench.tree(entry.formula))]
    with mpmath.workdps(DIGITS):
        if entry.remainder:
            return _by_order(bench, entry, entry.remainder, trees)
        if quantity.kind == "estimate":
            truth = bench.value(bench.tree(quantity.text))
            return _compared(
                "enumeration", "averages", [truth, *map(bench.mean, trees)]
            )
        method, measured, at = _measure(bench, entry, estimator)
        divisor = real(at.value(bench.tree(quantity.divisor)))
        values = [real(measured) / divisor, *map(at.value, trees)]
        return _compared(method, "gives", values, unit=1 / abs(divisor))


def _compared(method: str, verb: str, values: list[Value], unit: Value = 1) -> Finding:
    truth, derived, printed = map(real, values)
    allowed = TOLERANCE * max(abs(truth), unit)
    found, given = (mpmath.nstr(v, 6) for v in (truth, printed))
    return Finding(
        method,
        f"{verb} {given}, not {found}",
        abs(derived - truth) <= allowed,
        abs(printed - truth) <= allowed,
    )


@dataclass(frozen=True)
class _Bench:
    """The population of a group, and the sizes of the samples drawn from it."""

    group: Group
    sizes: tuple[int, ...] = SIZES
    degree: int | None = None  # of the rule that stands for all samples, if n is large

    def large(self, power: int, scale: int = LARGE) -> "_Bench":
        """Return sizes at which the term in n^-power stands clear of the next."""
        return _Bench(self.group, tuple(scale * n for n in SIZES), 2 * power)

    @property
    def populations(self) -> list[Rows]:
        def column(name: str) -> list[Fraction]:
            mean = Fraction(sum(map(int.__mul__, COLUMNS[name], COUNTS)), sum(COUNTS))
            return [value - mean * self.group.centred for value in COLUMNS[name]]

        return [
            Rows.of({name: column(name) for name in names}, COUNTS)
            for names in self.group.samples
        ]

    @property
    def designs(self) -> list[Design]:
        size = sum(COUNTS) if self.group.finite else None
        return [Design(n, size) for n in self.sizes[: len(self.group.samples)]]

    @property
    def target(self) -> str:
        return self.group.target or general_target(self.group)

    def tree(self, text: str) -> Node:
        return read(text, self.group).tree

    def specialised(self, tree: Node) -> Node:
        """Put in the brackets of the general target, each of whose derivatives is T."""

        def rule(node: Node) -> Node:
            if not (isinstance(node, Parameter) and (shapes := bracket_shapes(node))):
                return node
            pairs = zip(self.group.samples, shapes)
            moments = [f"central({name}, {r})" for [name], pi in pairs for r in pi]
            return self.tree("*".join([self.target, *moments]))

        return rewritten(tree, rule)

    def value(self, tree: Node, data: list[Rows] | None = None) -> Value:
        parameters = {
            name: Fraction(PARAMETERS[name]) for name in self.group.parameters
        }
        data = data or self.populations
        return evaluate(tree, data, self.designs, parameters, degree=self.degree)

    def mean(self, tree: Node) -> Value:
        return _mean(self, tree)


@cache  # the sources share targets, and so the estimates whose bias is measured
def _mean(bench: _Bench, tree: Node) -> Value:
    return expectation(
        lambda *samples: bench.value(tree, list(samples)),
        bench.populations,
        bench.designs,
        bench.degree,
    )


def _by_order(bench: _Bench, entry: Entry, power: int, trees: list[Node]) -> Finding:
    """Measure how fast each formula's error falls, or each estimate's bias."""
    estimates = entry.quantity.kind == "estimate"
    left = bench.tree(entry.quantity.text)

    @cache
    def truth(scale: int) -> Value:
        return real(bench.large(power, scale).value(left))

    def order(tree: Node) -> float:
        def error(scale: int) -> Value:
            at = bench.large(power, scale)
            return real(at.mean(tree) if estimates else at.value(tree)) - truth(scale)

        return round(decay(error, LARGE, mpmath.mpf(LARGE) ** -(power + 0.5)), 2)

    orders = list(map(order, trees))
    first, second = (
        f"O(n^-{p:g})" if 0 < p <= power else "O(1)" if p <= 0 else f"o(n^-{power})"
        for p in orders
    )
    what = "a bias" if estimates else "an error"
    report = f"leaves {what} {second}, not {first}"
    return Finding("order", report, *(p >= power for p in orders))


def _measure(
    bench: _Bench, entry: Entry, estimator: Callable[[str, int, str], Node]
) -> tuple[str, Value, _Bench]:
    """Return a method, the value that it finds, and the sizes at which that holds."""
    quantity = entry.quantity
    i = quantity.index
    match quantity.kind:
        case "value":
            return "enumeration", bench.value(bench.tree(quantity.text)), bench
        case "A":
            sums = "*".join(f"n*moment(x, {part})" for part in quantity.shapes[0])
            return "enumeration", bench.mean(bench.tree(sums)), bench
        case "Psi":
            cumulant = bench.tree(f"cumulant(x <= 2, {i})")
            return "definition", bench.value(cumulant), bench
        case "bracket":
            return "definition", _bracket(bench, quantity.shapes), bench
        case "V":
            return "definition", _v(bench, i), replace(bench, sizes=(sum(COUNTS),) * 2)
        case "C":
            return "order", _bias_coefficient(bench, i), bench
    at = bench.large(i)
    bias = real(at.mean(estimator(bench.target, i, quantity.kind)))
    bias -= real(at.value(bench.tree(bench.target)))
    return "order", -bias * at.sizes[0] ** i, at if quantity.kind == "S" else bench


def _bias_coefficient(bench: _Bench, i: int) -> Value:
    """Return C_i, as a divided difference of the plug-in estimate's mean in 1/n."""
    target = bench.tree(bench.target)
    sized = [bench.large(i, LARGE * k) for k in range(1, i + 2)]
    steps = [Fraction(1, at.sizes[0]) for at in sized]
    return mpmath.fsum(
        real(at.mean(target)) / real(prod(h - other for other in steps if other != h))
        for at, h in zip(sized, steps)
    )


def _bracket(bench: _Bench, shapes: Shapes) -> Value:
    """Return T[π] by finite differences: each part moves weight towards one row."""
    [pi], [population] = shapes, bench.populations
    target, size = bench.tree(bench.target), population.size

    @cache
    def moved(steps: tuple[int, ...]) -> Value:
        kept = LARGE - sum(steps)
        counts = tuple(c * kept + size * k for c, k in zip(COUNTS, steps))
        return real(bench.value(target, [replace(population, counts=counts)]))

    # The weight of each total move, built up one part at a time.
    weights = {(0,) * len(COUNTS): Fraction(1)}
    for part in pi:
        before, weights = weights, {}
        for steps, row, k in product(before, range(len(COUNTS)), range(part + 1)):
            after = tuple(s + k * (j == row) for j, s in enumerate(steps))
            share = Fraction(COUNTS[row], size) * comb(part, k) * (-1) ** (part - k)
            weights[after] = weights.get(after, Fraction(0)) + before[steps] * share
    total = mpmath.fsum(real(weight) * moved(at) for at, weight in weights.items())
    return total * LARGE ** sum(pi)


def _v(bench: _Bench, r: int) -> Value:
    """Return V_r of the general target as a U-statistic, taking the rows as a sample."""

    def average(rows: Rows, length: int) -> Fraction:
        [values] = map(rows.column, rows.columns)
        deviations = [value - sum(values) / len(values) for value in values]
        products = map(prod, combinations(deviations, length))
        return Fraction(sum(products)) / comb(len(values), length)

    populations = bench.populations
    total = sum(
        prod(average(rows, k) / factorial(k) for rows, k in zip(populations, split))
        for split in product(range(r + 1), repeat=len(populations))
        if sum(split) == r
    )
    return real(total * factorial(r)) * real(bench.value(bench.tree(bench.target)))
