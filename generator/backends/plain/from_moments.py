"""NAME_from_moments: the formula alone, for any type of number."""

from collections.abc import Iterator, Sequence
from functools import partial

from ...codegen.kernel import Kernel
from ...codegen.program import Load, Section, Statement
from ...language.tree import Name, Parameter, apply
from ...notation.text import summands
from ..python.docstring import wrapped
from .definition import Definition, commented, under
from .pair import Branch, Pair, parameters
from .printers import FormulaPrinter
from .wrapping import may_wrap

_NO_WRAPPING = "a Fraction or a float, which cannot wrap"
_ON_A_LINE = 4


def from_moments(pair: Pair) -> Definition:
    """Return the function of sizes and moments."""
    arguments = list(_arguments(pair))
    body = pair.chosen(partial(_member, pair))
    finite = "population_size" in pair.inputs(*pair.branches)
    if finite and pair.function.entry.optional_population and pair.sample_count > 1:
        body.insert(
            0, f"population_size = population_size or {(None,) * pair.sample_count}"
        )
    return Definition(
        pair.formula_name,
        ["*", *arguments] if arguments else [],
        _doc(pair),
        body,
    )


def _arguments(pair: Pair) -> Iterator[str]:
    """Yield the keywords. One that only some of the formulas need may be left out."""
    entry = pair.function.entry
    for choice, name in pair.names.choices.items():
        ordered = entry.orders and choice == "order"
        yield f"order: int = {entry.options.order}" if ordered else f"{name}: Any"
    needs = list(map(pair.inputs, pair.branches))
    for name in pair.inputs(*pair.branches):
        if name == "population_size" and entry.optional_population:
            yield f"{name}: Any = None"
        else:
            yield f"{name}: Any" + " = None" * any(name not in own for own in needs)
    if pair.whole_series:
        yield f"{pair.whole_series}: bool = False"


def _doc(pair: Pair) -> list[str]:
    entry = pair.function.entry
    if entry.family:
        legend = [
            "m<orders>: a sample central moment, with divisor n",
            f"A member needs only what `{pair.function.name}` passes it.",
        ]
    else:
        legend = [line for branch in pair.branches for line in branch.kernel.legend]
    if entry.resample:
        legend.append("n: the size of the resamples, whose population is the sample")
    summary = f"Compute `{pair.function.name}` from moments of any numeric type, with no checks."
    if any(case.formula.jackknifed for case in pair.function.cases):
        summary = (
            f"Compute what `{pair.function.name}` jackknifes, which has one order less."
        )
        for name, size in pair.function.cases[-1].held_sizes().items():
            legend.append(f"{name}: the target's {size.name}, with no row left out")
    lines = "\n".join(map(wrapped, dict.fromkeys(legend)))
    return [wrapped(summary, 78), *[lines] * bool(lines)]


def _member(pair: Pair, branches: list[Branch]) -> list[str]:
    """Write the highest order. A lower one returns early from it, where it can."""
    *lower, last = branches
    lines, exits = [], {}
    for branch in lower:
        if last.kernel.starts_with(branch.kernel):
            exits[branch.order] = branch.kernel
        else:
            lines += under(
                f"order == {branch.order}", _Body(pair, branch.kernel).lines()
            )
    body = _Body(pair, last.kernel)
    for order, kernel in exits.items():
        lines += body.terms(len(kernel.terms))
        lines += under(f"order == {order}", body.ending(kernel))
    return lines + body.lines()


class _Body:
    """Writes one kernel's sections, each once and in order."""

    def __init__(self, pair: Pair, kernel: Kernel) -> None:
        self._kernel, self._several = kernel, pair.sample_count > 1
        self._print = FormulaPrinter(parameters(pair.function))
        self._written, self._begun = 0, False
        self._sampled: set[int] = set()
        self._whole_series, self._wrapping = pair.whole_series, may_wrap(kernel)
        self._size = ""  # the name of one that is no longer an integer

    def lines(self) -> list[str]:
        """Return all that is left."""
        first, *others = self._kernel.terms
        total = self._kernel.total
        if not (others or self._written or total.statements):
            return self._inputs([first]) + self.returning(first)
        return self.terms(len(self._kernel.terms)) + self.ending(self._kernel)

    def ending(self, kernel: Kernel) -> list[str]:
        """Return the lines that add up a kernel's terms, once those are written."""
        if not (kernel.check and kernel.check.whole_series):
            return self.returning(kernel.total)
        unguarded = under(
            str(self._whole_series), [f"return {self._print(kernel.tried)}"]
        )
        return unguarded + self.returning(kernel.total)

    def terms(self, length: int) -> list[str]:
        """Return the sections up to this length. A long one is a paragraph."""
        lines = self._inputs(self._kernel.terms[self._written : length])
        for section in self._kernel.terms[self._written : length]:
            own = self._statements(section)
            if section.known_as != section.result:
                own.append(
                    f"{self._print(section.known_as)} = {self._print(section.result)}"
                )
            lines += [""] * (len(own) > 2 and self._begun) + own
            self._begun |= bool(own)
            self._written += 1
        return lines

    def returning(self, section: Section) -> list[str]:
        return [*self._statements(section), f"return {self._print(section.result)}"]

    def _statements(self, section: Section) -> list[str]:
        return [line for step in section.statements for line in self._statement(step)]

    def _inputs(self, sections: Sequence[Section]) -> list[str]:
        """Return the lines after which no input of these sections is a short integer."""
        statements = [s for section in sections for s in section.statements]
        lines = []
        for name, load in ((s.name, s.value) for s in statements):
            if isinstance(load, Load) and load.what in ("n", "N"):
                given = name if load.what == "n" else self._population(load)
                one = f"(1 + 0 * {self._moment})" if self._moment else "1"
                lines.append(f"{name} = {given} / {one}")
                self._size = self._size or name * (load.what == "n")
        safe = f"{{}} + 0 * {self._size}" if self._size else "{} / 1"
        wrapping = [s.name for s in statements if s.name in self._wrapping]
        for start in range(0, len(wrapping), _ON_A_LINE):
            names = wrapping[start : start + _ON_A_LINE]
            lines.append(f"{', '.join(names)} = {', '.join(map(safe.format, names))}")
        return [*commented(lines[0], _NO_WRAPPING), *lines[1:]] if lines else []

    def _population(self, load: Load) -> str:
        return "population_size" + f"[{load.sample}]" * self._several

    def _statement(self, statement: Statement) -> list[str]:
        name, value = statement.name, statement.value
        if isinstance(value, Load):
            return self._load(name, value)
        if isinstance(value, Parameter):
            return []
        if statement.adds:  # += would keep the shape and the type of the first line
            value = apply("+", Name(name), *summands(value))
        return [f"{name} = {self._print(value)}"]

    def _load(self, name: str, load: Load) -> list[str]:
        """Prepare a sampling fraction. Any other input is ready."""
        if load.what in ("f", "fpc") and load.sample not in self._sampled:
            self._sampled.add(load.sample)
            sizes = {
                own.what: word
                for word, own in self._kernel.loads("n", "f", "fpc").items()
                if own.sample == load.sample
            }
            pair = f"{sizes.get('f', '_')}, {sizes.get('fpc', '_')}"
            return [f"{pair} = _sampled({sizes['n']}, {self._population(load)})"]
        return []

    @property
    def _moment(self) -> str | None:
        """A moment that every order to get this far is given."""
        sections = self._kernel.terms[: self._written + 1]
        given = {step.name for section in sections for step in section.statements}
        loads = self._kernel.loads("mean", "central")
        return next((name for name in loads if name in given), None)
