"""What the compilers say that the standard and POSIX headers define.

Run this to add what they define on this machine to the back end's library.toml.
"""

import platform
import re
import subprocess
import textwrap
from importlib.resources import files

from lowbias.backends.c.reserved import library, reservation

STANDARD = """
assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal
stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath
threads time uchar wchar wctype
""".split()
POSIX = """
aio arpa/inet cpio dirent dlfcn fcntl fmtmsg fnmatch ftw glob grp iconv langinfo libgen
libintl monetary mqueue net/if netdb netinet/in netinet/tcp nl_types poll pthread pwd regex
sched search semaphore spawn strings sys/ipc sys/mman sys/msg sys/resource sys/select
sys/sem sys/shm sys/socket sys/stat sys/statvfs sys/time sys/times sys/types sys/uio sys/un
sys/utsname sys/wait syslog tar termios ulimit unistd utime utmpx wordexp sys/syscall
""".split()  # the last comes with C++20's <atomic>
INCLUDES = "#undef _GNU_SOURCE\n#define _GNU_SOURCE\n"
INCLUDES += "".join(f"#include <{name}.h>\n" for name in STANDARD + POSIX)
STRICT = "gcc -x c -std=c2x", "clang -x c -std=c2x"
COMPILERS = "gcc -x c -std=gnu2x", "clang -x c", "g++ -x c++", "clang++ -x c++"


def system():
    return " ".join([*platform.libc_ver(), platform.machine()])


def _said(command, text, *options):
    words = [*command.split(), *options, "-"]
    return subprocess.run(words, input=text, capture_output=True, text=True)


def _unreserved(pattern, command, text, option):
    found = re.findall(pattern, _said(command, text, "-E", option).stdout, re.M)
    return {name for name in found if not reservation(name)}


def macros(command):
    """Return the macros with no arguments, in the standard and POSIX headers."""
    return _unreserved(r"^#define ([A-Za-z]\w*)(?: |$)", command, INCLUDES, "-dM")


def standard(command):
    """Return what no function can be named, after the headers of standard C."""
    text = "".join(f"#include <{name}.h>\n" for name in STANDARD)
    defined = _unreserved(r"^#define ([A-Za-z]\w*)", command, text, "-dM")
    words = sorted(_unreserved(r"\b[A-Za-z]\w*", command, text, "-P") - defined)
    text += '#line 1 "trial"\n'
    text += "".join(f"static double {word}(struct lb *);\n" for word in words)
    options = ["-ferror-limit=0"] if "clang" in command else []
    errors = _said(command, text, "-fsyntax-only", *options).stderr
    lines = re.findall(r"^trial:(\d+):\d+: error", errors, re.M)
    return defined | {words[int(line) - 1] for line in lines}


def main():
    found = {
        "macros": library().macros.union(*map(macros, COMPILERS)),
        "standard": library().standard.union(*map(standard, STRICT)),
    }
    lines = [
        "# The names in the standard and POSIX headers, less those that reserved.py has.",
        "# Written by tests/backends/c/library_names.py, from gcc and clang, as C and C++.",
        f'system = "{system()}"',
    ]
    for key, names in found.items():
        lines += [f"{key} = '''", *textwrap.wrap(" ".join(sorted(names)), 140), "'''"]
    (files("lowbias.backends.c") / "library.toml").write_text("\n".join([*lines, ""]))


if __name__ == "__main__":
    main()
