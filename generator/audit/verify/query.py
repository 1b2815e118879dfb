"""A query in an engine, with a function for each of its columns.

A call puts its data in the table as one group, among rows that must not count.
"""

import math
import random
from collections.abc import Mapping, Sequence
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
from .engines import Engine, Row
from .routines import Module
from .table import Table, stored_label

_OTHER_GROUP = -12345


def loaded_query(
    engine: Engine, source: str, path: Path, spec: Spec, functions: Sequence[Function]
) -> Module:
    """Make the table that a query reads, and see that it runs."""
    table, loaded = Table(source, spec, functions, engine), ModuleType(path.stem)
    for function in functions:
        if function.name in table.results:
            setattr(loaded, function.name, SqlFunction(table, function))
    return Module(
        loaded,
        {},
        engine=engine.title,
        untried=engine.untried,
        close=engine.close,
        decades=table.decades,
    )


class SqlFunction:
    """Takes columns and keywords. None, in a column, is NULL.

    `types` has the type in SQL of some of the table's columns, which are else doubles.
    """

    def __init__(self, table: Table, function: Function) -> None:
        self.table, self._options, self._function = table, table.options, function
        self._case = function.cases[0]

    def __call__(
        self,
        *columns: Any,
        omit: bool = False,
        types: Mapping[str, str] = {},
        **keywords: Any,
    ) -> float:
        return self.estimate(self.rows(*columns, **keywords), types)

    def estimate(self, rows: list[Row], types: Mapping[str, str] = {}) -> float:
        """Return the estimate of these rows, which stand among those of other groups."""
        by = self._options.by
        others = [row | {name: _OTHER_GROUP} for name in by for row in rows[::2]]
        others += [{name: row.get(name) for name in by} for row in rows[:1]]
        if name := self._options.samples_by:
            examples = {row[name]: row for row in rows if name in row}
            others += [
                row | {name: other}
                for label, row in examples.items()
                for other in self.table.other_labels(label, types)
            ]
        found = self.estimates([*rows, *others], types)
        wanted = [value for labels, value in found if _OTHER_GROUP not in labels]
        return wanted[0] if wanted else math.nan

    def estimates(
        self, rows: list[Row], types: Mapping[str, str] = {}
    ) -> list[tuple[tuple[Any, ...], float]]:
        """Return each group's labels and estimate, having checked its n."""
        by, shuffled = self._options.by, random.Random(0).sample(rows, len(rows))
        counts: dict[tuple[Any, ...], int] = {} if by else {(): 0}
        for row in rows:
            labels = tuple(map(row.get, by))
            counts[labels] = counts.get(labels, 0) + self.table.used(row)
        found = self.table.run(self._function.name, shuffled, types)
        if len(found) != len(counts) or counts.keys() - {row[0] for row in found}:
            raise Mismatch(f"it returns {len(found)} rows for {len(counts)} groups")
        for labels, n, value in found:
            if n != counts[labels]:
                raise Mismatch(f"it counts {n} rows, not {counts[labels]}")
            if value is not None and not math.isfinite(value):
                raise Mismatch(f"it returns {value}, not NULL")
        return [
            (row[0], math.nan if row[2] is None else float(row[2])) for row in found
        ]

    def variables(self) -> list[str]:
        """Return the table's columns that are read as data."""
        columns = self._case.columns.values()
        return [c.name for c in columns if c.name and c.text is None]

    def settings(self, sample: int, keywords: Mapping[str, Any]) -> Row:
        """Return what all the rows of a sample share: its population size and parameters."""
        options, stand_ins = self._options, self.table.stand_ins
        given = []
        if sizes := np.ravel(keywords.get("population_size", [])).tolist():
            name = stand_ins.get(sample, options.populations(len(sizes))[sample])
            given.append((str(name), sizes[sample]))
        for name, word in Signature.of(self._function).parameters.items():
            column = stand_ins.get(name, options.parameters.get(name, name))
            given.append((str(column), float(keywords[word])))
        data = list(dict.fromkeys(self.variables()))
        uses = [*(name for name, _ in given), *data, options.samples_by]
        for use in uses:
            if uses.count(use) > 1 or (use in data and use in options.by):
                raise LowbiasError(
                    f"the column {brief(use)} has two uses, so verify cannot choose its "
                    "values"
                )
        written = stand_ins.values()  # a spec cannot have a nan
        return {k: None if k in written and math.isnan(v) else v for k, v in given}

    def rows(self, *columns: Any, **keywords: Any) -> list[Row]:
        """Return the table's rows for the arguments of a call."""
        rows, rest = [], iter(columns)
        for at, keys in enumerate(self._case.target.samples):
            sources = [self._case.columns[key] for key in keys]
            shared = self.settings(at, keywords)
            if (label := sources[0].label) is not None:
                shared[str(self._options.samples_by)] = stored_label(label)
            # A column that is compared with text only says whether there is a value.
            shared = {source.name: 0 for source in sources if source.name} | shared
            names = [
                self.table.stand_ins.get(replace(source, label=None), source.name)
                for source in sources
            ]
            for values in zip(*(np.array(next(rest), object).tolist() for _ in keys)):
                missing = [s.name for s, v in zip(sources, values) if v is None]
                if "" not in missing:  # the column of ones cannot lack a value
                    rows.append(
                        shared | dict(zip(names, values)) | dict.fromkeys(missing)
                    )
        return rows
