"""The names that programs for molecular dynamics give in their comments.

GROMACS writes .xvg files for Grace, whose commands begin with @. PLUMED writes a line
of FIELDS.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

from .names import is_numbered, numbered_names
from .numbers import is_number
from .table import Layout, plural

_COMMAND = re.compile(r"@(\s|type\s+xy|(title|[xy]axis|legend|s[0-9]+|target)\s)", re.I)
_LEGEND = re.compile(r'@\s*(?:s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"', re.I)
_TITLE = re.compile(r"@\s*title\s", re.I)
_AXIS = re.compile(r'@\s*([xy])axis\s+label\s+"(.*)"', re.I)
_TYPE = re.compile(r"@\s*type\s+xy((?:d[xy])+)", re.I)  # each set has columns of errors
_FIELDS = re.compile(r"#!\s*FIELDS\s(.*)")


@dataclass(frozen=True)
class Legends:
    """The names in the comments above the first `row` of data, and those comments."""

    names: list[str]
    lines: Sequence[str]
    row: int
    offset: int  # where in the text that row begins
    is_xvg: bool
    misfit: str | None  # why the columns have only numbers for names

    @property
    def lookup(self) -> list[list[str]]:
        """The names, and x1, x2 and so on where those cannot mislead."""
        numbers = numbered_names(len(self.names))
        clash = any(is_numbered(a) and a != b for a, b in zip(self.names, numbers))
        return [self.names] if clash else [self.names, numbers]

    def renames(self, comment: str) -> bool:
        """Does a comment among the data give the columns other names?"""
        naming = _FIELDS.match(comment.strip()) or _LEGEND.match(comment.strip())
        return bool(naming) and comment.split() not in map(str.split, self.lines)


def read_legends(text: str, layout: Layout) -> Legends | None:
    """Return the names, if this is the text of an .xvg file or of PLUMED's."""
    lines, sets, offset = [], 0, 0
    for row, line in enumerate(io.StringIO(text), 1):
        bare = line.strip()
        sets += bare == "&"
        if _TITLE.match(bare):  # another file begins
            sets = 0
        if layout.skips(row):
            pass
        elif bare[:1] in ("#", "@"):
            lines.append(bare)
        elif bare not in ("", "&"):
            break
        offset += len(line)
    else:
        return None
    cells, is_xvg = bare.split(), any(map(_COMMAND.match, lines))
    fields = [found[1].split() for found in map(_FIELDS.match, lines) if found]
    if not (is_xvg or fields) or not is_number(cells[0]):
        return None
    names, misfit = numbered_names(len(cells)), None
    if is_xvg:
        names = [a or b for a, b in zip(_of_sets(lines, len(cells), sets), names)]
    elif len(fields[-1]) == len(cells):
        names = fields[-1]
    else:
        misfit = (
            f"the line of FIELDS has {plural(len(fields[-1]), 'name')}, but row {row} "
            f"has {plural(len(cells), 'cell')}. Give each column one name, or call the "
            "columns x1, x2 and so on."
        )
    return Legends(names, lines, row, offset, is_xvg, misfit)


def _of_sets(lines: Sequence[str], width: int, skipped: int) -> list[str]:
    """Return each column's label, or "". So many blocks of rows have been `skipped`."""
    axes = {found[1].lower(): found[2] for found in map(_AXIS.match, lines) if found}
    legends = {int(m[1] or m[2]): m[3] for m in map(_LEGEND.match, lines) if m}
    step = next((1 + len(m[1]) // 2 for m in map(_TYPE.match, lines) if m), 1)
    if len(legends) == width - 1 or (width - 1) % step:
        step = 1
    count = (width - 1) // step
    names = [axes.get("x", "")]
    for at in range(skipped * count, (skipped + 1) * count):
        name = legends.get(at, axes.get("y", "") if count == 1 else "")
        names += [name, *[""] * (step - 1)]
    return names
