"""Spec files: which estimators a generated module holds."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from ..errors import LowbiasError
from ..utilities import limits
from ..utilities.files import read_text
from .definitions import Definitions
from .family import Family, read_family
from .options import Options, brief, check_choice, check_flag, check_keys, check_order
from .table_options import KEYS, TableOptions

EDGEWORTH_KINDS = ("standardised", "studentised", "limit")
TOOLKITS = ("resampling",)

_OPTIONS = [field.name for field in fields(Options)]
_ENTRY_KEYS = ["target", *_OPTIONS, "doc", "variance", "orders", "family", "resample"]
_ENTRY_KEYS += ["edgeworth"]


@dataclass(frozen=True)
class Entry:
    """One `[estimators.name]` table, which becomes one function and perhaps a twin."""

    name: str
    target: str
    options: Options
    doc: str = ""
    variance: bool = False
    optional_population: bool = False
    orders: tuple[int, ...] = ()
    family: Family | None = None
    resample: str | None = None
    edgeworth: str | None = None


@dataclass(frozen=True)
class Spec:
    """A checked spec, with the tables that it was read from."""

    entries: tuple[Entry, ...]
    backends: tuple[str, ...]
    doc: str
    include: tuple[str, ...]
    tables: Mapping[str, Any]

    @property
    def backend(self) -> str:
        """The back end of a spec that has one, as those of `each_backend` do."""
        if len(self.backends) > 1:
            raise LowbiasError("one module cannot have several back ends")
        return self.backends[0]

    @property
    def table_options(self) -> TableOptions:
        """Where a back end that reads a table finds its inputs."""
        return TableOptions.of(self.tables.get("module", {}))

    @property
    def table_keys(self) -> list[str]:
        """Those of the options that the spec gives."""
        return [key for key in KEYS if key in self.tables.get("module", {})]

    def with_table_options(self, keys: Mapping[str, Any]) -> "Spec":
        """Return the spec with these in place of its own. None takes one away."""
        check_keys("the table's options", dict(keys), KEYS)
        module = {**self.tables.get("module", {}), **keys}
        module = {key: value for key, value in module.items() if value is not None}
        if TableOptions.of(module).parameters and "parameters" in keys:
            module["parameters"] = {
                **self.table_options.parameters,
                **keys["parameters"],
            }
        return replace(self, tables={**self.tables, "module": module})

    def each_backend(self) -> list["Spec"]:
        """Return the spec as each of its back ends sees it, and records it."""
        module = self.tables.get("module", {})
        if not isinstance(module.get("backend"), list):
            return [self]
        return [
            replace(
                self,
                backends=(name,),
                tables={**self.tables, "module": module | {"backend": name}},
            )
            for name in self.backends
        ]

    def with_max_cost(self, max_cost: float | None) -> "Spec":
        """Return the spec with this limit for every entry. Its module is the same."""
        if max_cost is None:
            return self
        entries = (
            replace(entry, options=replace(entry.options, max_cost=max_cost))
            for entry in self.entries
        )
        return replace(self, entries=tuple(entries))


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of any error raised inside."""
    try:
        yield
    except LowbiasError as error:
        raise LowbiasError(f"{place}: {error}" if place else str(error)) from error


def spec_files(paths: Iterable[Path], module: Path | None = None) -> list[Path]:
    """Return these files, and the specs in these folders. A named `module` has one spec."""
    found = list(dict.fromkeys(file for path in paths for file in _files(path)))
    if module and len(found) > 1:
        raise LowbiasError(f"-o names one module, and there are {len(found)} specs")
    return found


def _files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    found = sorted(
        spec
        for spec in path.glob("*.[tT][oO][mM][lL]")
        if spec.name not in ("pyproject.toml", "ruff.toml") and spec.name[0] != "."
    )
    if not found:
        raise LowbiasError(f"{path} has no spec: no file in it is named NAME.toml")
    yield from found


def load_spec(path: Path) -> Spec:
    """Read and check a spec file."""
    text = read_text(path, limits.SPEC_BYTES)
    with located(path):
        return parse_spec(text)


def parse_spec(text: str) -> Spec:
    """Check the text of a spec."""
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise LowbiasError("not valid TOML: it is nested too deeply") from None
    except ValueError as error:
        typographic = any(mark in text for mark in "“”‘’\N{NO-BREAK SPACE}")
        hint = ". Use straight quotes and plain spaces" if typographic else ""
        raise LowbiasError(f"not valid TOML: {error}{hint}") from error
    return make_spec(tables)


def make_spec(tables: Mapping[str, Any]) -> Spec:
    """Check the tables of a spec."""
    check_keys("a spec", tables, ["module", "definitions", "estimators"])
    module, estimators = tables.get("module", {}), tables.get("estimators")
    check_keys("[module]", module, ["backend", "doc", "include", *KEYS])
    TableOptions.of(module)
    backends = _backends(module.get("backend", "numpy"))
    include = module.get("include", [])
    if not isinstance(include, list) or (include and backends != ("numpy",)):
        raise LowbiasError("include must be a list, and needs the numpy back end")
    toolkits = dict.fromkeys(
        check_choice("include", name, TOOLKITS) for name in include
    )
    if not isinstance(estimators, dict) or not estimators:
        raise LowbiasError("a spec needs at least one [estimators.NAME] table")
    definitions, entries = Definitions.of(tables.get("definitions", {})), []
    for name, table in estimators.items():
        with located(f"estimator {brief(name)}"):
            entries.append(_entry(name, table, definitions))
    return Spec(tuple(entries), backends, _text(module, "doc"), tuple(toolkits), tables)


def single_spec(
    name: str, target: str, options: Options, backend: str, **keys: Any
) -> Spec:
    """Return the spec of a module with one estimator, which has any true `keys` too."""
    table = {"target": target} | {key: value for key, value in keys.items() if value}
    for option in fields(Options):
        if (value := getattr(options, option.name)) != option.default:
            table[option.name] = value
    for what, given in ("name", name), ("backend", backend):
        if not isinstance(given, str):
            raise LowbiasError(f"a {what} is a string, not {brief(given)}")
    return make_spec({"module": {"backend": backend}, "estimators": {name: table}})


def _backends(given: Any) -> tuple[str, ...]:
    names = given if isinstance(given, list) else [given]
    if not names or not all(isinstance(name, str) for name in names):
        raise LowbiasError(
            f"backend must be a name or a list of them, not {brief(given)}"
        )
    return tuple(names)


def _entry(name: str, table: Any, definitions: Definitions) -> Entry:
    check_keys("an estimator", table, _ENTRY_KEYS)
    if "target" not in table:
        raise LowbiasError('it needs a target, such as target = "sd(x)"')
    given = {key: table[key] for key in _OPTIONS if key in table}
    if optional := given.get("finite") == "optional":
        given["finite"] = True
    resample = table.get("resample")
    if resample is not None:
        check_choice("resample", resample, ["with", "without"])
        clashes = ["finite", "samples", "variance", "orders", "bound", "smallest_term"]
        for key in filter(table.__contains__, clashes):
            raise LowbiasError(f"resample cannot be combined with {key}")
        given["finite"] = resample == "without"
    options = Options(**given)
    if resample and options.form == "J":
        raise LowbiasError("resample cannot be combined with the J form")
    if "edgeworth" in table:
        options = _with_probability(table, options)
    family = read_family(table["family"]) if "family" in table else None
    if family and family.data and options.samples:
        raise LowbiasError("a family of vectors takes one sample: drop samples")
    if family and {family.name, family.data} & set(options.parameters):
        raise LowbiasError("a family's names cannot also be parameters")
    if family and family.name == "order" and table.get("orders"):
        raise LowbiasError("with orders, a family cannot be named 'order'")
    return Entry(
        name=name,
        target=definitions.before(_text(table, "target")),
        options=options,
        doc=_text(table, "doc"),
        variance=check_flag("variance", table.get("variance", False)),
        optional_population=optional,
        orders=_orders(table.get("orders"), options.order),
        family=family,
        resample=resample,
        edgeworth=table.get("edgeworth"),
    )


def _with_probability(table: Mapping[str, Any], options: Options) -> Options:
    """Check an entry that is a quantile or a limit, and add its keyword."""
    check_choice("edgeworth", table["edgeworth"], EDGEWORTH_KINDS)
    for key in ("form", "variance", "bound", "smallest_term", "resample"):
        if key in table:
            raise LowbiasError(f"edgeworth cannot be combined with {key}")
    if "probability" in options.parameters:
        raise LowbiasError(
            "edgeworth has a keyword 'probability': rename that parameter"
        )
    return replace(options, parameters=(*options.parameters, "probability"))


def _orders(orders: Any, default: int | None) -> tuple[int, ...]:
    if orders is None:
        return ()
    if not isinstance(orders, list):
        raise LowbiasError(
            f"orders must be a list, such as [1, 2, 3], not {brief(orders)}"
        )
    checked = tuple(sorted(set(map(check_order, orders))))
    if default not in checked:
        raise LowbiasError("orders needs order, the default, to be one of them")
    return checked


def _text(table: Mapping[str, Any], key: str) -> str:
    value = table.get(key, "")
    if not isinstance(value, str):
        raise LowbiasError(f"{key} must be a string in quotes, not {brief(value)}")
    return value
