"""The body of a function that takes a summary to its estimate."""

from collections.abc import Iterator, Sequence
from functools import cache

from ...codegen.cancellation import Check
from ...codegen.kernel import Kernel
from ...codegen.plan import Function
from ...codegen.program import Load, Statement
from ...codegen.units import Units
from ...language.tree import Name, walk
from .plans import Plan, Plans
from .printers import FormulaPrinter
from .signature import Signature
from .text import indented


class Formula:
    """Writes one kernel, whose samples have these `plans`."""

    def __init__(
        self,
        function: Function,
        kernel: Kernel,
        plans: Sequence[Plan],
        names: Signature,
        header: Plans,
    ) -> None:
        self._function, self._kernel, self._plans = function, kernel, plans
        self._lb, self._used = header.lb, header.used
        self._design = [argument.name for argument in names.design]
        local = names.identifiers()
        local.taken -= set(names.parameters.values())
        ends = [str(at + 1) * (len(plans) > 1) for at in range(len(plans))]
        self._renamed = cache(local.claim)
        self._trial, self._tried, self._values = map(
            local.claim, ("trial", "tried", "values")
        )
        self._rows = [local.claim(f"count{end}") for end in ends]
        self._reaches = [local.claim(f"reach{end}") for end in ends]
        self._samples = [local.claim(f"sample{end}") for end in ends]
        fields = {name: f"summary->{word}" for name, word in names.parameters.items()}
        self._print = FormulaPrinter(self._lb, self._used, fields, self._renamed)
        self._units = Units.of(kernel)

    def lines(self) -> list[str]:
        statements = _needed(self._kernel)
        changed = {statement.name for statement in statements if statement.adds}
        moved, formula = self._kernel.moved(), []
        for statement in statements:
            name = self._renamed(statement.name)
            kind = "long double" if statement.name in changed else "const long double"
            start = f"{name} +=" if statement.adds else f"{kind} {name} ="
            load = statement.value if isinstance(statement.value, Load) else None
            value = self._load(load) if load else self._print(statement.value)
            if statement.name in moved:
                value += f" * {self._lb}moved({self._trial}, {moved.index(statement.name) + 1})"
            formula.append(f"{start} {value};")
        exponent = " + ".join(
            f"{degree} * {self._samples[at]}.unit[{j}]".removeprefix("1 * ")
            for (at, j), degree in self._units.degrees.items()
            if degree
        ).replace("+ -", "- ")
        bits = " + ".join(f"{sample}.bits" for sample in self._samples)
        result = self._print(self._kernel.total.result)
        if check := self._kernel.check:
            formula, result = self._in_trials(formula, result, check)
        lines = [*self._checks(), *self._moments(), "", *formula]
        return [*lines, f"return {self._lb}result({result}, {exponent or 0}, {bits});"]

    def _in_trials(
        self, formula: list[str], result: str, check: Check
    ) -> tuple[list[str], str]:
        """Return the formula in a loop over the trials, and the value if they agree."""
        self._used.add("lb_sure")
        trial, tried, values = self._trial, self._tried, self._values
        arrays = {tried: self._print(self._kernel.tried)}
        arrays |= {values: result} if check.whole_series else {}
        lines = [
            f"long double {', '.join(f'{name}[{check.trials}]' for name in arrays)};",
            f"for (int {trial} = 0; {trial} < {check.trials}; {trial}++) {{",
            *indented([*formula, *(f"{k}[{trial}] = {v};" for k, v in arrays.items())]),
            "}",
        ]
        typical = f"{tried}[3]" if check.may_vanish else "0"
        return lines, f"{self._lb}sure({tried}, {typical}) ? {[*arrays][-1]}[0] : NAN"

    def _checks(self) -> Iterator[str]:
        entry = self._function.entry
        for at, (rows, sample) in enumerate(zip(self._rows, self._kernel.samples)):
            yield f"const double {rows} = summary->parts[{at}].sums[0];"
            tests = [f"{rows} >= {sample.least}"]
            if entry.resample:
                [m], least = self._design, self._function.least_resample()
                tests += [f"{m} >= {least}", f"{m} == floor({m})"]
                tests.append(
                    f"{m} <= {rows}" if entry.options.finite else f"isfinite({m})"
                )
            elif self._design:
                self._used.add("lb_sampled")
                tests.append(f"{self._lb}sampled({rows}, {self._design[at]})")
            yield f"if (!({' && '.join(tests)})) return NAN;"

    def _moments(self) -> Iterator[str]:
        lb, units = self._lb, self._units
        for at, plan in enumerate(self._plans):
            pairs = ", ".join(
                f"{{{units.spreads.get((at, j), 0)}, {units.means[at, j]}}}"
                for j in range(plan.shape.features)
            )
            yield f"const int {self._reaches[at]}[][2] = {{{pairs}}};"
            arguments = f"&{plan.shape_name}, summary->parts[{at}], {self._reaches[at]}"
            yield f"const {lb}moments {self._samples[at]} = {lb}moments_of({arguments});"

    def _load(self, load: Load) -> str:
        at, rows = load.sample, self._rows[load.sample]
        if load.what == "mean":
            return f"{self._samples[at]}.mean[{load.key.index(1)}]"
        if load.what == "central":
            place = self._plans[at].shape.places[load.key]
            return f"{self._samples[at]}.central[{place}]"
        given = self._design[at] if self._design else ""
        n, N = (given, rows) if self._function.entry.resample else (rows, given)
        return {
            "n": n,
            "N": N,
            "f": f"(long double){n} / {N}",
            "fpc": f"isinf({N}) ? 1 : ((long double){N} - {n}) / {N}",
        }[load.what]


def _needed(kernel: Kernel) -> list[Statement]:
    """Return the statements that the result depends on: C warns of any other."""
    every: list[Statement] = []
    for section in kernel.terms:
        every += section.statements
        if isinstance(section.known_as, Name) and section.known_as != section.result:
            every.append(Statement(section.known_as.name, section.result))
    results = *walk(kernel.total.result), *walk(kernel.tried)
    live = {node.name for node in results if isinstance(node, Name)}
    kept = []
    for statement in reversed([*every, *kernel.total.statements]):
        if statement.name in live:
            kept.append(statement)
            live.update(n.name for n in walk(statement.value) if isinstance(n, Name))
    return kept[::-1]
