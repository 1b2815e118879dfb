"""The labels of a data frame, which are taken exactly and keep their types."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ..errors import LowbiasError
from .labels import Coded, one_of_each
from .numbers import is_missing_label
from .series import UNSUPPORTED, Series
from .table import quoted


class TypedLabels:
    """Numbers the labels of one column as they appear, unless their text is `missing`."""

    def __init__(self, name: str, missing: Sequence[str]) -> None:
        self._name, self._missing = name, set(missing)
        self._parts: list[Series] = []  # a row for each code
        self._count = 0
        # These two are filled only on demand, as one chunk may need neither.
        self._texts: list[str] = []
        self._codes: dict[Hashable, int] = {}

    def read(self, series: Series) -> np.ndarray:
        """Return each row's code, or -1 if it has no label."""
        try:
            own, bound = series.numbered()
            rows = one_of_each(own, bound)
            present = np.flatnonzero(rows >= 0)
            distinct = series[rows[present]]
        except UNSUPPORTED as error:
            raise LowbiasError(
                f"column {quoted(self._name)} holds {series.kind}, not labels ({error})"
            ) from error
        codes = np.full(bound + 1, -1, np.int32)
        if len(present):
            codes[present] = self._coded(distinct)
        return codes.take(own)

    def coded(self, series: Series) -> Coded:
        """Return the codes with the texts, which must tell the labels apart."""
        codes, texts = self.read(series), self.texts
        if series.kind == "object" and len(set(texts)) < len(texts):
            [(text, _)] = Counter(texts).most_common(1)
            raise LowbiasError(
                f"column {quoted(self._name)} has labels of different types that are "
                f"written {quoted(text)}: convert it to one type"
            )
        return Coded(codes, texts)

    @property
    def texts(self) -> Sequence[str]:
        if len(self._texts) < self._count:
            self._texts += self._since(len(self._texts)).texts()
        return self._texts

    @property
    def typed_in(self) -> bool:
        return self._since(0).holds_text()

    def ranks(self, codes: np.ndarray) -> np.ndarray:
        return self._since(0).ranks()[codes]

    def values(self, codes: np.ndarray) -> Any:
        return self._since(0)[codes].native

    def _coded(self, distinct: Series) -> np.ndarray:
        if not (self._count or self._missing):
            self._parts, self._count = [distinct], len(distinct)
            return np.arange(self._count)
        known, met = self._codes, self._count
        if len(known) < met:
            known.update(zip(self._since(0).keys(), range(met)))
        keys = distinct.keys()
        lacking = [False] * len(keys)
        if self._missing:
            lacking = [is_missing_label(t, self._missing) for t in distinct.texts()]
        codes = np.array(
            [
                -1 if lacks else known.setdefault(key, len(known))
                for key, lacks in zip(keys, lacking)
            ]
        )
        if len(known) > met:
            self._parts.append(distinct[one_of_each(codes, len(known))[met:]])
            self._count = len(known)
        return codes

    def _since(self, code: int) -> Series:
        """Return the labels from the part that begins with this code."""
        start, rows = len(self._parts), self._count
        while rows > code:
            start -= 1
            rows -= len(self._parts[start])
        first, *others = self._parts[start:]
        return first.joined([first, *others]) if others else first
