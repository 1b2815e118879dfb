"""The command line's messages, as a caller in Python should read them."""

import re
from collections.abc import Collection
from dataclasses import dataclass

_SWITCHES = "finite", "smallest_term", "keep_totals"
_CHOICES = "point|comma|tab|space|series|jackknife|delta|auto|cp1252"
_QUOTED = r"""'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*\""""
_PIECE = re.compile(
    rf"""
      (?<!\w)(?:{_QUOTED}|`[^`\n]*`) | \n[ ]{{4}}.*  # a user's own text
    | (?<![^\s(])--(?P<flag>[a-z]+(?:-[a-z]+)*)
      (?:[ ](?:
          (?P<span>[0-9]+-[0-9]*)
        | (?P<literal>{_QUOTED}|-?[0-9]+(?:\.[0-9]+)?\b)
        | (?P<word>(?:{_CHOICES}|[A-Z][A-Z0-9_]*)\b)
      ))?
    | (?P<row>\brow[ ][0-9]+\b)
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class Wording:
    """Writes flags as `keywords`. Unless the table is a `file`, its first row is 0."""

    keywords: Collection[str]
    file: bool

    def __call__(self, message: str) -> str:
        if "--" not in message and "row " not in message:
            return message
        return _PIECE.sub(self._piece, message)

    def _piece(self, found: re.Match[str]) -> str:
        if found["row"] and not self.file:
            return f"{found[0]} (counted from 0)"
        name = (found["flag"] or "").replace("-", "_")
        if name not in self.keywords:
            return found[0]
        if name in _SWITCHES:
            return f"{name}=True{found.string[found.end('flag') : found.end()]}"
        text = found["word"] or found["span"]
        value = found["literal"] or text and repr(text)
        return f"{name}={value}" if value else f"`{name}`"
