"""Running compiled code in a copy of this process, where it may crash or never return."""

import os
import pickle
import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from .comparison import Mismatch

_Result = TypeVar("_Result")

CALL_SECONDS = 30

_is_copy = False


def isolated(work: Callable[[], _Result]) -> _Result:
    """Return the result of some work. Raises `Mismatch` if a signal ended it."""
    if not hasattr(os, "fork"):
        return work()
    reading, writing = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of other threads
        copy = os.fork()
    if not copy:
        _answer(work, writing)
    os.close(writing)
    try:
        with open(reading, "rb") as pipe:
            answer = pipe.read()
    except BaseException:
        os.kill(copy, signal.SIGKILL)
        raise
    finally:
        status = os.waitstatus_to_exitcode(os.waitpid(copy, 0)[1])
    if status == -signal.SIGALRM:
        raise Mismatch(f"a call did not return within {CALL_SECONDS} s")
    if not answer:
        cause = signal.strsignal(-status) if status < 0 else f"status {status}"
        raise Mismatch(f"it ended its process ({cause})")
    result, error = pickle.loads(answer)
    if error:
        raise error
    return result


def _answer(work: Callable[[], object], writing: int) -> None:
    global _is_copy
    _is_copy = True
    try:
        for fatal in signal.SIGALRM, signal.SIGSEGV, signal.SIGABRT:
            signal.signal(fatal, signal.SIG_DFL)
        try:
            answer = pickle.dumps((work(), None))
        except BaseException as error:
            answer = pickle.dumps((None, error))
        with open(writing, "wb") as pipe:
            pipe.write(answer)
    finally:
        os._exit(0)


@contextmanager
def time_limit() -> Iterator[None]:
    """End `isolated` work, if this block takes too long."""
    if _is_copy:
        signal.alarm(CALL_SECONDS)
    try:
        yield
    finally:
        if _is_copy:
            signal.alarm(0)
