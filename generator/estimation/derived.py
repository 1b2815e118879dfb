"""The columns that targets make from a table's: comparisons with text, and samples."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial

import numpy as np

from ..errors import LowbiasError
from ..language.tables import TRUTHS, Column, Label, shown
from ..readers.labels import Coded
from ..readers.numbers import MISSING, Numbers
from ..readers.reader import Chunk
from ..readers.table import Note, listing, quoted

_NUMBER = re.compile(
    r"[-+]?([0-9]{1,99}\.?[0-9]{0,99}|\.[0-9]{1,99})(e[-+]?[0-9]{1,3})?"
)


@dataclass(frozen=True)
class Derivation:
    """`columns` are by their keys, and `samples_by` names the column of their labels."""

    columns: Mapping[str, Column]
    samples_by: str | None

    @property
    def numbers(self) -> list[str]:
        """The columns to read as numbers."""
        return [c.name for c in self.columns.values() if c.name and c.text is None]

    @property
    def coded(self) -> list[str]:
        """The columns to read as labels."""
        compared = [c.name for c in self.columns.values() if c.text is not None]
        return compared + ([self.samples_by] if self.samples_by else [])

    def of(self, chunk: Chunk) -> Chunk:
        """Return a chunk with these columns added."""
        having = cache(partial(_rows_having, chunk.coded))
        rows, made = len(chunk.rows), {}
        for key, column in self.columns.items():
            if column.text is not None:
                values = having(column.name, column.text).astype(float)
                numbers = Numbers(values, chunk.coded[column.name].codes < 0)
            elif column.name:
                numbers = chunk.columns[column.name]
            else:
                numbers = Numbers(np.ones(rows), np.zeros(rows, bool))
            if column.label is not None:
                outside = ~having(self.samples_by, column.label)
                numbers = replace(numbers, missing=numbers.missing | outside)
            made[key] = numbers
        return replace(chunk, columns=chunk.columns | made)

    def review(self, texts: Mapping[str, Sequence[str]], note: Note) -> None:
        """Refuse a label that is not one sample's, and mention text that no row has."""
        if self.samples_by:
            self._check_labels(texts[self.samples_by])
        compared = [
            (c.name, c.text) for c in self.columns.values() if c.text is not None
        ]
        for name, text in dict.fromkeys(compared):
            if not _matching(texts[name], text):
                note(f"no row has {quoted(text)} {_among(name, texts[name])}")
        for name, labels in texts.items():
            named = {text for own, text in compared if own == name}
            words = (own for own in labels if own.lower() in MISSING[1:])
            if name != self.samples_by and (doubtful := sorted(set(words) - named)):
                note(
                    f"{quoted(doubtful[0])} in column {quoted(name)} is taken for a "
                    "label; if it is a missing value, say so with --missing"
                )

    def _check_labels(self, labels: Sequence[str]) -> None:
        taken: dict[int, Label] = {}
        for label in dict.fromkeys(c.label for c in self.columns.values()):
            if label is None:
                continue
            if not (found := _matching(labels, label)):
                where = _among(str(self.samples_by), labels)
                raise LowbiasError(f"no row has the label {shown(label)} {where}")
            if found[1:]:
                raise LowbiasError(
                    f"the label {shown(label)} may mean any of "
                    f"{listing([labels[at] for at in found])}: write one in quotes"
                )
            if (other := taken.setdefault(found[0], label)) != label:
                raise LowbiasError(
                    f"the labels {shown(other)} and {shown(label)} are one sample: "
                    "write it in one way"
                )


def _rows_having(coded: Mapping[str, Coded], name: str, label: Label) -> np.ndarray:
    return np.isin(coded[name].codes, _matching(coded[name].labels, label))


def _matching(labels: Sequence[str], wanted: Label) -> list[int]:
    """Return the labels that are this text, or that read as this number."""
    if not isinstance(wanted, str):
        return [at for at, label in enumerate(labels) if _value(label) == wanted]
    forms = {wanted, *(unicodedata.normalize(form, wanted) for form in ("NFC", "NFD"))}
    return sorted(labels.index(form) for form in forms if form in labels)


def _value(label: str) -> Fraction | None:
    text = label.lower()
    return Fraction(text) if _NUMBER.fullmatch(text) else TRUTHS.get(text)


def _among(name: str, labels: Sequence[str]) -> str:
    known = f"has {listing(sorted(labels))}" if labels else "is empty"
    return f"in column {quoted(name)}, which {known}"
