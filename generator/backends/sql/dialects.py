"""Where the engines differ in ways that sqlglot does not bridge."""

from dataclasses import dataclass

from ...language.options import check_choice

_DOUBLE = "CAST({0} AS DOUBLE PRECISION)"
_INFINITY = "CAST('Infinity' AS DOUBLE PRECISION)"
_NUMERAL = "'^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)(e[-+]?[0-9]{{1,3}})?$'"
_TEXT = "LOWER(RTRIM(CAST({0} AS TEXT)))"
_TRUTH = f"ELSE CASE {_TEXT} WHEN 'true' THEN 1 WHEN 'false' THEN 0 END"
_TYPE = "LOWER(TYPEOF({0}))"  # which DuckDB and Spark then share
_POSTGRES_TYPE = "PG_TYPEOF(COALESCE({0}, NULL))"
_POSTGRES_TEXT = "'text', 'varchar', 'bpchar'"


def _shifted(whole: str) -> str:
    """Subtract as whole numbers, since no one DECIMAL type holds the values of all."""
    a, b = (
        f"TRY_CAST(RTRIM(CAST({{{x}}} AS TEXT)) || 'e' || {{places}} AS {whole})"
        for x in "ab"
    )
    exact = _DOUBLE.format(f"{a} - {b}")
    return f"COALESCE({exact} / POWER(10, {{places}}), {{otherwise}})"


@dataclass(frozen=True)
class Dialect:
    """One engine. Its snippets are in portable SQL, which is PostgreSQL's.

    A query does not know its columns' types, so each snippet must suit any of them.
    `stored` is a column in its own type, which `is_single`, `is_float` or `is_integer`.
    `number` reads it as a double, and `label` as the number that a label stands for.
    `has_text` compares a column with a string.

    `difference` is a less b, which are close, before doubles round them, and v is a as a
    double. Text with an exponent is taken for a double, as in `otherwise`. It may need the `places` by
    which to move their decimal points, in a whole number of so many `digits`.

    An engine with `hints` is told which steps to keep, and one that `pastes` would
    otherwise write each step's expressions out in the next. One that `raises` stops at an
    overflow or an underflow. One that needs `windows` may join on NULL labels by trying
    every row with every group. One that `misreads` may round a decimal to the wrong double.
    """

    name: str
    title: str
    difference: str
    digits: float | None = None
    is_single: str | None = f"{_TYPE} = 'float'"
    is_float: str = f"{_TYPE} IN ('float', 'double')"
    is_integer: str = f"{_TYPE} LIKE '%int%'"
    label: str = (
        f"CASE WHEN {_TYPE} NOT IN ('varchar', 'string') OR {_TEXT} ~ {_NUMERAL} "
        f"THEN TRY_CAST({{0}} AS DOUBLE PRECISION) {_TRUTH} END"
    )
    stored: str = "{0}"
    number: str = _DOUBLE
    has_text: str = "CAST({0} AS TEXT) = {1}"
    infinity: str = _INFINITY
    log2: str = "LOG2({0})"
    hints: bool = True
    pastes: bool = False
    windows: bool = False
    raises: bool = False
    misreads: bool = False
    case_sensitive: bool = False
    name_bytes: int | None = None
    columns: int = 10_000

    def folded(self, name: str) -> str:
        """Return what is left of a name when the engine compares it with another."""
        name = name if self.case_sensitive else name.lower()
        return name.encode(errors="replace")[: self.name_bytes].decode(errors="ignore")

    def is_rounded(self, stored: str, size: str) -> str:
        """Return the test for a value of this size that may have more digits than a double."""
        floating, integer = self.is_float.format(stored), self.is_integer.format(stored)
        return f"NOT ({floating} OR {integer} AND {size} < 9e15)"

    def places(self, size: str) -> str:
        """Return how far the decimal point of a value of this size can move."""
        room = f"FLOOR({self.digits} - LOG10({size} + 1e-99))"
        return f"TRY_CAST(GREATEST(0, {room}) AS INT)"


_DIALECTS = [
    Dialect("duckdb", "DuckDB", _shifted("HUGEINT"), digits=38.2),
    Dialect(
        "postgres",
        "PostgreSQL",
        is_single="PG_TYPEOF({0}) = PG_TYPEOF(CAST(0 AS REAL))",
        is_float="PG_TYPEOF({0}) IN (PG_TYPEOF(CAST(0 AS REAL)), PG_TYPEOF(PI()))",
        is_integer="PG_TYPEOF({0}) IN ('smallint', 'integer', 'bigint')",
        # Only for text: no one cast reads both a boolean and a float.
        label=f"CASE WHEN {_POSTGRES_TYPE} IN ({_POSTGRES_TEXT}) THEN "
        f"CASE WHEN {_TEXT} ~ {_NUMERAL} THEN CAST({_TEXT} AS NUMERIC) {_TRUTH} END END",
        difference=_DOUBLE.format(
            "ROUND(CAST({a} AS NUMERIC) - CAST({b} AS NUMERIC), 320)"
        ),
        stored="COALESCE({0}, NULL)",  # which has a domain's base type
        # NaN for what the cast or a sum would stop at. 0 and infinity are twice themselves.
        number="CASE WHEN CASE "
        f"WHEN {_POSTGRES_TYPE} IN ('numeric', {_POSTGRES_TEXT}) "
        "THEN ABS(CAST({0} AS NUMERIC)) NOT BETWEEN 1e-320 AND 1e300 "
        "AND CAST({0} AS NUMERIC) <> 2 * CAST({0} AS NUMERIC) "
        f"ELSE NULLIF(ABS({_DOUBLE}), 'Infinity') > 1e300 END "
        f"THEN 'NaN' ELSE {_DOUBLE} END",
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
        is_single=None,
        is_float="TYPEOF({0}) = 'real'",
        is_integer="TYPEOF({0}) = 'integer'",
        label=f"CASE WHEN CAST({{0}} AS NUMERIC) = {{0}} THEN {_DOUBLE} {_TRUTH} END",
        # It has no decimals, so the whole parts of text go first, and then the rest.
        difference=_DOUBLE.format(
            "CASE WHEN 'text' NOT IN (TYPEOF({a}), TYPEOF({b})) THEN {a} - {b} "
            "WHEN {a} || {b} LIKE '%e%' THEN {a} - {b} + 0 * {v} "
            "WHEN ABS({v}) < 9.2e18 THEN CAST({a} AS INT) - CAST({b} AS INT) "
            "+ SIGN({v}) * (LTRIM({a}, ' +-0123456789') - LTRIM({b}, ' +-0123456789')) END"
        ),
        # It would read any other text as 0.
        number=f"CASE WHEN CAST({{0}} AS NUMERIC) = {{0}} THEN {_DOUBLE} END",
        infinity="9e999",
        misreads=True,
        pastes=True,
        windows=True,
        columns=2_000,
    ),
    Dialect(
        "spark",
        "Spark SQL",
        difference=_shifted("DECIMAL(38, 0)"),
        digits=37.99,
        # It allows for the padding of a CHAR only where that is compared as it stands.
        has_text="CASE WHEN TYPEOF({0}) = 'string' THEN {0} = {1} "
        "ELSE CAST({0} AS TEXT) = {1} END",
        hints=False,
    ),
]
NAMES = tuple(own.name for own in _DIALECTS)


def dialect_named(name: str | None) -> Dialect:
    """Return a dialect, by default the first."""
    return _DIALECTS[NAMES.index(check_choice("dialect", name or NAMES[0], NAMES))]
