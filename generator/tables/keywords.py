"""The keywords of `lowbias.estimate`, checked, and as the estimation takes them."""

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from ..errors import LowbiasError
from ..estimation.design import Design
from ..language.options import brief, check_flag, is_population_size
from ..readers.table import Layout
from ..utilities.spelling import decimal_mark, row_spans, separator

Given = Mapping[str, Any]

_OF_DERIVE = "order", "form", "bound", "fallback", "smallest_term", "max_cost"
_OF_COLUMNS = "samples_by", "weights", "strata", "clusters"
_OF_TEXT = "encoding", "separator", "decimal", "sheet"
_OF_FILES = *_OF_TEXT, "skip_rows", "keep_rows", "keep_totals"


def targets(given: Sequence[Any]) -> Sequence[str]:
    """Return the targets, if there are any and all are text."""
    if not given:
        raise LowbiasError('give a target after the table, such as "sd(x)"')
    for target in given:
        if not isinstance(target, str):
            listed = isinstance(target, (list, tuple))
            hint = ": give each as an argument of its own" if listed else ""
            raise LowbiasError(f"a target must be text, not {brief(target)}{hint}")
    return given


def labels(given: Given) -> dict[str, Hashable]:
    """Return the names in `by`, as text and as they were given."""
    return {_name("by", name): _plain(name) for name in _listed(given["by"])}


def design(given: Given) -> Design:
    """Return how the rows were drawn."""
    columns: dict[str, Any] = {
        key: _name(key, given[key]) for key in _OF_COLUMNS if given[key] is not None
    }
    return Design(
        by=tuple(labels(given)),
        counts=tuple(_name("counts", name) for name in _listed(given["counts"])),
        population_sizes=tuple(map(_size, _listed(given["population_size"]))),
        parameters=_parameters(_either(given, "parameters")),
        block=_plain(given["block"]),
        **columns,
    )


def options(given: Given, design: Design) -> dict[str, Any]:
    """Return the keywords of `derive`."""
    finite, samples = bool(design.population_sizes), _either(given, "samples")
    if check_flag("finite", _plain(given["finite"])) and not finite:
        raise LowbiasError("--finite needs --population-size")
    if samples is not None:
        samples = list(map(_sample, _listed(samples)))
    own = {key: _plain(given[key]) for key in _OF_DERIVE}
    return own | {"finite": finite, "samples": samples}


def layout(given: Given, file: bool) -> Layout:
    """Return what the table leaves open."""
    missing = tuple(map(_missing, _listed(given["missing"])))
    if not file:
        for key in _OF_FILES:
            if given[key] is not None and given[key] is not False:
                raise LowbiasError(f"{key} is for a file, and this table is not one")
    readers = {"encoding": str, "separator": separator, "decimal": decimal_mark}
    texts: dict[str, Any] = {
        key: _read(key, readers.get(key, str), given[key])
        for key in _OF_TEXT
        if given[key] is not None
    }
    return Layout(
        **texts,
        missing=missing,
        skip_rows=_spans("skip_rows", given["skip_rows"]),
        keep_rows=_spans("keep_rows", given["keep_rows"]),
        keep_totals=check_flag("keep_totals", _plain(given["keep_totals"])),
        keep_types=True,
        file=file,
    )


def _either(given: Given, key: str) -> Any:
    """Return a keyword that may also be spelt as its flag is."""
    value, other = given[key], given[key.removesuffix("s")]
    if value is not None and other is not None:
        raise LowbiasError(f"give {key} or {key.removesuffix('s')}, not both")
    return other if value is None else value


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, (np.number, np.bool_, np.str_)) else value


def _listed(value: Any) -> list[Any]:
    """Return a keyword's values. A column of data is one value, and a wrong one."""
    if value is None:
        return []
    several = isinstance(value, Iterable) and not isinstance(value, (str, bytes))
    if not several or isinstance(value, (Set, Mapping)) or hasattr(value, "to_frame"):
        # An Index, as from `frame.columns`, has names.
        return list(value) if hasattr(value, "to_series") else [value]
    return list(value) if getattr(value, "ndim", 1) else [value[()]]


def _name(key: str, name: Any) -> str:
    """Return a column's name as text. In pandas it may be a number or a tuple."""
    if isinstance(name, (str, numbers.Real, tuple)) and not isinstance(name, bool):
        return str(_plain(name))
    raise LowbiasError(f"{key} takes the name of a column, not {type(name).__name__}")


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _size(size: Any) -> float | str:
    if isinstance(size := _plain(size), str) or _is_number(size) and size == math.inf:
        return size
    if not (_is_number(size) and is_population_size(size)):
        raise LowbiasError(
            "population_size takes a positive whole number or the name of a column, "
            f"not {brief(size)}"
        )
    return int(size)


def _parameters(given: Any) -> dict[str, float]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise LowbiasError(
            f'parameters must be names with values, as {{"u": 3.5}}, not {brief(given)}'
        )
    values = {name: _plain(value) for name, value in given.items()}
    for name, value in values.items():
        if not (_is_number(value) and abs(value) < 1e300):
            raise LowbiasError(
                f"the parameter {brief(name)} must be a finite number, not {brief(value)}"
            )
    return {k: v if isinstance(v, int) else float(v) for k, v in values.items()}


def _sample(names: Any) -> list[str]:
    if isinstance(names, str):  # as the flag takes it
        return [name.strip().strip("`") for name in names.split(",")]
    return [_name("samples", name) for name in _listed(names)]


def _missing(value: Any) -> str:
    if isinstance(value, str):
        return value
    if not _is_number(value):
        raise LowbiasError(f"missing takes numbers or text, not {brief(value)}")
    return str(value).removesuffix(".0")


def _spans(key: str, given: Any) -> tuple[range, ...]:
    spans: list[range] = []
    whole = isinstance(given, range) and given.step == 1
    for rows in [given] if whole else _listed(given):
        if isinstance(rows, range) and rows.step == 1 and rows.start > 0:
            spans.append(rows)
        else:
            spans += _read(key, row_spans, str(rows))
    return tuple(spans)


def _read(key: str, reader: Any, text: Any) -> Any:
    if not isinstance(text, str):
        raise LowbiasError(f"{key} must be text, not {brief(text)}")
    try:
        return reader(text)
    except LowbiasError as error:
        raise LowbiasError(f"{key}: {error}") from None
