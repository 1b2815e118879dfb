"""The names that C, C++ and their standard libraries keep for themselves."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

_KEYWORDS = """
alignas alignof and and_eq asm auto bitand bitor bool break case catch char class
co_await co_return co_yield compl concept const const_cast consteval constexpr constinit
continue decltype default delete do double dynamic_cast else enum explicit export extern
false float for friend goto if inline int long mutable namespace new noexcept not not_eq
nullptr operator or or_eq private protected public register reinterpret_cast requires
restrict return short signed sizeof static static_assert static_cast struct switch
template this thread_local throw true try typedef typeid typename typeof typeof_unqual
union unsigned using virtual void volatile while xor xor_eq
""".split()

# Each of these also comes with a suffix for every floating type.
_MATH = """
a?(sin|cos|tan)(h|pi)? atan2(pi)? sincos exp(2|10)?(m1)? log(2|10)?(p1)? log1p [il]?logb
pow[nr]? r?sqrt cbrt rootn compoundn hypot erfc? [lt]?gamma [jy][01n] ceil floor trunc
l?l?(rint|round) roundeven nearbyint u?fromfpx? fabs fdim fma fmod drem remainder remquo
f(min|max)(mag|imum\\w*)? frexp ldexp modf scalb(l?n)? significand copysign nan finite
next(after|toward|up|down) canonicalize [gs]etpayload(sig)? totalorder(mag)? isinf isnan
(f|d|f\\d+x?)(add|sub|mul|div|fma|sqrt) c(abs|arg|imag|real|proj|exp|log|log10|pow|sqrt)
ca?(sin|cos|tan)h? conj
""".split()

_LIBRARY = """
main std linux unix i386 errno assert offsetof signgam math_errhandling complex lerp
fpclassify signbit iscanonical iseqsig isfinite isgreater(equal)? isless(equal|greater)?
isnormal issignaling issubnormal isunordered iszero
fe(clear|disable|enable|get|hold|raise|set|test|update)(except(flag)?|env|mode|round)
mem(c?cpy|r?chr|cmp|frob|mem|move|pcpy|set) rawmemchr b(cmp|copy|zero) explicit_bzero
stpn?cpy strn?(cat|cpy|dupa?|len|(case)?cmp(_l)?) str(coll|xfrm|error)(_[lr])? strfry
str(r?chr|chrnul|c?spn|pbrk|sep|signal|(case)?str|tok(_r)?|verscmp|ftime|l(cat|cpy))
strto(d|f|ld|u?ll?) \\w+_np r?index ffsl?l? basename alloca l?l?(abs|div) ato(f|i|ll?)
abort atexit exit free (c|m|re)alloc getenv system bsearch qsort s?rand(om)? select
v?(f|s|sn)?(printf|scanf) f?(get|put)[cs] (get|put)char f(open|close|read|write|flush)
remove rename rewind std(in|out|err) time clock signal raise
u(int|long|short) u_(char|int|long|short) fd_(set|mask) time(spec|val) \\w+_t
(be|le)\\d+toh hto(be|le)\\d+ I NULL EOF S?NAN\\w* INFINITY MAXFLOAT HUGE(_VAL\\w*)?
(M|FP|FE|FD|FLT\\d*X?|L?DBL|DEC\\d*|MATH|EXIT|LOWBIAS)_\\w+ DECIMAL_DIG (RAND|MB_CUR)_MAX
\\w+_ENDIAN BYTE_ORDER NFDBITS W(IF\\w+|CONTINUED|EXIT\\w+|NOHANG|NOWAIT|STOP\\w+)
W(TERMSIG|UNTRACED) ATOMIC_CHAR8_T_LOCK_FREE
""".split()

_DECLARED = f"({'|'.join(_MATH)})(f|l|f\\d+x?)?(_r)?|{'|'.join(_LIBRARY)}"


# Where a library has an estimator's NAME_init: its header, and a macro that shows it.
SHARED_INITS = {
    "aio": ("aio.h", "AIO_ALLDONE"),
    "cnd": ("threads.h", "TSS_DTOR_ITERATIONS"),
    "mtx": ("threads.h", "TSS_DTOR_ITERATIONS"),
    "sem": ("semaphore.h", "SEM_FAILED"),
}


class Library(NamedTuple):
    """Names in other headers, as one `system` has them.

    The `macros`, of standard C and POSIX, have no arguments, and so spoil even the name of
    an argument. The `standard` names are all that standard C alone keeps from a function.
    """

    system: str
    macros: set[str]
    standard: set[str]


@cache
def library() -> Library:
    """Return the names that clash only in a program which includes their header."""
    table = tomllib.loads((files(__package__) / "library.toml").read_text("utf-8"))
    return Library(
        table["system"], *(set(table[k].split()) for k in Library._fields[1:])
    )


def reservation(name: str) -> str | None:
    """Say why a header cannot declare a name, whatever else a program includes."""
    if name in _KEYWORDS:
        return "it is a keyword of C or C++"
    if name.startswith("lb_"):
        return "the header's own names begin with lb_"
    if re.fullmatch(_DECLARED, name):
        return "the C library, or the compiler, already uses that name"
    return None
