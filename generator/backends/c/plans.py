"""How each sample is read and summed. Estimators with the same needs share the code."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...codegen.kernel import Kernel, Sample
from ...codegen.rows import magnifies_underflow, may_leave_range
from ...language.tree import Parameter, Variable, walk
from .printers import RowPrinter
from .shapes import Shape, ShapeCode
from .signature import Identifiers
from .text import Definition, broken, indented

_LOCALS = ["given", "data", "rows", "start", "n", "i"]


@dataclass(frozen=True)
class Plan:
    """The names of a plan and of its shape, and the sums that it takes."""

    name: str
    shape_name: str
    shape: Shape


@dataclass
class Plans:
    """Collects a header's shapes, readers and plans, and the helpers that it `used`.

    It is `watched` if an expression of one row may leave the range of doubles.
    """

    lb: str
    used: set[str] = field(default_factory=set)
    watched: bool = False
    _shapes: dict[Shape, str] = field(default_factory=dict)
    _readers: dict[tuple[str, ...], str] = field(default_factory=dict)
    _plans: dict[tuple[str, ...], str] = field(default_factory=dict)

    def of(self, kernel: Kernel, at: int, parameters: Sequence[str]) -> Plan:
        """Return the plan for one of a kernel's samples."""
        sample, loads = kernel.samples[at], kernel.loads("central").values()
        shape = Shape.of(
            len(sample.features), (load.key for load in loads if load.sample == at)
        )
        watched = fatal = "0"
        if any(map(may_leave_range, sample.features.values())):
            self.watched, watched = True, "FE_OVERFLOW | FE_UNDERFLOW"
            magnified = any(map(magnifies_underflow, sample.features.values()))
            fatal = watched if magnified else "FE_OVERFLOW"
        shape_name = self._named(self._shapes, shape, "shape")
        body = tuple(self._reading(sample, parameters))
        fields = f"&{shape_name}", self._named(self._readers, body, "read")
        name = self._named(self._plans, (*fields, watched, fatal), "plan")
        return Plan(name, shape_name, shape)

    def _named(self, known: dict, key: object, word: str) -> str:
        return known.setdefault(key, f"{self.lb}{word}{len(known) + 1}")

    def shapes(self) -> list[ShapeCode]:
        return [ShapeCode(shape, name, self.lb) for shape, name in self._shapes.items()]

    def readers(self) -> list[Definition]:
        arguments = (
            "const void *data",
            "size_t start",
            "size_t n",
            f"{self.lb}rows *rows",
        )
        return [
            Definition.of(f"static inline size_t {name}", arguments, body)
            for body, name in self._readers.items()
        ]

    def declarations(self) -> Iterator[str]:
        for fields, name in self._plans.items():
            listed = ", ".join(fields if self.watched else fields[:2])
            yield from broken(f"static const {self.lb}plan {name} = {{{listed}}};", 0)

    def _reading(self, sample: Sample, parameters: Sequence[str]) -> Iterator[str]:
        """Yield the body of a reader. A feature that is a column is not copied."""
        features = list(sample.features.values())
        names = Identifiers(_LOCALS, [*sample.columns, *parameters])
        nodes = {node for feature in features for node in walk(feature)}
        columns = {name: names.claim(name) for name in sample.columns}
        words = {p: names.claim(p) for p in parameters if Parameter(p) in nodes}
        values = {name: f"{word}[i]" for name, word in columns.items()}
        printer = RowPrinter(self.lb, self.used, words, values)
        computed = {
            j: printer.feature(own)
            for j, own in enumerate(features)
            if not isinstance(own, Variable)
        }
        if hidden := [v for k, v in values.items() if Variable(k) not in features]:
            j = next(iter(computed), 0)
            missing = " || ".join(f"isnan({value})" for value in hidden)
            computed[j] = f"{missing} ? NAN : {printer.feature(features[j])}"
        yield f"const {self.lb}data *given = (const {self.lb}data *)data;"
        for at, word in enumerate(columns.values()):
            yield f"const double *{word} = given->columns[{at}] + start;"
        for name, word in words.items():
            yield f"const double {word} = given->parameters[{parameters.index(name)}];"
        if computed:
            yield "for (size_t i = 0; i < n; i++) {"
            yield from indented(
                f"rows->room[{j}][i] = {v};" for j, v in computed.items()
            )
            yield "}"
        for j, own in enumerate(features):
            plain = (
                isinstance(own, Variable) and j not in computed and columns[own.name]
            )
            yield f"rows->h[{j}] = {plain or f'rows->room[{j}]'};"
        yield "return n;"
