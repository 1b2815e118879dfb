"""The functions of a generated header, called from Python."""

import ctypes
from collections.abc import Iterable, Sequence
from typing import Any

from ..backends.c.signature import Argument, Signature
from ..codegen.plan import Function

_TYPES: dict[str, Any] = {
    "double": ctypes.c_double,
    "int": ctypes.c_int,
    "size_t": ctypes.c_size_t,
}


def exporting(header: str, functions: Iterable[Function]) -> str:
    """Return the source of a library that has a header's functions."""
    sizes = (
        f"const size_t lb_size_of_{own.name} = sizeof({own.name}_summary);\n"
        for own in functions
    )
    return f'#define LOWBIAS_API\n#line 1 "header"\n{header}\n' + "".join(sizes)


class Entry:
    """One estimator of such a library. A pointer is passed as its address."""

    def __init__(self, library: ctypes.CDLL, function: Function) -> None:
        self.names = names = Signature.of(function)
        summary = Argument("void *", "summary")

        def found(
            suffix: str, arguments: Sequence[Argument], result: Any = None
        ) -> Any:
            own = library[function.name + suffix]
            own.argtypes = [
                _TYPES.get(each.kind, ctypes.c_void_p) for each in arguments
            ]
            own.restype = result
            return own

        every = [*names.data, *names.design, *names.settings]
        self.whole = found("", every, ctypes.c_double)
        self.add = found("_add", [summary, *names.data])
        self.estimate = found("_estimate", [summary, *names.design], ctypes.c_double)
        self.init = found("_init", [summary, *names.settings])
        self._merge = found("_merge", [summary, summary])
        size = ctypes.c_size_t.in_dll(library, f"lb_size_of_{function.name}").value
        self.summary = ctypes.c_double * -(-size // 8)

    def empty(self, settings: Sequence[Any]) -> Any:
        """Return a new summary."""
        summary = self.summary()
        self.init(summary, *settings)
        return summary

    def merge(self, summary: Any, other: Any) -> Any:
        """Add `other` to a summary, and return that."""
        self._merge(summary, other)
        return summary
