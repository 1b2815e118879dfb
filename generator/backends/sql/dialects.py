"""Where the engines differ in ways that sqlglot does not bridge."""

from dataclasses import dataclass

from ...language.options import check_choice


@dataclass(frozen=True)
class Dialect:
    """One engine. Its snippets are in portable SQL, which is PostgreSQL's.

    `type_of` gives the name of a value's type, and `floats` lists the names of the
    floating ones, the longest last. `number` reads a column. An engine with `hints` is
    told which steps to keep, and one that `pastes` would otherwise write each step's
    expressions out in the next. One that `raises` stops at an overflow or an underflow.
    One that needs `windows` may join on NULL labels by trying every row with every group.
    """

    name: str
    title: str
    floats: tuple[str, ...]
    type_of: str = "TYPEOF({0})"
    number: str = "CAST({0} AS DOUBLE PRECISION)"
    infinity: str = "CAST('Infinity' AS DOUBLE PRECISION)"
    log2: str = "LOG2({0})"
    hints: bool = True
    pastes: bool = False
    windows: bool = False
    raises: bool = False
    case_sensitive: bool = False
    name_bytes: int | None = None
    columns: int = 10_000

    def folded(self, name: str) -> str:
        """Return what is left of a name when the engine compares it with another."""
        name = name if self.case_sensitive else name.lower()
        return name.encode(errors="replace")[: self.name_bytes].decode(errors="ignore")


_DIALECTS = [
    Dialect("duckdb", "DuckDB", ("FLOAT", "DOUBLE")),
    Dialect(
        "postgres",
        "PostgreSQL",
        ("real", "double precision"),
        type_of="CAST(PG_TYPEOF({0}) AS TEXT)",
        log2="(LN({0}) / LN(2))",
        pastes=True,
        windows=True,
        raises=True,
        case_sensitive=True,
        name_bytes=63,
        columns=1_600,
    ),
    Dialect(
        "sqlite",
        "SQLite",
        ("real",),
        # It would read any other text as 0.
        number="CASE WHEN CAST({0} AS NUMERIC) = {0} "
        "THEN CAST({0} AS DOUBLE PRECISION) END",
        infinity="9e999",
        pastes=True,
        windows=True,
        columns=2_000,
    ),
    Dialect("spark", "Spark SQL", ("float", "double"), hints=False),
]
NAMES = tuple(own.name for own in _DIALECTS)


def dialect_named(name: str | None) -> Dialect:
    """Return a dialect, by default the first."""
    return _DIALECTS[NAMES.index(check_choice("dialect", name or NAMES[0], NAMES))]
