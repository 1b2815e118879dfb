"""Find the row that names the columns, and the row at which the data start.

The shape of the table decides. Where it leaves two readings open, a name that only one
of them has may settle which it is. No name turns a row of data into a header.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from .body import Body, Role, is_year, key_of, marker_of, not_data, taken_for_data
from .comments import is_marked
from .names import count_found, is_numbered, numbered_names
from .numbers import is_missing, is_value
from .table import (
    PADDING,
    Head,
    Layout,
    Note,
    Request,
    filled,
    fits,
    is_blank,
    listing,
    plural,
)

HEAD_ROWS = 200  # how far down a header is looked for


@dataclass(frozen=True)
class Header:
    """The names of a table's columns, and what stands between them and the data."""

    names: list[str]
    row: int  # if none is written, the first of the data
    start: int  # the number of the row under all that is not data
    written: bool  # in the file, as opposed to made up for bare numbers
    found: int  # how many of the wanted columns it has
    lookup: Sequence[list[str]] = ()  # every row of names, if there are several
    under: dict[int, Role] = field(default_factory=dict)
    fault: str | None = None  # why nobody can say where the data start
    remark: str | None = None  # why the first row of data may be none


def find_header(
    head: Head, request: Request, layout: Layout, comments: Collection[int]
) -> Header:
    """Return the table's header, even if it lacks a wanted name."""
    rows = Outline(head, layout, comments)
    header = rows.header_at(top := rows.top(), request)
    if header.found == len(request.names):
        return header
    found = {row: count_found(request, cells) for row, cells in head.items()}
    named = [row for row in head if found[row] == len(request.names)]
    # Of several comments, the nearest to the data has the names.
    for row in sorted(named, key=lambda row: (row in comments) * -row):
        if row in comments and row < top or rows.may_head(row):
            return rows.header_at(row, request)
    for row in (row for row in named if row > top and rows.is_unlike_data(row)):
        fault = (
            f"row {row} has the names that are asked for, but there are data above "
            f"it. If it begins a table of its own, give --skip-rows 1-{row - 1}."
        )
        return replace(header, found=found[row], fault=fault)
    partly = [row for row in head if found[row] and row not in named]
    if not partly and (bare := _bare(head, rows.plain, request, layout)):
        return bare
    row = max([top, *filter(rows.may_head, partly)], key=found.__getitem__)
    return header if found[row] <= header.found else rows.header_at(row, request)


class Outline:
    """The first rows of a table, of which the `plain` ones are not comments."""

    def __init__(self, head: Head, layout: Layout, comments: Collection[int]) -> None:
        self.head, self.layout, self.comments = head, layout, comments
        self.plain = [row for row in head if row not in comments] or list(head)

    def top(self) -> int:
        """Return the first row that is not a title, or a detail of the export."""
        top, widest = self.plain[0], 0
        for before, row, after in zip(self.plain, self.plain[1:], self.plain[2:]):
            cells, below = self.head[row], self.head[after]
            widest = max(widest, filled(self.head[before]))
            ragged = fits(below, cells) and not fits(below, self.head[before])
            if not (ragged or filled(cells) > widest) or self.layout.keeps(row):
                continue
            if any(is_value(cell) and not is_year(cell) for cell in cells):
                continue
            body = self._body(row, top)
            role = body.role(cells)
            if not body.has_figures:  # among words, only a lone cell is surely a title
                heads = widest == 1 < filled(below) and not is_blank(self.head[top][:1])
            else:  # names such as t, m and s look like units
                heads = role is Role.DOUBTFUL or ragged or widest == 1
            if heads and role is not marker_of(cells) and self.may_head(row):
                top = top if self._repeats_names(row, surely=False) else row
        return top

    def may_head(self, row: int) -> bool:
        """Could this row be the header, with none of the same table above it?"""
        cells, body = self.head[row], self._body(row, row)
        above = [self.head[r] for r in self.plain if r < row]
        if not above:
            return True
        if self.layout.keeps(row) or self._repeats_names(row):
            return False
        if all(filled(r) < filled(cells) for r in above):
            return not (body.has_figures and is_value(above[0][0]) and above[2:])
        if not fits(cells, above[-1]):
            return True
        if row - 1 in self.head and above[1:] and body.could_hold(above[-1]):
            # Details of an export, such as "Height,120", are like rows of two cells.
            if filled(cells) > 2 or above[2:] and body.could_hold(above[-2], True):
                return False
            if filled(cells) == 2 and body.could_hold(above[-1], True):
                return False
        return self.is_unlike_data(row)

    def is_unlike_data(self, row: int) -> bool:
        """Has this row no figure, and words over figures or none that recur?"""
        cells, body = self.head[row], self._body(row, row)
        odd = body.oddities(cells, ()) and not any(map(is_value, cells))
        return bool(odd) or not body.resembles(cells)

    def header_at(self, top: int, request: Request) -> Header:
        """Return the header that begins in this row, with the rows that belong to it."""
        roles = self._roles_under(top)
        names = self.head[top]
        found, last = count_found(request, names), top
        rows = [names]
        for row, role in roles.items():
            if role is Role.NAMES:
                rows.insert(0, self.head[row])
            else:
                rows.append(self.head[row])
            before, found = found, count_found(request, *rows)
            if role is not Role.DOUBTFUL or found > before:
                last = row
        under = {row: role for row, role in roles.items() if row <= last}
        lookup = rows if under else []
        doubts = self._doubts(last, top, [row for row in roles if row > last])
        main = max([top, *(r for r in under if under[r] is Role.NAMES)])
        under = {row: role for row, role in under.items() if row > main}
        return Header(
            self.head[main], main, last + 1, True, found, lookup, under, *doubts
        )

    def _roles_under(self, top: int) -> dict[int, Role]:
        """Return what each row is, from the header down to the first of the data."""
        roles: dict[int, Role] = {}
        names = self.head[top]
        rows = [row for row in self.head if row > top]
        for at, row in enumerate(rows):
            cells = self.head[row]
            if self.layout.keeps(row):
                break
            after = [marker_of(self.head[r]) for r in rows[at + 1 : at + 2]]
            if after == [Role.IDENTIFIERS] and not roles:
                roles[row] = Role.WORDING
                continue
            remark = row in self.comments or is_marked(cells[0])
            body = self._body(row, top)
            role = body.role(cells, names)
            if role is Role.DOUBTFUL and body.renames(cells, names):
                asks = any(cell.rstrip().endswith("?") for cell in cells)
                role = Role.WORDING if asks else Role.NAMES
            if remark and not (role is Role.UNITS and cells[0].strip() == "%"):
                if role is not Role.NAMES or row not in self.comments:
                    continue
            elif (
                role is Role.DATA or not fits(cells, names) or roles and cells == names
            ):
                break
            roles[row] = role
            if role in (Role.IDENTIFIERS, Role.FORMATS):
                break
        return roles

    def _doubts(
        self, last: int, top: int, doubtful: Sequence[int]
    ) -> tuple[str | None, str | None]:
        """Return a refusal of the first rows under the `last` of the header, or a note."""
        remark = None
        for row in doubtful or [r for r in self.plain if r > last][:1]:
            cells, body = self.head[row], self._body(row, top)
            if doubtful or not self.layout.keeps(row) and body.is_rare(cells):
                reason = body.oddity(cells, self.head[top])
                if doubtful and not body.is_likely_data(cells):
                    return not_data(row, reason), None
                remark = remark or taken_for_data(row, reason)
        return None, remark

    def _body(self, row: int, top: int) -> Body:
        """Return the rows under this one, without the top of a file that was joined on."""
        rows = [self.head[r] for r in self.plain if r > row]
        rows = [cells for cells in rows if not is_marked(cells[0])]
        above = [self.head[r] for r in self.plain if r <= row]
        if self.head[top] in rows and (len(self.head[top]) > 1 or above[1:]):
            rows = [cells for cells in rows if cells not in above]
        return Body(rows, self.layout)

    def _repeats_names(self, row: int, surely: bool = True) -> bool:
        """Does a row above have these names, and data of its own?

        `surely` if it has two of them. One will do, if values stand under it.
        """
        key = key_of(self.head[row])
        above = [key_of(self.head[r]) for r in self.plain if r < row]
        for at, upper in enumerate(above[:-1]):
            shared = [i for i, name in enumerate(upper) if name and name in key]
            data = [cells for cells in above[at + 1 :] if len(cells) == len(upper)]
            if key == upper or data and len(shared) >= min(filled(key), 2):
                return True
            for column in ([cells[i] for cells in data] for i in shared if not surely):
                if any(map(is_value, column)) or len(set(column)) < len(column):
                    return True
        return False


def _bare(
    head: Head, rows: Sequence[int], request: Request, layout: Layout
) -> Header | None:
    """Return made-up names, if the first row is data."""
    first, *below = (head[row] for row in rows)
    if not _is_data(first, below, all(map(is_numbered, request.names)), layout):
        return None
    names = numbered_names(len(first))
    used = {i for r in rows for i, c in enumerate(head[r]) if not is_blank([c])}
    if len(used) == 1 and len(request.names) == 1:
        names = [request.names[0] if i in used else "" for i in range(len(first))]
    return Header(names, rows[0], rows[0], False, count_found(request, names))


def _is_data(
    first: list[str], below: Sequence[list[str]], numbered: bool, layout: Layout
) -> bool:
    """Is the first row like the others? Its text must stand over text."""
    words = [
        i for i, c in enumerate(first) if not (is_value(c) or is_missing(c, layout))
    ]
    if not words:
        return True
    if any(is_value(cells[i]) for cells in below for i in words if i < len(cells)):
        return False
    values = [cell.strip(PADDING) for cell in first if is_value(cell)]
    if not numbered:  # whole numbers beside a word are as likely years, as names
        return not all(map(str.isdigit, values))
    if values and below and all(map(is_year, values)):
        return any(is_year(cell) for cells in below for cell in cells)
    lacking = any(is_missing(cell, layout) and not is_blank([cell]) for cell in first)
    return bool(values) or lacking


def describe(header: Header, head: Head, note: Note) -> None:
    """Say what was assumed about the top of the file."""
    if above := sum(row < header.row for row in head):
        note(f"skipped {plural(above, 'row')} above the table")
    for row, role in header.under.items():
        note(f"skipped row {row}, which holds {role.value}")
    if header.remark:
        note(header.remark)
    if not header.written:
        names = listing(header.names)
        note(f"there is no header: the columns are read as {names}")
