"""The rows of a first pass, for any that follow, in bounded memory."""

import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import IO

from ..errors import LowbiasError
from .groups import Part

_IN_MEMORY = 2**24  # bytes
_ON_SPECULATION = 2**30  # bytes of a temporary file that may never be read


class Replay:
    """Keeps a few rows. More are read `again` if they can be, or go to a temporary file.

    Unless they are `required`, rows that would fill the disk are lost instead. Those that
    are wanted `often` go to the file while it is small, which is quicker than reading.
    """

    def __init__(
        self,
        again: Callable[[], Iterable[Part]] | None,
        required: bool,
        often: bool = False,
    ) -> None:
        self._again, self._required = again, required and not again
        self._room = _ON_SPECULATION if often or not again else 0
        self._kept: list[Part] = []
        self._file: IO[bytes] | None = None
        self._size = self._count = 0
        self._whole = True  # whether the file and the rows in memory are all of them

    @property
    def lost(self) -> bool:
        """Whether no further pass can be made."""
        return not (self._whole or self._again)

    def recorded(self, parts: Iterable[Part]) -> Iterator[Part]:
        """Make the first pass."""
        for part in parts:
            self._size += part.filled.size * (1 + 9 * len(part.columns))
            self._kept.append(part)
            if self._size > _IN_MEMORY:
                self._set_down()
            yield part

    def _set_down(self) -> None:
        kept, self._kept = self._kept, []
        self._whole &= self._required or self._size <= self._room
        if not self._whole:
            return self.close()
        try:
            self._file = self._file or tempfile.TemporaryFile()
            for part in kept:
                pickle.dump(part, self._file)
                self._count += 1
            self._file.flush()
        except OSError as error:
            self._whole = False
            if self._required:
                raise LowbiasError(
                    f"cannot keep the rows for a second pass: {error.strerror}. Give a "
                    "file, which can be read twice, or set TMPDIR"
                ) from error

    def __iter__(self) -> Iterator[Part]:
        if self._again and not self._whole:
            yield from self._again()
            return
        if self._file:
            self._file.seek(0)
            for _ in range(self._count):
                yield pickle.load(self._file)  # our own, from a file with no name
        yield from self._kept

    def close(self) -> None:
        """Delete any temporary file."""
        if self._file:
            with suppress(OSError):  # on a full disk
                self._file.close()
        self._file = None
