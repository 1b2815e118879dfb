"""One estimator in a header: its function, its summary, and the functions of that."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ...codegen.description import allowed, paragraphs
from ...codegen.kernel import Kernel, kernel_of
from ...codegen.plan import Case, Function
from ...codegen.program import Style
from .formula import Formula
from .plans import Plans
from .reserved import SHARED_INITS
from .signature import Argument, Signature, init_suffix
from .text import Definition, comment, indented, initialiser

_STYLE = Style(
    exact_sizes=False,
    guards_poles=True,
    names_powers=True,
    keeps_fractions=False,
    width=64,
)


def kernel(function: Function, case: Case) -> Kernel:
    """Return a case's kernel as C needs it."""
    return kernel_of(function, case, _STYLE, Signature.of(function).parameters)


class Estimator:
    """What the template writes. The first of `public` is the function of all the data."""

    def __init__(self, function: Function, header: Plans) -> None:
        self._function, self._header, self._lb = function, header, header.lb
        self._names = names = Signature.of(function)
        self.name, self.summary = function.name, f"{function.name}_summary"
        self._kernels = [kernel(function, case) for case in function.cases]
        self._samples = range(len(names.samples))
        self._plans = [
            [header.of(own, at, list(names.parameters)) for at in self._samples]
            for own in self._kernels
        ]
        self._table = f"{self._lb}plans_of_{self.name}"
        self._changed = Argument(f"{self.summary} *", "summary")
        self._read = Argument(f"const {self.summary} *", "summary")
        self.private: list[Definition] = []
        other = Argument(self._read.kind, "other")
        init = init_suffix(self.name)
        self.public = [
            self._public(
                "", [*names.data, *names.design, *names.settings], self._all()
            ),
            self._public(init, [self._changed, *names.settings], self._init()),
            self._public("_add", [self._changed, *names.data], self._add()),
            self._public("_merge", [self._changed, other], self._merge()),
            self._estimate(),
        ]

    def _public(
        self, suffix: str, arguments: Sequence[Argument], body: Iterator[str]
    ) -> Definition:
        kind = "void" if suffix else "double"
        return Definition.of(f"LOWBIAS_API {kind} {self.name}{suffix}", arguments, body)

    @property
    def doc(self) -> str:
        names, entry = self._names, self._function.entry
        more = [
            f"`{name}` is {words}."
            for name, words in allowed(self._function, names.choices).items()
        ]
        if names.listed:
            more.append(f"`{names.data[0].name}` has `{names.length}` columns.")
        if entry.optional_population:
            more.append("For independent rows, the population size is INFINITY.")
        return comment(paragraphs(self._function, names.choices, *more))

    @property
    def shared_init(self) -> tuple[str, Definition] | None:
        """NAME_init where a library has that name, and the macro that rules it out."""
        if self.name not in SHARED_INITS:
            return None
        header, macro = SHARED_INITS[self.name]
        init, arguments = f"{self.name}_init", [self._changed, *self._names.settings]
        call = f"{init}_({', '.join(argument.name for argument in arguments)});"
        note = f"<{header}> has its own {init}. In C, include that first, and call {init}_."
        start = f"LOWBIAS_API void {init}"
        return macro, Definition.of(start, arguments, [call], comment([note]))

    @property
    def fields(self) -> list[str]:
        return [
            f"{self._lb}part parts[{len(self._samples)}];",
            *(f"double {word};" for word in self._names.parameters.values()),
            *["int formula;"] * bool(self._names.choices),
        ]

    @property
    def tables(self) -> list[str]:
        if not self._names.choices:
            return []
        rows = (", ".join(f"&{plan.name}" for plan in own) for own in self._plans)
        kind = f"static const {self._lb}plan *const"
        listed = initialiser(f"{{{row}}}" for row in rows)
        return [f"{kind} {self._table}[][{len(self._samples)}] = {listed};"]

    def _all(self) -> Iterator[str]:
        def call(suffix: str, arguments: Sequence[Argument]) -> str:
            listed = "".join(f", {argument.name}" for argument in arguments)
            return f"{self.name}{suffix}(&summary{listed});"

        yield f"{self.summary} summary;"
        yield call(init_suffix(self.name), self._names.settings)
        yield call("_add", self._names.data)
        yield "return " + call("_estimate", self._names.design)

    def _init(self) -> Iterator[str]:
        words = self._names.parameters
        yield "memset(summary, 0, sizeof *summary);"
        yield from (f"summary->{word} = {word};" for word in words.values())
        wrong = [f"!isfinite({word})" for word in words.values()]
        if isinstance(bound := self._function.entry.options.bound, str):
            wrong.append(f"{words[bound]} <= 0")
        if self._names.choices:
            yield "summary->formula = -1;"
            for at, case in enumerate(self._function.cases):
                yield f"if ({' && '.join(self._tests(case))}) summary->formula = {at};"
        if wrong:
            yield f"if ({' || '.join(wrong)}) summary->parts[0].sums[0] = NAN;"

    def _tests(self, case: Case) -> Iterator[str]:
        """Yield what the arguments must be for a case. A partition has no order."""
        length = self._names.length
        for choice, word in self._names.choices.items():
            value = case.choices[choice]
            if isinstance(value, int):
                yield f"{word} == {value}"
                continue
            yield f"{length} == {len(value)}"
            if self._names.listed:
                yield from (f"{word}[{at}] == {k}" for at, k in enumerate(value))
                continue
            self._header.used.add("lb_count")
            for k, times in Counter(value).items():
                yield f"{self._lb}count({word}, {length}, {k}) == {times}"

    def _add(self) -> Iterator[str]:
        names, lb = self._names, self._lb
        if names.choices:
            yield "if (summary->formula < 0) return;"
        parameters = "parameters" if names.parameters else "NULL"
        if names.parameters:
            listed = ", ".join(f"summary->{word}" for word in names.parameters.values())
            yield f"const double parameters[] = {{{listed}}};"
        several = len(names.samples) > 1
        for at, (*pointers, n) in enumerate(names.samples):
            listed = ", ".join(own.name for own in pointers)
            plan = f"&{self._plans[0][at].name}"
            if names.choices:
                plan = f"{self._table}[summary->formula][{at}]"
            lines = [
                *[f"const double *const columns[] = {{{listed}}};"]
                * (not names.listed),
                f"const {lb}data data = "
                f"{{{listed if names.listed else 'columns'}, {parameters}}};",
                f"{lb}add({plan}, data, {n.name}, &summary->parts[{at}]);",
            ]
            yield from ["{", *indented(lines), "}"] if several else lines

    def _merge(self) -> Iterator[str]:
        names = self._names
        if names.choices:
            yield "if (summary->formula < 0) return;"
        if settings := [*names.parameters.values(), *["formula"] * bool(names.choices)]:
            differ = " || ".join(f"summary->{own} != other->{own}" for own in settings)
            yield f"if ({differ}) summary->parts[0].sums[0] = NAN;"
        for at in self._samples:
            shape = f"&{self._plans[0][at].shape_name}"
            if names.choices:
                shape = f"{self._table}[summary->formula][{at}]->shape"
            yield f"{self._lb}pool({shape}, &summary->parts[{at}], other->parts[{at}]);"

    def _estimate(self) -> Definition:
        names, start = self._names, f"LOWBIAS_API double {self.name}_estimate"
        arguments = [self._read, *names.design]
        if not names.choices:
            return self._formula(0, start, arguments)
        body, passed = [], ", ".join(own.name for own in arguments)
        for at in range(len(self._kernels)):
            name = f"{self._lb}formula{at}_of_{self.name}"
            self.private.append(
                self._formula(at, f"static inline double {name}", arguments)
            )
            body.append(f"case {at}: return {name}({passed});")
        body = ["switch (summary->formula) {", *body, "default: return NAN;", "}"]
        return Definition.of(start, arguments, body)

    def _formula(self, at: int, start: str, arguments: list[Argument]) -> Definition:
        own, choices = self._kernels[at], self._function.cases[at].choices
        body = Formula(self._function, own, self._plans[at], self._names, self._header)
        chosen = ", ".join(f"{name} = {value}" for name, value in choices.items())
        legend = comment([*[chosen] * bool(chosen), *own.legend], "\n")
        return Definition.of(start, arguments, body.lines(), legend)
