"""Small edits to a generated file, in any of its languages, and a seeded choice of them."""

import hashlib
import re
from dataclasses import dataclass

_TEXT = {
    "python": r'"""(?s:.*?)"""|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|#.*',
    "c": r'"[^"\n]*"|//.*',
    "r": r'"[^"\n]*"|#.*',
    "sql": r"\"[^\"]*\"|'[^']*'|--.*",
}
_PAIRS = [
    (" + ", " - "),
    (" * ", " / "),
    (" += ", " -= "),
    (" < ", " <= "),
    (" > ", " >= "),
    (" == ", " != "),
    (" and ", " or "),
    (" AND ", " OR "),
    (" && ", " || "),
    (" & ", " | "),
    ("True", "False"),
    ("TRUE", "FALSE"),
    ("min(", "max("),
    ("MIN(", "MAX("),
    ("LEAST(", "GREATEST("),
    ("any(", "all("),
]
_NO_RESULT = r"(from|import|#include) "
_INSIDE = r"(?:[^(),]|\((?:[^()]|\([^()]*\))*\))+"  # one argument

# A pattern, and what takes its place.
_EVERYWHERE = [
    *((re.escape(a), b) for pair in _PAIRS for a, b in (pair, pair[::-1])),
    (r"(?<![\w.])(?<!e-)\d+(?![\w.])", lambda found: str(int(found[0]) + 1)),
    (r"(?<![\w.])\d\d+(?![\w.])", lambda found: str(int(found[0]) * 2)),
    (r"(?<=1e)\d+", lambda found: str(int(found[0]) * 2)),
    (r"\bnot |\bNOT (?!MATER)|!(?=[\w(])|(?<=[( ])-(?=[\w(])", ""),
    # A call becomes its first argument.
    (rf"(?<![\w.])(?<!def )(?<!raise )[\w.]+\(({_INSIDE})(?:,{_INSIDE})*\)", r"(\1)"),
]
_EDITS = {
    "python": [
        (r"(?<=^    )( *)(?!def |class |@)[^ )\]}].*[^:,([{]$", r"\1pass"),
        (r"(?<=\bif ).*(?=:$)", "False"),
        (r"^(    +)(\w+) = \2 ([-+*/]) ", r"\1\2 \3= "),
        (r"float64", "float32"),
    ],
    "c": [
        (r"^    .*;$", ";"),
        (r"(?<=\bif \()", "0 && "),
        (r"^    +(?=(?:long )?\w+ [\w\[\], ]+;$)", "static "),
        (r"long double", "double"),
        (r"(?<!long )\bdouble(?= \w+ =)", "float"),
    ],
    "r": [
        (r"^  +[^ }].*[^{,]$", ""),
        (r"(?<=\bif \()", "FALSE && "),
        (r"is\.na\b", "is.nan"),
    ],
    "sql": [
        (rf"CAST\(({_INSIDE}) AS [A-Z ]+\)", r"(\1)"),
        (r"\bDOUBLE( PRECISION)?", "REAL"),
        (r"\bDOUBLE( PRECISION)?", "BIGINT"),
        (r"COUNT\(\w+\)", "COUNT(*)"),
        (r"\bWHEN ", "WHEN TRUE OR "),
        (r" = ", " <> "),
        (r"^ *(ORDER|GROUP) BY.*|PARTITION BY [\w, ]+", ""),
        (r"^ *FROM \S+( AS t)?$", r"\g<0> LIMIT 100000"),
    ],
}


@dataclass(frozen=True)
class Mutant:
    """`place` is the function that the edit is in, in the languages that have them."""

    source: str
    line: int
    place: str
    before: str
    after: str

    def __str__(self):
        return f"{self.place}, line {self.line}: {self.before}  ->  {self.after}"


def _edited_lines(source, language):
    """Yield the number of a line, its function, and the line as it is and as edited."""
    # Text and comments are hidden, at their own length.
    code = re.sub(_TEXT[language], lambda m: re.sub(".", "\0", m[0]), source)
    place = "top"
    for at, (line, shown) in enumerate(zip(source.split("\n"), code.split("\n"))):
        start = r"(?:def |class )(\w+)|([\w.]+) <- function|\w[\w *]* (\w+)\(|(\w+) AS "
        if found := re.match(start, shown):
            place = found[found.lastindex]
        if not shown.strip(" \0") or re.match(_NO_RESULT, shown):
            continue
        for pattern, new in _EVERYWHERE + _EDITS[language]:
            for hidden in re.finditer(pattern, shown.rstrip(" \0")):
                if callable(new):
                    text = new(hidden)
                else:
                    text = re.sub(
                        r"\\(?:g<)?(\d)>?",
                        lambda group, found=hidden, line=line: line[
                            slice(*found.span(int(group[1])))
                        ],
                        new,
                    )
                edited = line[: hidden.start()] + text + line[hidden.end() :]
                yield at, place, line, edited


def mutants(source, language, seed):
    """Yield every mutant, in an order that an unrelated change of the file does not move."""

    def rank(edit):
        return hashlib.sha256(repr((seed, edit[1:])).encode()).digest()

    lines = source.split("\n")
    for at, place, old, new in sorted(set(_edited_lines(source, language)), key=rank):
        text = "\n".join([*lines[:at], new, *lines[at + 1 :]])
        yield Mutant(text, at + 1, place, old.strip(), new.strip())
