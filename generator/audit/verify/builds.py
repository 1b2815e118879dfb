"""A header, built for this processor and as other processors and compilers would read it."""

import ctypes
import re
import struct
from collections.abc import Sequence

from ...codegen.plan import Function
from ...native.cache import uncached
from ...native.header import exporting

# The macros that each other build lacks. The last is the one that makes it differ.
_LACKS = {
    "without AVX-512": ["__AVX512F__"],
    "without AVX": ["__AVX512F__", "__AVX__"],
    "without vector extensions": ["__GNUC__"],
}

# The linker says where a library begins, and ELF's headers there list its segments.
_START = """
#if defined(__ELF__) && defined(__LP64__)
extern char __ehdr_start[] __attribute__((weak, visibility("hidden")));
const char *const lb_start = __ehdr_start;
#else
const char *const lb_start = 0;
#endif
"""
_FILE_HEADER = struct.Struct(
    "=32xQ14xHH"
)  # where segments are listed, how wide, how many
_SEGMENT = struct.Struct("=II8xQ16xQ")  # its type, flags, address and size
_LOADED, _WRITABLE = 1, 2


class Build:
    """`library` has the header's functions, as it is read without the macros it `lacks`."""

    def __init__(
        self, source: str, functions: Sequence[Function], lacks: Sequence[str] = ()
    ) -> None:
        # The system's headers need the compiler's macros, so they come first.
        lines = re.findall(r"^#\s*include\s*<\w+\.h>", source, re.M) if lacks else []
        lines += [f"#undef {macro}" for macro in lacks]
        for macro in dict.fromkeys(macros[-1] for macros in _LACKS.values()):
            lines += [f"#ifdef {macro}", f"const int lb_has{macro} = 1;", "#endif"]
        text = "\n".join([*lines, _START, exporting(source, functions)])
        self.library = uncached(text, *["-O0"] * bool(lacks))  # which is soon built

    def others(self) -> dict[str, list[str]]:
        """Return, by name, the macros to take away for each build that would differ."""
        return {
            name: macros
            for name, macros in _LACKS.items()
            if hasattr(self.library, f"lb_has{macros[-1]}")
        }

    def statics(self) -> list[bytes]:
        """Return the memory that holds its static variables, where that can be found."""
        if not (start := ctypes.c_size_t.in_dll(self.library, "lb_start").value):
            return []

        def read(layout: struct.Struct, offset: int) -> tuple[int, ...]:
            return layout.unpack(ctypes.string_at(start + offset, layout.size))

        first, width, count = read(_FILE_HEADER, 0)
        segments = (read(_SEGMENT, first + at * width) for at in range(count))
        return [
            ctypes.string_at(start + address, size)
            for kind, flags, address, size in segments
            if kind == _LOADED and flags & _WRITABLE
        ]
