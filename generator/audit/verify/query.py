"""A query in an embedded engine, with a function for each of its columns.

A call puts its data in the table as one group, among rows that must not count.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...backends.python.signature import Signature
from ...codegen.plan import Function
from ...errors import LowbiasError
from ...language.options import brief
from ...language.spec import Spec
from .comparison import Mismatch
from .engines import Engine, engine_for
from .routines import Module, described

_OTHER = -12345.5  # a label of none of the groups or samples that are asked for

_Block = dict[str, Any]  # rows, with an array or one value for some of the columns


def embedded_query(
    source: str, path: Path, spec: Spec, functions: Sequence[Function]
) -> Module:
    """Make the table that a query reads, and see that it runs."""
    engine, loaded = engine_for(spec), ModuleType(path.stem)
    table = _Table(source, spec, functions, engine)
    for function in functions:
        if function.name in table.results:
            setattr(loaded, function.name, _SqlFunction(table, function))
    return Module(
        loaded, {}, engine=engine.title, close=engine.close, decades=table.decades
    )


class _Table:
    """The query and its table.

    The oracles choose every number. So what the spec has fixed, such as a parameter's
    value, is compared as text, and then read from a column among the `stand_ins`.
    """

    def __init__(
        self, source: str, spec: Spec, functions: Sequence[Function], engine: Engine
    ) -> None:
        from ...backends.sql.printer import Sql  # only now: these need the extra
        from ...backends.sql.query import Query

        self.options, self._engine = spec.table_options, engine
        query, self.altered = Query(spec, functions), []
        rows, self.decades = query.rows, query.decades
        self.stand_ins = {key: f"lowbias_{own.name}" for key, own in rows.fixed.items()}
        for key, name in rows.fixed.items():
            item = query.item(name, rows.values.defined[name])
            pattern = r"\s+".join(map(re.escape, item.split())) + r"\b"
            stand_in = query.item(name, Sql(self.stand_ins[key]))
            source, count = re.subn(pattern, stand_in, source)
            self.altered += [item] * (not count)
        self.text_labels = any(isinstance(label, str) for label in rows.labels)
        self._types = {
            name: (
                "TEXT"
                if self.text_labels and name == self.options.samples_by
                else "DOUBLE"
            )
            for name in [*rows.columns.values(), *self.stand_ins.values()] or ["unused"]
        }
        try:
            engine.open(self.options.table, self._types)
            self._statement = engine.prepared(source)
            self.results, _ = engine.result(self._statement)
        except Exception as error:
            raise LowbiasError(f"running it raised {described(error)}") from error

    def result(self, name: str, blocks: Sequence[tuple[int, _Block]]) -> list[Any]:
        """Return the groups, n and one estimate, for blocks of so many rows."""
        columns = {}
        for column, kind in self._types.items():
            empty: Any = str(_OTHER) if kind == "TEXT" else math.nan
            parts = [np.broadcast_to(own.get(column, empty), n) for n, own in blocks]
            columns[column] = np.concatenate(parts)
        self._engine.fill(columns)
        _, rows = self._engine.result(self._statement)
        places = list(map(self.results.index, [*self.options.by, "n", name]))
        return [[row[at] for at in places] for row in rows]


class _SqlFunction:
    """Takes columns and keywords. None, in a column, is NULL."""

    def __init__(self, table: _Table, function: Function) -> None:
        self._table, self._options, self._function = table, table.options, function
        self._case = function.cases[0]

    def __call__(self, *columns: Any, omit: bool = False, **keywords: Any) -> float:
        for item in self._table.altered:
            raise Mismatch(f"the query lacks {' '.join(item.split())}")
        blocks, by = list(self._blocks(iter(columns), keywords)), self._options.by
        others = [
            (
                n,
                {k: np.flip(v) / 3 if np.ndim(v) else v for k, v in own.items()}
                | {c: _OTHER},
            )
            for c in by
            for n, own in blocks
        ]
        if label := self._options.samples_by:
            other = str(_OTHER) if self._table.text_labels else _OTHER
            others += [(n, own | {label: other}) for n, own in blocks]
        rows = self._table.result(self._function.name, [*blocks, *others])
        found = [row[-2:] for row in rows if _OTHER not in row[: len(by)]]
        count = sum(n for n, _ in blocks)
        if len(found) != 1 and (count or found):
            raise Mismatch(f"it returns {len(found)} rows for one group")
        [(n, value)] = found or [(0, None)]
        if n != count and not omit:
            raise Mismatch(f"it counts {n} rows, not {count}")
        if value is not None and not math.isfinite(value):
            raise Mismatch(f"it returns {value}, not NULL")
        return math.nan if value is None else float(value)

    def _blocks(
        self, columns: Iterator[Any], keywords: Mapping[str, Any]
    ) -> Iterator[tuple[int, _Block]]:
        """Yield each sample's rows."""
        options, stand_ins = self._options, self._table.stand_ins
        samples = self._case.target.samples
        sizes = np.ravel(keywords.get("population_size", []))
        for at, keys in enumerate(samples):
            own = [self._case.columns[key] for key in keys]
            data = np.array([next(columns) for _ in keys], np.float64)
            if not any(column.name for column in own):  # nothing of it can be missing
                data = data[:, ~np.isnan(data[0])]
            given: list[tuple[Any, Any]] = []
            whole = 0 * np.sign(data).sum(axis=0)  # NULL where a row lacks a value
            compared = {column.name: whole for column in own if column.name}
            for column, values in zip(own, data):
                if stand_in := stand_ins.get(replace(column, label=None)):
                    given.append((stand_in, values + whole))
                elif column.name and column.text is None:
                    given.append((column.name, values))
            if (label := own[0].label) is not None:
                value = label if isinstance(label, str) else float(label)
                given.append((options.samples_by, value))
            if len(sizes):
                size = stand_ins.get(at, options.populations(len(samples))[at])
                given.append((size, float(sizes[at])))
            for name, word in Signature.of(self._function).parameters.items():
                source = stand_ins.get(name, options.parameters.get(name, name))
                given.append((source, float(keywords[word])))
            self._check_uses([name for name, _ in given], list(compared))
            yield len(whole), compared | dict(given)

    def _check_uses(self, given: Sequence[str], data: Sequence[str]) -> None:
        for name in [*given, *data]:
            if given.count(name) > 1 or (name in data and name in self._options.by):
                raise LowbiasError(
                    f"the column {brief(name)} has two uses, so verify cannot choose its "
                    "values"
                )
