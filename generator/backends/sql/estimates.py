"""From kernels to the values of a query, which its estimators share where they can."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

from ...codegen.kernel import Kernel, kernel_of
from ...codegen.plan import Case, Function
from ...codegen.program import Load, Names, Style
from ...codegen.units import Units
from ...language.spec import located
from ...language.table_options import TableOptions
from ...language.tree import Name, Node, Parameter, apply, number, rewritten
from ...notation.text import summands
from .inputs import Inputs, subsets_of
from .printer import FINITE, Sql
from .steps import Values, word
from .text import Writer
from .trials import Trials

_STYLE = Style(
    exact_sizes=False,
    guards_poles=True,
    names_powers=False,
    keeps_fractions=False,
    width=160,
)


def kernel(function: Function, case: Case) -> Kernel:
    """Return a case's kernel as SQL needs it."""
    words = {name: f"p_{name}" for name in case.target.options.parameters}
    return kernel_of(function, case, _STYLE, words)


class Estimates:
    """`results` has each function's column, in terms of the `formulas`.

    Of several estimators, each has its name before those of its values. One that they
    share is `renamed` to be none's own.
    """

    def __init__(
        self, functions: Sequence[Function], table: TableOptions, writer: Writer
    ) -> None:
        self._names, self._several = Names(["n"]), len(functions) > 1
        kernels = [(f.cases[0], kernel(f, f.cases[0])) for f in functions]
        self.inputs = Inputs(kernels, table, writer, self._names)
        spans = self.inputs.moments.spans if writer.dialect.raises else None
        self.formulas = Values(self._names, spans)
        self.renamed: dict[str, str] = {}
        self._owners: dict[Name, str] = {}
        self.results: dict[str, Node] = {}
        checked = any(kernel.check for _, kernel in kernels)
        self.trials = (
            Trials(self.formulas, [k.check for _, k in kernels]) if checked else None
        )
        for function, (case, planned) in zip(functions, kernels):
            with located(f"estimator {function.entry.name!r}" * self._several):
                estimate, tried = self._estimate(function.name, case, planned)
                finite = apply("<", apply("abs", estimate), Sql(FINITE))
                tests = apply("all", *self._needs(case, planned), finite)
            result = apply("valid", tests, estimate)
            if self.trials:
                named = partial(self._named, function.name)
                result = self.trials.result(result, tried, planned.check, named)
            self.results[function.name] = result

    def _estimate(self, owner: str, case: Case, kernel: Kernel) -> tuple[Name, Name]:
        """Return the names of the estimate, and of what any trials compare."""
        known: dict[Node, Node] = {}
        units = Units.of(kernel)

        def replaced(node: Node) -> Node:
            if isinstance(node, Load):
                return self.inputs.load(case, kernel, units, node)
            if isinstance(node, Parameter):
                return self.inputs.parameter(node.name)
            return known.get(node, node)

        moved = kernel.moved()
        for name, value in _assignments(kernel):
            value = rewritten(value, replaced)
            if self.trials and name in moved:
                value = self.trials.moved(value)
            known[Name(name)] = self._named(owner, name, value)
        estimate, tried = (
            rewritten(v, replaced) for v in (kernel.total.result, kernel.tried)
        )
        return self._named(owner, "estimate", estimate), self._named(
            owner, "tried", tried
        )

    def _named(self, owner: str, hint: str, value: Node) -> Name:
        prefix = f"{word(owner)}_" * self._several
        prefix = f"of_{prefix}" if prefix[:1].isdigit() else prefix
        name = self.formulas.named(prefix + word(hint), value)
        shared = self._owners.setdefault(name, owner) != owner
        if shared and name in self.formulas.defined and name.name not in self.renamed:
            self.renamed[name.name] = self._names.fresh(word(hint))
        return name

    def _needs(self, case: Case, kernel: Kernel) -> Iterator[Node]:
        """Yield what must hold of a group, whether or not the formula would show it."""
        inputs, options = self.inputs, case.target.options
        for at, (subset, own) in enumerate(zip(subsets_of(case), kernel.samples)):
            yield apply(">=", inputs.samples[subset].n, number(own.least))
            if options.finite:
                yield Sql(f"{inputs.population(case, at).name} IS NOT NULL")
        for name in options.parameters:
            test = "> 0" if name == options.bound else "IS NOT NULL"
            yield Sql(f"{inputs.parameter(name).name} {test}")


def _assignments(kernel: Kernel) -> Iterator[tuple[str, Node]]:
    """Yield each name's whole value: in SQL, nothing is added to later."""
    for section in *kernel.terms, kernel.total:
        for name, run in groupby(section.statements, lambda own: own.name):
            first, *others = (own.value for own in run)
            terms = (term for own in (first, *others) for term in summands(own))
            yield name, apply("+", *terms) if others else first
        if section is not kernel.total and section.known_as != section.result:
            assert isinstance(section.known_as, Name)
            yield section.known_as.name, section.result
