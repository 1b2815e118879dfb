"""Ctrl-C as one `KeyboardInterrupt`, whatever the interrupted code makes of it."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_RETRY = 0.01  # seconds


class _Interrupt(KeyboardInterrupt):
    """Once a plain one has passed through `exec`, Python ignores the exit status."""


@contextmanager
def interruptible(*, last: bool) -> Iterator[None]:
    """Raise `KeyboardInterrupt` at the end of a block that Ctrl-C has reached.

    An import may turn it into another error, and a finaliser drops it. After the
    `last` work of a process, there is nothing left to stop, and Ctrl-C is ignored.
    """
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    interrupted, ended, report = False, False, sys.unraisablehook

    def stop(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        # A second Ctrl-C must not break off the cleaning up after the first.
        if not ended and not isinstance(sys.exception(), KeyboardInterrupt):
            raise _Interrupt

    def dropped(unraisable: Any) -> None:
        if isinstance(unraisable.exc_value, KeyboardInterrupt):
            threading.Timer(_RETRY, _thread.interrupt_main).start()
        else:
            report(unraisable)

    try:
        sys.unraisablehook = dropped
        signal.signal(signal.SIGINT, stop)
        yield
    finally:
        ended, sys.unraisablehook = True, report
        after = signal.SIG_IGN if last else signal.default_int_handler
        signal.signal(signal.SIGINT, after)
        if interrupted:
            raise KeyboardInterrupt
