"""One estimator in a file: its roxygen comment, its arguments and its body."""

import re
from collections.abc import Iterable, Iterator

from ...codegen.description import allowed, paragraphs
from ...codegen.lines import broken, filled
from ...codegen.plan import Case, Function
from .body import Body, refusal
from .printer import RPrinter, lines_of
from .signature import Signature

LINE = 80


class Estimator:
    """What the template writes. `used` collects the helpers that it calls."""

    def __init__(self, function: Function, used: set[str]) -> None:
        self._function, self._used = function, used
        self._names, self._helper = (
            Signature.of(function),
            RPrinter({}, {}, used).helper,
        )
        self._allowed = allowed(function, self._names.choices)
        head = f"{function.name} <- function({', '.join(self._names.arguments())}) {{"
        commas = {match.end(): (0, 0) for match in re.finditer(",(?! Inf)", head)}
        self.head = broken(head, commas, LINE, " " * min(head.index("(") + 1, 30))
        self.body = list(_indented([*self._checks(), *self._cases()]))

    @property
    def doc(self) -> list[str]:
        """The lines of the comment. Markdown is off, as it would run `r ...` as code."""
        texts = map(_escaped, paragraphs(self._function, self._names.choices))
        tags = (filled([tag], LINE - 5) for tag in self._tags())
        indented = (["  " * bool(at) + s for at, s in enumerate(own)] for own in tags)
        return [*filled(texts, LINE - 3), "", *(s for own in indented for s in own)]

    def _tags(self) -> Iterator[str]:
        entry, names = self._function.entry, self._names
        samples = self._function.cases[0].target.samples
        if entry.family and entry.family.data:
            [listed] = names.columns.values()
            yield f"@param {listed} A list of numeric vectors of one length."
        else:
            for at, own in enumerate(samples, 1):
                kind = (
                    "Numeric vectors of one length" if own[1:] else "A numeric vector"
                )
                words = ",".join(names.columns[name] for name in own)
                yield f"@param {words} {kind}{f': sample {at}' * bool(samples[1:])}."
        for word, words in self._allowed.items():
            yield f"@param {word} {words[0].upper()}{words[1:]}."
        if entry.resample:
            yield "@param m The size of a resample."
        yield "@param na.rm Whether to drop the rows that have a missing value."
        for word in names.parameters.values():
            yield f"@param {word} A finite number."
        if self._function.takes_population:
            whose = (
                "of each sample's population" if samples[1:] else "of the population"
            )
            yield f"@param population_size The size {whose}, or Inf for independent rows."
        yield (
            "@return One number: NA if a value is missing, and NaN at a pole or outside "
            "a function's domain."
        )
        yield from ("@noMd", "@export")

    def _checks(self) -> Iterator[str]:
        entry, names = self._function.entry, self._names
        for word in *names.parameters.values(), *["m"] * bool(entry.resample):
            yield f"{word} <- " + self._helper("scalar", word, f'"{word}"')
        if self._function.takes_population:
            yield "population_size <- " + self._helper("unclassed", "population_size")
        if isinstance(bound := entry.options.bound, str):
            word = names.parameters[bound]
            yield from refusal(f"{word} <= 0", f'"`{word}` must be above 0"')
        count = len(self._function.cases[0].target.samples)
        if self._function.takes_population and count > 1:
            yield from refusal(
                f"length(population_size) != {count}",
                f'"`population_size` must have {count} sizes, one for each sample"',
            )
        if entry.family and entry.family.kind == "partitions":
            word = names.choices[entry.family.name]
            parts = self._helper("unclassed", word)
            yield f"{word} <- sort({parts}, decreasing = TRUE, na.last = TRUE)"

    def _cases(self) -> Iterator[str]:
        bodies = (Body(self._names, own, self._used) for own in self._function.cases)
        if not self._names.choices:
            yield from next(bodies).statements()
            return
        for case, body in zip(self._function.cases, bodies):
            *lines, value = body.statements()
            yield f"if ({' && '.join(self._tests(case))}) {{"
            yield from (*lines, f"return({value})", "}")
        words = " and ".join(f"`{k}` must be {v}" for k, v in self._allowed.items())
        pieces = re.findall(r".{1,60}(?: |$)", words)
        yield "stop(" + ", ".join(f'"{own}"' for own in pieces) + ")"

    def _tests(self, case: Case) -> Iterator[str]:
        for choice, word in self._names.choices.items():
            value = case.choices[choice]
            listed = value if isinstance(value, int) else ", ".join(map(str, value))
            yield self._helper("equals", word, listed)


def _escaped(text: str) -> str:
    """Return text that roxygen and Rd take as it is. Code is between backticks."""
    text = re.sub(r"[\\%{}]", r"\\\g<0>", text).replace("@", "@@")
    return re.sub(r"``(.+?)``(?!`)|`([^`]+)`", r"\\verb{\1\2}", text)


def _indented(statements: Iterable[str]) -> Iterator[str]:
    depth = 1
    for statement in statements:
        depth -= statement == "}"
        margin = "  " * depth
        yield from (s and margin + s for s in lines_of(statement, LINE - len(margin)))
        depth += statement.endswith("{")
