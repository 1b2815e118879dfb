"""Names for parts of a target: those in its own text, and those that a spec shares."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ..errors import LowbiasError
from .functions import KEYWORDS
from .options import brief
from .parser import parse, parse_parts
from .tree import Name, Node, children, operator_of


@dataclass(frozen=True)
class Definitions:
    """A spec's `[definitions]`, each after those that it uses."""

    texts: Mapping[str, str]
    uses: Mapping[str, set[str]]

    @classmethod
    def of(cls, table: Any) -> "Definitions":
        """Check the table. Within its own definition, a name is still a column."""
        if not isinstance(table, dict):
            raise LowbiasError(f"[definitions] must be a table, not {brief(table)}")
        uses = {}
        for name, text in table.items():
            if not re.fullmatch(r"[^\W\d]\w*", name) or name in KEYWORDS:
                raise LowbiasError(f"{brief(name)} cannot name a definition")
            try:
                uses[name] = _names(parse(text)) & table.keys() - {name}
            except LowbiasError as error:
                raise LowbiasError(f"definition {brief(name)}: {error}") from error
        try:
            ordered = TopologicalSorter({k: sorted(v) for k, v in uses.items()})
            return cls({name: table[name] for name in ordered.static_order()}, uses)
        except CycleError as error:
            circle = " -> ".join(error.args[1][::-1])
            raise LowbiasError(f"definitions run in a circle: {circle}") from None

    def before(self, target: str) -> str:
        """Return a target's text, after those of the definitions that it needs."""
        needed: set[str] = set()
        own: set[str] = set()
        for part in parse_parts(target) if self.texts else ():
            needed |= _names(part.tree) - own
            own.add(part.name.name if part.name else "")
        for name in reversed(list(self.texts)):
            needed |= self.uses[name] if name in needed else set()
        parts = (
            f"{name} = {text}" for name, text in self.texts.items() if name in needed
        )
        return "; ".join([*parts, target])


def _names(node: Node) -> set[str]:
    """Return the bare names in a parsed tree, without those that are called."""
    if isinstance(node, Name):
        return {node.name}
    return set().union(*map(_names, children(node)[operator_of(node) == "call" :]))
