"""NAME: from arrays to their moments, which go to the formula."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from ...codegen.cancellation import STEP
from ...codegen.description import allowed
from ...codegen.kernel import Sample
from ...codegen.program import Names
from ...derivation.products import lone_products
from ..python.docstring import description
from .definition import Definition, commented, refusal, under
from .jackknife import jackknife_lines
from .moments import Moments
from .pair import GLOBALS, Branch, Pair
from .printers import RowPrinter


def from_data(pair: Pair) -> Definition:
    """Return the function of data."""
    return Definition(
        pair.function.name, list(_arguments(pair)), _doc(pair), _Body(pair).lines()
    )


def _arguments(pair: Pair) -> Iterator[str]:
    entry, names, family = pair.function.entry, pair.names, pair.function.entry.family
    kind = "Iterable[ArrayLike]" if family and family.data else "ArrayLike"
    yield from (f"{name}: {kind}" for name in names.columns.values())
    if family:
        kind = "int" if family.kind == "range" else "Iterable[int]"
        yield f"{names.choices[family.name]}: {kind}"
    if entry.resample:
        yield "m: int"
    yield "*"
    yield from (f"{name}: float" for name in names.parameters.values())
    if entry.orders:
        yield f"order: int = {entry.options.order}"
    if pair.function.takes_population:
        kind = "Iterable[float]" if pair.sample_count > 1 else "float"
        yield f"population_size: {kind}" + " | None = None" * entry.optional_population
    yield "axis: int = 0"


def _doc(pair: Pair) -> list[str]:
    function, names = pair.function, pair.names
    more = [
        f"`{name}` is {words}."
        for name, words in allowed(function, names.choices).items()
    ]
    if pair.sample_count > 1:
        samples = function.cases[0].target.samples
        listed = (", ".join(names.columns[name] for name in own) for own in samples)
        more.append(f"The samples are ({'; '.join(listed)}).")
        if function.takes_population:
            more.append("`population_size` has a size for each.")
    return description(function, names, *more)


class _Body:
    """Writes the checks and the arrays that all branches share, and then each branch."""

    def __init__(self, pair: Pair) -> None:
        self._pair, self._entry = pair, pair.function.entry
        self._listed = self._entry.family.data if self._entry.family else None
        self._names = Names([*GLOBALS, pair.formula_name, *pair.names.arguments()])
        self._columns = dict(pair.names.columns)
        every = [c for b in pair.branches for s in b.kernel.samples for c in s.columns]
        for name in dict.fromkeys(every) if self._listed else ():
            self._columns[name] = self._names.fresh(name)
        self._types = {
            name: self._names.fresh(f"{self._columns[name]}_type")
            for name in dict.fromkeys(every)
        }
        self._print = RowPrinter(pair.names.parameters, self._columns, self._types)
        number = "#" * (pair.sample_count > 1)
        self._sizes, self._populations = (
            [self._names.fresh(letter + number) for _ in range(pair.sample_count)]
            for letter in "nN"
        )

    def lines(self) -> list[str]:
        body = self._pair.chosen(self._member)  # first: it finds the types to keep
        samples = self._pair.branches[0].kernel.samples
        return [
            *self._parameters(),
            *([] if self._listed else self._arrays(samples)),
            *body,
        ]

    def _parameters(self) -> Iterator[str]:
        words, bound = self._pair.names.parameters, self._entry.options.bound
        yield from (f"{word} = _finite({word})" for word in words.values())
        if isinstance(bound, str):
            word = words[bound]
            yield from refusal(
                f"{word} <= 0", f"{word} must be above 0, not {{{word}}}"
            )

    def _arrays(self, samples: Sequence[Sample]) -> Iterator[str]:
        """Convert each sample's columns, and check them against each other."""
        for sample, n in zip(samples, self._sizes):
            first, *others = words = [self._columns[name] for name in sample.columns]
            every = ", ".join(words)
            if self._listed:
                targets = every if others else f"[{first}]"
                yield f"{targets} = {self._columns[self._listed]}"
            for name in filter(self._print.typed.__contains__, sample.columns):
                yield f"{self._types[name]} = np.asarray({self._columns[name]}).dtype"
            if others:
                yield f"{every} = _columns([{every}], axis)"
            else:
                yield f"{first} = _rows({first}, axis)"
            yield f"{n} = len({first})"
        yield from self._design()

    def _design(self) -> Iterator[str]:
        if resample := self._entry.resample:
            least = self._pair.function.least_resample()
            [n] = self._sizes
            most = f" <= {n}" * (resample == "without")
            span = f"from {least} to {{{n}}}" if most else f"of {least} or more"
            yield from refusal(
                f"m % 1 or not {least} <= m{most}",
                f"m must be a whole number {span}, not {{m}}",
            )
        elif self._pair.function.takes_population:
            lines, sizes = [], ["population_size"]
            if self._pair.sample_count > 1:
                sizes = self._populations
                lines.append(
                    f"{', '.join(sizes)} = population_size = tuple(population_size)"
                )
            lines += [
                f"_check_population({n}, {N})" for n, N in zip(self._sizes, sizes)
            ]
            optional = self._entry.optional_population
            yield from (
                under("population_size is not None", lines) if optional else lines
            )

    def _member(self, branches: list[Branch]) -> list[str]:
        *lower, last = branches
        lines = [
            line
            for branch in lower
            for line in under(f"order == {branch.order}", self._branch(branch))
        ]
        lines += self._branch(last)
        return [*self._arrays(last.kernel.samples), *lines] if self._listed else lines

    def _branch(self, branch: Branch) -> Iterator[str]:
        kernel, pair = branch.kernel, self._pair
        for at, (sample, n) in enumerate(zip(kernel.samples, self._sizes), 1):
            where = f" in sample {at}" * (pair.sample_count > 1)
            needs = f"at least {sample.least} observation{'s' * (sample.least > 1)}"
            yield from refusal(
                f"{n} < {sample.least}",
                f"{pair.function.name} needs {needs}{where}, and has {{{n}}}",
            )
        names = Names(self._names.taken)
        loads, tree = kernel.loads("mean", "central"), branch.case.target.tree
        moments = Moments(
            kernel.samples, loads, self._print, names, lone_products(tree)
        )
        jackknifed = bool(branch.case.formula.jackknifed)
        values, arrays = (
            ({}, moments.arrays()) if jackknifed else (moments.values(), {})
        )
        yield from moments.lines
        unused = [f"0 * {self._columns[name]}.mean(axis=0)" for name in moments.unused]
        if apart := bool(kernel.check and kernel.check.whole_series):
            yield self._call(branch, values)
        if not (kernel.singular or unused or jackknifed):
            yield f"return {self._call(branch, values, not apart)}"
            return
        value = names.fresh("estimate")
        if jackknifed:
            given = (
                arrays,
                self._population_sizes,
                partial(self._call, branch),
            )
            yield from jackknife_lines(pair, branch, *given, names, value)
        else:
            yield f"{value} = {self._call(branch, values, not apart)}"
        singular = kernel.singular or jackknifed
        reasons = ["nan at a pole, not inf"] * singular
        reasons += ["a nan in any column counts"] * bool(unused)
        terms = [value, *[f"0 * {value}"] * singular, *unused]
        yield from commented(f"return {' + '.join(terms)}", "; ".join(reasons))

    @property
    def _population_sizes(self) -> list[str]:
        """Each sample's N, if the function takes them."""
        if not self._pair.function.takes_population:
            return []
        sizes = (
            self._populations if self._pair.sample_count > 1 else ["population_size"]
        )
        if self._entry.optional_population:
            return [f"np.inf if population_size is None else {size}" for size in sizes]
        return sizes

    def _call(
        self, branch: Branch, given: Mapping[str, str], checked: bool = True
    ) -> str:
        """Return the call of the formula, with these values for some of its inputs."""
        pair, values = self._pair, {}
        for name, load in branch.kernel.loads("n").items():
            values[name] = "m" if self._entry.resample else self._sizes[load.sample]
        for name, size in branch.case.held_sizes().items():
            sizes = self._population_sizes if size.population else self._sizes
            values[name] = sizes[size.sample]
        if self._entry.resample:
            values["population_size"] = self._sizes[0]
        values |= given
        keywords = [*pair.names.choices.values(), *pair.inputs(branch)]
        passed = {word: f"{word}={values.get(word, word)}" for word in keywords}
        if not (check := branch.kernel.check) or not checked:
            return f"{pair.formula_name}({', '.join(passed.values())})"
        moved = list(map(passed.pop, branch.kernel.moved()))
        fixed = [*passed.values(), *[f"{pair.whole_series}=True"] * check.whole_series]
        formula = ", ".join([pair.formula_name, *fixed])
        arguments = [f"functools.partial({formula})" if fixed else formula]
        arguments += ["may_vanish=True"] * check.may_vanish
        if branch.case.formula.jackknifed:  # which multiplies each error by about n
            n = " + ".join(self._sizes)
            arguments.append(f"step={STEP} * {f'({n})' if self._sizes[1:] else n}")
        return f"_checked({', '.join([*arguments, *moved])})"
