"""What the compilers say that the standard and POSIX headers define.

Run this to add what they define on this machine to the back end's library.toml.
"""

import platform
import re
import subprocess
import textwrap
from importlib.resources import files

from lowbias.backends.c.reserved import library, reservation

HEADERS = """
assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal
stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath
threads time uchar wchar wctype
aio arpa/inet cpio dirent dlfcn fcntl fmtmsg fnmatch ftw glob grp iconv langinfo libgen
libintl monetary mqueue net/if netdb netinet/in netinet/tcp nl_types poll pthread pwd regex
sched search semaphore spawn strings sys/ipc sys/mman sys/msg sys/resource sys/select
sys/sem sys/shm sys/socket sys/stat sys/statvfs sys/time sys/times sys/types sys/uio sys/un
sys/utsname sys/wait syslog tar termios ulimit unistd utime utmpx wordexp sys/syscall
""".split()  # the last comes with C++20's <atomic>
INCLUDES = "#undef _GNU_SOURCE\n#define _GNU_SOURCE\n"
INCLUDES += "".join(f"#include <{name}.h>\n" for name in HEADERS)
COMPILERS = "gcc -x c -std=gnu2x", "clang -x c", "g++ -x c++", "clang++ -x c++"


def system():
    return " ".join([*platform.libc_ver(), platform.machine()])


def defined(command):
    """Return the macros with no arguments, and what else no function can be named."""

    def said(*options, after=""):
        words, text = [*command.split(), *options, "-"], INCLUDES + after
        return subprocess.run(words, input=text, capture_output=True, text=True)

    def unreserved(pattern, *options):
        found = re.findall(pattern, said("-E", *options).stdout, re.M)
        return {name for name in found if not reservation(name)}

    macros = unreserved(r"^#define ([A-Za-z]\w*)(?: |$)", "-dM")
    called = unreserved(r"^#define ([A-Za-z]\w*)\(", "-dM")
    words = sorted(unreserved(r"\b[A-Za-z]\w*", "-P") - macros - called)
    linkage = 'extern "C"' if "++" in command else "static"
    trials = "".join(f"{linkage} double {word}(struct lb *);\n" for word in words)
    options = ["-ferror-limit=0"] if "clang" in command else []
    errors = said("-fsyntax-only", *options, after=f'#line 1 "trial"\n{trials}').stderr
    lines = re.findall(r"^trial:(\d+):\d+: error", errors, re.M)
    return macros, called | {words[int(line) - 1] for line in lines}


def main():
    known = library()
    macros, others = zip((known.macros, known.others), *map(defined, COMPILERS))
    macros = set().union(*macros)
    lines = [
        "# The names in the standard and POSIX headers, less those that reserved.py has.",
        "# Written by tests/backends/c/library_names.py, from gcc and clang, as C and C++.",
        f'system = "{system()}"',
    ]
    for key, names in ("macros", macros), ("others", set().union(*others) - macros):
        lines += [f"{key} = '''", *textwrap.wrap(" ".join(sorted(names)), 140), "'''"]
    (files("lowbias.backends.c") / "library.toml").write_text("\n".join([*lines, ""]))


if __name__ == "__main__":
    main()
