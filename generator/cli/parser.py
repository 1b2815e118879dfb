"""argparse, but no flag overrides itself, and a value may begin with a minus."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

# Every target has a parenthesis, and no flag has one in its name.
_VALUE = re.compile(r"-[0-9.]|[^=]*\(")
_ATTACHED_FILE = re.compile(r"-o.*\.[A-Za-z]+")  # -oreport(2).html


class Parser(argparse.ArgumentParser):
    """The parser of the command line, and of each of its commands."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.given: dict[argparse.Action, Any] = {}
        for kind in None, "store":
            self.register("action", kind, _StoreOnce)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self.given = {}
        return super().parse_known_args(args, namespace)

    def _parse_optional(self, text: str) -> Any:
        """Return None for what is not a flag. argparse has no public hook for this."""
        if _VALUE.match(text) and not _ATTACHED_FILE.fullmatch(text):
            return None
        return super()._parse_optional(text)


class _StoreOnce(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: str | Sequence[Any] | None,
        option_string: str | None = None,
    ) -> None:
        assert isinstance(parser, Parser)
        if self in parser.given and parser.given[self] != values:
            raise argparse.ArgumentError(
                self, "given twice, with different values: give it once"
            )
        parser.given[self] = values
        setattr(namespace, self.dest, values)
