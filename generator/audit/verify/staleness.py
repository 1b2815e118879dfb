"""Changes to a spec that calls of its old module might not reveal.

A new target, order or form shows in the results, and is left to them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from ...codegen.driver import planned
from ...codegen.plan import Function
from ...language.spec import Spec


def changes(recorded: Spec, spec: Spec, functions: Sequence[Function]) -> Iterator[str]:
    """Say how `spec`, with these `functions`, differs from what a header has `recorded`."""
    yield from (
        f"the spec has another {key}"
        for key in _differing(_settings(recorded), _settings(spec))
    )
    if recorded.entries == spec.entries:
        return
    known = {c.target: c.formula for f in functions if not f.twin for c in f.cases}
    old, new = (
        {function.name: _interface(function) for function in listed}
        for listed in (planned(recorded, known), functions)
    )
    for name in old | new:
        if name not in old or name not in new:
            yield f"the spec {'now' if name in new else 'no longer'} has {name}"
        elif keys := _differing(old[name], new[name]):
            yield f"{name} differs in {', '.join(keys)}"


def _differing(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return [key for key in new if old[key] != new[key]]


def _settings(spec: Spec) -> dict[str, Any]:
    table = asdict(spec.table_options)
    return {"backend": spec.backend, "include": set(spec.include), **table}


def _interface(function: Function) -> dict[str, Any]:
    """Return what settles a function's arguments and its guard."""
    entry, options = function.entry, function.entry.options
    return {
        "its variables": {case.target.samples for case in function.cases},
        "finite": (options.finite, entry.optional_population),
        **{
            key: getattr(entry, key)
            for key in ("family", "orders", "resample", "edgeworth")
        },
        **{
            key: getattr(options, key)
            for key in ("parameters", "bound", "fallback", "smallest_term")
        },
    }
