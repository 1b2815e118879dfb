"""The keys of `[module]` that say where code which reads a table finds its inputs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..errors import LowbiasError
from .options import brief, is_population_size

Given = str | float  # a column, or a number

_WORD = r"[^\W\d]\w*|`[^`]+`"


@dataclass(frozen=True)
class TableOptions:
    """`table` has the parts of a qualified name. `dialect` is for a back end to check."""

    dialect: str | None = None
    table: tuple[str, ...] = ("data",)
    by: tuple[str, ...] = ()
    samples_by: str | None = None
    population_size: tuple[Given, ...] = ()
    parameters: Mapping[str, Given] = field(default_factory=dict)

    @classmethod
    def of(cls, module: Mapping[str, Any]) -> "TableOptions":
        """Check these keys of a spec's `[module]`."""
        dialect, label = (
            _name(key, module[key]) if key in module else None
            for key in ("dialect", "samples_by")
        )
        by = (_name("by", name) for name in _listed(module.get("by", [])))
        return cls(
            dialect,
            _table(module.get("table", "data")),
            tuple(dict.fromkeys(by)),
            label,
            tuple(map(_size, _listed(module.get("population_size", [])))),
            _parameters(module.get("parameters", {})),
        )

    def populations(self, samples: int) -> tuple[Given, ...]:
        """Return the population size of each sample. One column serves every label."""
        sizes = self.population_size
        if not sizes and (samples == 1 or self.samples_by):
            sizes = ("population_size",)
        if self.samples_by and len(sizes) == 1 and isinstance(sizes[0], str):
            return sizes * samples
        if sizes and len(sizes) != samples:
            raise LowbiasError(
                f"population_size needs one entry for each sample, of which there "
                f"{'is 1' if samples == 1 else f'are {samples}'}, and has {len(sizes)}"
            )
        return sizes or tuple(f"population_size{at + 1}" for at in range(samples))


KEYS = tuple(own.name for own in fields(TableOptions))


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, (list, tuple)) else [value]


def _name(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise LowbiasError(f"{key} must be a name in quotes, not {brief(value)}")
    return value


def _table(given: Any) -> tuple[str, ...]:
    """Split a name at its dots, if only words or names in backticks stand between."""
    if isinstance(given, str) and re.fullmatch(rf"({_WORD})(\.({_WORD}))*", given):
        given = [part.strip("`") for part in re.findall(_WORD, given)]
    parts = tuple(_name("table", part) for part in _listed(given))
    if not 1 <= len(parts) <= 3:
        raise LowbiasError(
            "table is a name, after at most a catalogue and a schema, and not "
            f"{brief(given)}"
        )
    return parts


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)  # as TOML has them, for a header to record


def _size(value: Any) -> Given:
    possible = _is_number(value) and is_population_size(value)
    if not (possible or (isinstance(value, str) and value)):
        raise LowbiasError(
            "population_size must be a column or a positive whole number, not "
            f"{brief(value)}"
        )
    return value


def _parameters(table: Any) -> dict[str, Given]:
    if not isinstance(table, dict):
        raise LowbiasError(
            'parameters in [module] has values or columns, as in { u = 3, c = "cost" }, '
            f"and not {brief(table)}"
        )
    for name, value in table.items():
        finite = _is_number(value) and abs(value) < 1e300
        if not (finite or (isinstance(value, str) and value)):
            raise LowbiasError(
                f"the parameter {brief(name)} must be a column or a finite number, not "
                f"{brief(value)}"
            )
    return table
