"""The text of a query, read by its tokens, so that layout and case do not matter."""

from collections.abc import Sequence
from itertools import accumulate

from ...errors import import_extra

_DEPTH = {"L_PAREN": 1, "R_PAREN": -1}


class Tokens:
    """A query of the shape WITH step AS (SELECT value AS name, ...), ... SELECT ..."""

    def __init__(self, query: str, dialect: str) -> None:
        self._query = query
        self._tokens = import_extra("sqlglot", "sql").tokenize(query, dialect)
        self._kinds = [token.token_type.name for token in self._tokens]
        self._depths = list(accumulate(_DEPTH.get(kind, 0) for kind in self._kinds))

    def words(self) -> set[str]:
        """Return its keywords and unquoted names, in capitals."""
        return {
            word
            for token, kind in zip(self._tokens, self._kinds)
            if "STRING" not in kind and kind != "IDENTIFIER"
            for word in token.text.upper().split()
        }

    def replaced(self, name: str, value: str) -> str:
        """Return it with another value for a name. Raises LookupError if it has none."""
        place = self._definition(name)
        first = self._before(place, self._depths[place], "COMMA", "SELECT") + 1
        start, end = self._tokens[first].start, self._tokens[place].start
        return f"{self._query[:start]}{value} {self._query[end:]}"

    def selecting(self, name: str) -> str:
        """Return a query that gives the values of a name, from the step that defines it."""
        step = self._before(self._definition(name), 0, "ALIAS") - 1
        last = self._before(len(self._tokens), 0, "SELECT")
        start = self._query[: self._tokens[last].start]
        return f"{start}SELECT {name} FROM {self._tokens[step].text}"

    def unqualified(self, table: Sequence[str]) -> str:
        """Return it with no schema or catalogue before the name of this table."""
        parts = [text for part in table for text in (".", part)][1:]
        texts, query = [token.text for token in self._tokens], self._query
        for at in reversed(range(len(texts))):
            if texts[at : at + len(parts)] == parts:
                name = self._tokens[at + len(parts) - 1]
                query = query[: self._tokens[at].start] + query[name.start :]
        return query

    def _definition(self, name: str) -> int:
        """Return the place of the AS that gives a value this name."""
        for at, token in enumerate(self._tokens[1:]):
            if self._kinds[at] == "ALIAS" and token.text.lower() == name.lower():
                return at
        raise LookupError(name)

    def _before(self, place: int, depth: int, *kinds: str) -> int:
        """Return the last earlier place at this depth of brackets, of one of these kinds."""
        for at in reversed(range(place)):
            if self._depths[at] == depth and self._kinds[at] in kinds:
                return at
        raise LookupError(kinds)
