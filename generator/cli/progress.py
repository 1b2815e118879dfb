"""A line of progress on standard error, shown only on a terminal."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, ClassVar

_PATIENCE = 2  # seconds before the line shows the time, whether or not a stage speaks
_TICK = 0.25
_ERASE = "\r\x1b[K"


@contextmanager
def progress_line(name: str = "working") -> Iterator[Callable[[str], None]]:
    """Yield a function that rewrites one status line, which is erased at the end.

    After two seconds the line keeps time, beside the last text or else `name`. It
    gives way to all other output. A block inside another uses the same line.
    """
    with ExitStack() as stack:
        if sys.stderr is None or not sys.stderr.isatty():
            yield lambda text: None
            return
        if (line := _Line.current) is None:
            line = _Line(name)
            stack.enter_context(line.running())
        stack.callback(line.show, "")
        yield line.show


class _Line:
    current: ClassVar["_Line | None"] = None

    def __init__(self, name: str) -> None:
        self._name, self._text, self._drawn = name, "", ""
        self._start, self._write = time.monotonic(), sys.stderr.write
        self._unfinished = False  # other output has stopped in the middle of a line
        self._lock, self._ended = threading.RLock(), threading.Event()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Keep time in a thread, and make both streams erase the line as they write."""
        streams: set[Any] = {sys.stdout, sys.stderr} - {None}
        try:
            _Line.current = self
            for stream in streams:
                stream.write = self._giving_way(stream.write, stream.flush)
            threading.Thread(target=self._keep_time, daemon=True).start()
            yield
        finally:
            _Line.current = None
            self._ended.set()
            self.show("")
            for stream in streams:
                vars(stream).pop("write", None)

    def show(self, text: str) -> None:
        with self._lock:
            self._text = text
            self._draw(text and self._status())

    def _status(self) -> str:
        seconds = int(time.monotonic() - self._start)
        if seconds < _PATIENCE:
            return self._text
        return f"{seconds} s  {self._text or self._name}"

    def _keep_time(self) -> None:
        while not self._ended.wait(_TICK):
            with self._lock:
                if not self._ended.is_set():
                    self._draw(self._status())

    def _draw(self, text: str) -> None:
        if text == self._drawn or (text and self._unfinished):
            return
        shown = "".join(c if c.isprintable() else " " for c in text[: _width()])
        self._drawn = self._drawn or text  # so that Ctrl-C here still has it erased
        with suppress(OSError):  # the terminal has gone
            self._write(_ERASE + shown)
            sys.stderr.flush()
        self._drawn = text

    def _giving_way(
        self, write: Callable[[str], int], flush: Callable[[], None]
    ) -> Callable[[str], int]:
        def written(text: str) -> int:
            with self._lock:
                self._draw("")
                if text:
                    self._unfinished = not text.endswith("\n")
                count = write(text)
                flush()
            return count

        return written


def _width() -> int:
    """Return the columns that leave room for the terminal to echo ^C without wrapping."""
    try:
        columns = os.get_terminal_size(sys.stderr.fileno()).columns
    except OSError:
        columns = 0
    return max((columns or 80) - 3, 0)
