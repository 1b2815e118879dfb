"""All that a back end needs to know of one formula, in no language in particular.

row expressions  ->  the moments of them that are needed  ->  the formula
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..combinatorics.partitions import unit
from ..derivation.cost import expect_compiled
from ..derivation.regression import residuals
from ..language.tree import Name, Node, Parameter, apply, number, walk
from .builder import Builder
from .cancellation import Check
from .plan import Case, Function
from .program import Block, Load, Names, Section, Statement, Style


@dataclass(frozen=True)
class Sample:
    """One sample's columns, and the expressions of one row that it has moments of.

    `features` has those by their symbols, and `least` is the fewest rows that will do.
    A back end that has the rows can spare a regression its cancellation: `residuals` has
    each feature that may be replaced by its residual on some others, by their places.
    """

    columns: tuple[str, ...]
    features: Mapping[str, Node]
    least: int
    residuals: Mapping[int, tuple[int, ...]]


@dataclass(frozen=True)
class Kernel:
    """One formula as a program.

    `terms` has a section for each of `Case.levels`, of which the first `census` do not
    vanish in one. `total` adds them up, with any guard. A `rational` kernel needs no
    roots, and a `singular` one has poles. `legend` explains the symbols. One that can cancel
    has a `check`.
    """

    samples: tuple[Sample, ...]
    terms: tuple[Section, ...]
    total: Section
    census: int
    rational: bool
    singular: bool
    legend: tuple[str, ...]
    check: Check | None

    @property
    def tried(self) -> Node:
        """The value that the trials of its check compare."""
        if self.check and self.check.whole_series:
            return apply("+", *(section.known_as for section in self.terms))
        return self.total.result

    def moved(self) -> list[str]:
        """Return the names of the inputs that those trials move."""
        sizes = ["n"] if self.check and self.check.moves_n else []
        return list(self.loads("mean", "central", *sizes)) if self.check else []

    def statements(self) -> Iterator[Statement]:
        """Yield every statement, in order."""
        for section in *self.terms, self.total:
            yield from section.statements

    def loads(self, *kinds: str) -> dict[str, Load]:
        """Return the inputs of these kinds by their names, a sample's lowest first."""
        found = {
            s.name: s.value
            for s in self.statements()
            if isinstance(s.value, Load) and s.value.what in kinds
        }
        return dict(sorted(found.items(), key=lambda pair: pair[1].rank))

    def parameters(self) -> set[str]:
        """Return the parameters of the formula, which need not be those of the rows."""
        values = (statement.value for statement in self.statements())
        return {n.name for v in values for n in walk(v) if isinstance(n, Parameter)}

    def starts_with(self, other: "Kernel") -> bool:
        """Say whether another kernel's series is this one's, cut short."""
        return self.terms[: len(other.terms)] == other.terms and all(
            a.features == b.features for a, b in zip(self.samples, other.samples)
        )


def kernel_of(
    function: Function,
    case: Case,
    style: Style,
    parameters: Mapping[str, str],
    taken: Iterable[str] = (),
) -> Kernel:
    """Return a case's kernel, which gives `parameters` these names and avoids `taken`."""
    formula = case.levels()
    expect_compiled(formula, style.exact_sizes)
    block = Block(Names([*taken, *parameters.values()]), style.width)
    builder = Builder(formula, style, block, parameters)
    levels, terms = list(formula.levels), []
    if case.target.options.bound is not None:
        # It gets a name, because the series often begins with it.
        plug_in = block.named("plug_in", builder.level("plug_in", levels.pop(0)))
        terms.append(block.section("plug_in", plug_in))
    for k, level in enumerate(levels):
        terms.append(block.section(f"term{k}", builder.level(f"term{k}", level)))
    total = _total(case, builder, terms)
    display, samples = builder.display, []
    for at, least in enumerate(function.min_sizes(case)):
        positions = display.layout.positions[at]
        symbols = (display.feature_name(at, unit(j))[0] for j in positions)
        features = dict(zip(symbols, display.layout.features(at)))
        replaced = _residuals(case, list(features.values()))
        samples.append(Sample(case.target.samples[at], features, least, replaced))
    return Kernel(
        tuple(samples),
        tuple(terms),
        block.section("total", total),
        formula.census_length(),
        builder.rational,
        builder.singular,
        tuple(display.legend()),
        case.check,
    )


def _residuals(case: Case, features: list[Node]) -> dict[int, tuple[int, ...]]:
    return {
        features.index(column): tuple(map(features.index, others))
        for column, others in residuals(case.target.tree).items()
        if case.check and {column, *others} <= set(features)
    }


def _total(case: Case, builder: Builder, sections: Sequence[Section]) -> Node:
    """Add the terms, with the guards of Withers and Nadarajah (2012, section 4)."""
    options, block = case.target.options, builder.block
    series = [section.known_as for section in sections]
    plug_in = None if options.bound is None else series.pop(0)
    if options.smallest_term:  # from the last back, each term goes with all after it
        rest: list[Node] = []
        for k in range(len(series) - 1, 0, -1):
            shrinks = apply("<", apply("abs", series[k]), apply("abs", series[k - 1]))
            tail = apply("where", shrinks, apply("+", series[k], *rest), number(0))
            rest = [block.named(f"from{k}", tail)]
        series[1:] = rest
    total = block.summed("total", [term for term in series if term != number(0)])
    if plug_in is None:
        return total
    bound = (
        builder.parameter(options.bound)
        if isinstance(options.bound, str)
        else _constant(options.bound)
    )
    if case.fallback() is None:
        signed = apply("<", plug_in, number(0)), apply("neg", bound), bound
        fallback: Node = block.named("edge", apply("where", *signed))
    else:
        fallback = _constant(case.fallback())
    within = apply("<", apply("abs", plug_in), bound)
    bounded = block.named("bounded", apply("where", within, total, fallback))
    # The fallback is for poles, and not for data that have a nan.
    return apply(
        "+", bounded, *(apply("*", number(0), m) for m in _witnesses(sections))
    )


def _constant(value: float | None) -> Node:
    return number(Fraction(repr(value)))


def _witnesses(sections: Sequence[Section]) -> list[Name]:
    """Return a few moments that between them involve every feature."""
    found: dict[tuple[int, int], Name] = {}
    for statement in (s for section in sections for s in section.statements):
        if isinstance(load := statement.value, Load):
            for feature in load.orders:
                found.setdefault(feature, Name(statement.name))
    return list(dict.fromkeys(found.values()))
