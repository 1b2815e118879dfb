"""A query and the table that it reads, which `verify` fills with rows of its choice."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...codegen.plan import Function
from ...errors import LowbiasError
from ...language.spec import Spec
from ...language.tables import Column, Label
from .comparison import Mismatch
from .engines import DOUBLE, Engine, Row
from .routines import described
from .tokens import Tokens

# These can drop rows from a table that is larger than any that is tried.
_DROPS_ROWS = {"LIMIT", "FETCH", "TABLESAMPLE", "SAMPLE", "RANDOM", "RAND"}


class Table:
    """The oracles choose every number, also those that the spec has fixed.

    So the query reads a parameter's value, a population size or a comparison with text
    from a column among the `stand_ins`, and `faults` tries what was written in its place.
    """

    def __init__(
        self, source: str, spec: Spec, functions: Sequence[Function], engine: Engine
    ) -> None:
        from ...backends.sql.dialects import dialect_named
        from ...backends.sql.query import Query  # only now: it needs the extra

        self.options, self.engine = spec.table_options, engine
        self._dialect = dialect_named(self.options.dialect).name
        self._source, derived = source, Query(spec, functions)
        self._fixed = {key: name.name for key, name in derived.rows.fixed.items()}
        self.decades = derived.decades
        self.stand_ins = {key: f"lowbias_{name}" for key, name in self._fixed.items()}
        self._samples = [
            [case.columns[key] for key in keys]
            for case in (function.cases[0] for function in functions)
            for keys in case.target.samples
        ]
        self._labels = {columns[0].label for columns in self._samples}
        names = [*derived.rows.columns.values(), *self.stand_ins.values()]
        self._types = dict.fromkeys(names or ["unused"], DOUBLE)
        if self.options.samples_by in self._types:
            self._types[self.options.samples_by] = _type_of(self._labels - {None})
        self._answers: dict[bytes, list[tuple[Any, ...]]] = {}
        engine.open(self.options.table)
        try:
            self.results, _ = engine.run(source, self._types, [])
            self._query = source
            self.faults = list(self._faults())
        except Exception as error:
            engine.close()
            raise LowbiasError(f"running it raised {described(error)}") from error

    def _faults(self) -> Iterator[str]:
        """Put in the stand-ins, and yield what is wrong with the query as it is written."""
        written = Tokens(self._source, self._dialect)
        for word in sorted(written.words() & _DROPS_ROWS):
            yield f"it has {word}, which may leave out rows"
        for key, name in self._fixed.items():
            try:
                probe, tokens = written.selecting(name), Tokens(
                    self._query, self._dialect
                )
                self._query = tokens.replaced(name, self.stand_ins[key])
            except LookupError:
                yield f"the query lacks {name}"
                continue
            for types, row, value in self._written_values(key):
                _, [[found]] = self.engine.run(probe, self._types | types, [row])
                if found != value or not isinstance(found, type(value)):
                    where = "".join(f" for {text!r}" for text in row.values())
                    yield f"{name} is {found!r}{where}, not {value!r}"

    def _written_values(
        self, key: str | int | Column
    ) -> Iterator[tuple[dict[str, str], Row, float]]:
        """Yield the types of a row, the row, and what the spec has fixed for it."""
        if isinstance(key, str):
            yield {}, {}, float(self.options.parameters[key])
        elif isinstance(key, int):
            yield {}, {}, float(self.options.population_size[key])
        elif key.text is None:
            yield {}, {}, 1.0
        else:
            for text in key.text, *_near_misses(key.text):
                yield {key.name: "TEXT"}, {key.name: text}, float(text == key.text)

    def other_labels(self, label: Any, types: Mapping[str, str]) -> list[Any]:
        """Return labels of no sample, which a careless comparison might take for this one."""
        others = _near_misses(label)
        kind = {**self._types, **types}[str(self.options.samples_by)]
        others += (
            [label + 0.25] if kind != "BIGINT" and not isinstance(label, str) else []
        )
        taken = {stored_label(one) for one in self._labels if one is not None}
        return [None, *(other for other in others if other not in taken)]

    def used(self, row: Row) -> bool:
        """Say whether any estimator is to use a row."""
        label = row.get(self.options.samples_by or "")
        return any(
            all(row.get(column.name) is not None for column in columns if column.name)
            for columns in self._samples
            if columns[0].label is None or stored_label(columns[0].label) == label
        )

    def run(
        self, name: str, rows: Sequence[Row], types: Mapping[str, str]
    ) -> list[tuple[tuple[Any, ...], int, Any]]:
        """Return each group's labels, n and one estimate. Some columns may have `types`."""
        for fault in self.faults:
            raise Mismatch(fault)
        for column in {*self.options.by, "n"} - set(self.results):
            raise Mismatch(f"it has no column {column}")
        key = hashlib.sha256(repr((types, rows)).encode()).digest()
        if key not in self._answers:  # which serves every estimator on these rows
            all_types = {**self._types, **types}
            _, self._answers[key] = self.engine.run(self._query, all_types, rows)
        found = self._answers[key]
        *by, n, estimate = map(self.results.index, [*self.options.by, "n", name])
        return [(tuple(row[at] for at in by), row[n], row[estimate]) for row in found]


def stored_label(label: Label) -> str | int | float:
    """Return a label as its column holds it."""
    if isinstance(label, str):
        return label
    return int(label) if label % 1 == 0 and abs(label) < 2**63 - 1 else float(label)


def _type_of(labels: set[Any]) -> str:
    kinds = {type(stored_label(label)) for label in labels}
    return "TEXT" if str in kinds else DOUBLE if float in kinds else "BIGINT"


def _near_misses(label: Any) -> list[Any]:
    if isinstance(label, str):
        others = [label.swapcase(), f"{label}x", f"x{label}", f" {label}", label[:-1]]
        return [other for other in others if other.rstrip() != label.rstrip()]
    return [other for other in (label - 1, label + 1) if other != label]
