"""One module from many partials: imports at the top, and no definition left unused."""

import ast
import builtins
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

from ...errors import LowbiasError
from .stretches import by_stretches


@dataclass(frozen=True)
class _Piece:
    """A top-level statement, with the comments above it."""

    text: str
    defines: str
    uses: frozenset[str]


_Statement = _Piece | ast.Import | ast.ImportFrom


def link(source: str, estimators: Sequence[str], *, exports: bool) -> str:
    """Return the module with only what its public names and `estimators` need.

    With `exports`, it lists the public names as `__all__`.
    """
    statements = list(chain.from_iterable(by_stretches(_statements, source)))
    imports = [own for own in statements if not isinstance(own, _Piece)]
    docstring, *pieces = (own for own in statements if isinstance(own, _Piece))
    imported = {alias.asname or alias.name for node in imports for alias in node.names}
    _check_names(estimators, pieces, imported)

    public = sorted(piece.defines for piece in pieces if piece.defines[0] != "_")
    uses = {piece.defines: piece.uses for piece in pieces}
    needed, pending = {"annotations"}, [*public, *estimators]
    while pending:
        if (name := pending.pop()) not in needed:
            needed.add(name)
            pending += uses.get(name, ())
    return "\n".join(
        [
            docstring.text,
            *_import_lines(imports, needed),
            *["", f"__all__ = {public}"] * exports,
            *(piece.text for piece in pieces if piece.defines in needed),
            "",
        ]
    )


@lru_cache(1 << 9)
def _statements(text: str) -> tuple[_Statement, ...]:
    found: list[_Statement] = []
    lines, start = text.split("\n"), 0
    for node in ast.parse(text).body:
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            found.append(node)
        else:
            own = "\n".join(lines[start : node.end_lineno])
            found.append(_Piece(own, _defined(node), _used(node)))
        start = node.end_lineno or 0
    return tuple(found)


def _defined(node: ast.stmt) -> str:
    match node:
        case ast.Expr(ast.Constant(str())):
            return "__doc__"
        case ast.FunctionDef(name) | ast.ClassDef(name):
            return name
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return name
    raise AssertionError(f"line {node.lineno} of a template is not a definition")


def _used(node: ast.stmt) -> frozenset[str]:
    """Return the names that a statement reads and does not bind itself."""
    read: set[str] = set()
    bound: set[str] = set()
    for part in ast.walk(node):
        if isinstance(part, ast.Name):
            (read if isinstance(part.ctx, ast.Load) else bound).add(part.id)
        elif isinstance(part, ast.arg):
            bound.add(part.arg)
    # An argument cannot hide a name from the annotations beside it.
    annotations = [
        a.annotation
        for a in ast.walk(getattr(node, "args", node))
        if isinstance(a, ast.arg)
    ]
    named = {
        n.id for a in annotations if a for n in ast.walk(a) if isinstance(n, ast.Name)
    }
    return frozenset(read - bound | named)


def _check_names(
    estimators: Sequence[str], pieces: Sequence[_Piece], imported: set[str]
) -> None:
    definitions = Counter(piece.defines for piece in pieces)
    used = frozenset().union(*(piece.uses for piece in pieces))
    for name in estimators:
        hidden = name in imported or (name in used and hasattr(builtins, name))
        if hidden or definitions[name] > 1:
            raise LowbiasError(
                f"the module has another use for the name {name!r}: rename the estimator"
            )
    [(name, count)] = definitions.most_common(1)
    if count > 1:
        raise LowbiasError(
            f"the module would define {name!r} twice: rename an estimator"
        )


def _import_lines(
    imports: Sequence[ast.Import | ast.ImportFrom], needed: set[str]
) -> list[str]:
    """Return the imports in use, merged, in isort's order and each group after a gap."""
    whole, parts = set(), defaultdict(set)
    for node in imports:
        for alias in node.names:
            if (alias.asname or alias.name) not in needed:
                continue
            if isinstance(node, ast.Import):
                whole.add((alias.name, f"import {ast.unparse(alias)}"))
            else:
                parts[node.module or ""].add(alias.name)
    ordered = sorted(whole) + [
        (module, f"from {module} import {', '.join(sorted(names))}")
        for module, names in sorted(parts.items())
    ]
    groups: list[list[str]] = [[], [], []]
    for module, line in ordered:
        foreign = module.partition(".")[0] not in sys.stdlib_module_names
        groups[(module != "__future__") + foreign].append(line)
    return [line for group in groups if group for line in ("", *group)]
