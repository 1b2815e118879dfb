"""A header may follow the standard and POSIX headers, or its name is refused."""

import pytest
from backends.c.library_names import (
    COMPILERS,
    INCLUDES,
    STRICT,
    macros,
    standard,
    system,
)

import lowbias
from lowbias.backends.c.reserved import library
from support import generated, needs_compiler, program, run

pytestmark = pytest.mark.skipif(
    system() != library().system, reason="this is another C library"
)

NAMES = ["EDOM", "SIGINT", "B0", "st_mtime", "L_tmpnam", "stat", "FILE", "SIGMA"]
SPEC = f"""
[estimators]
sem = {{ target = "sd(x) / sqrt(n)", order = 1 }}
mtx = {{ target = "mean(x > ERANGE)", parameters = ["ERANGE"] }}
cnd.target = "mean(x)"
aio.target = "mean(x)"
group.target = "{' + '.join(f'mean({name})' for name in NAMES)}"
"""
MAIN = """#include "a.h"
int main(void)
{
    const double x[] = {1, 2, 4, 8, 15};
    mtx_summary above;
    %s
    mtx_add(&above, x, 5);
    return mtx_estimate(&above) != 0.6 || cnd(x, 5) != 6 || group(x,x,x,x,x,x,x,x, 5) != 48;
}
"""


@pytest.mark.parametrize("at", [0, -1])
def test_every_name_that_a_compiler_has_is_known(at):
    program(COMPILERS[at].split()[0])
    assert {"EDOM", "B0"} <= macros(COMPILERS[at]) <= library().macros
    assert {"EDOM", "mtx_init", "FILE"} <= standard(STRICT[at]) <= library().standard


@pytest.mark.parametrize("command", COMPILERS)
def test_a_header_follows_all_the_others(compiler, tmp_path, command):
    steps = "sem_t theirs; sem_init(&theirs, 0, 1); mtx_init_(&above, 3);"
    steps += " mtx_init(&above, 3);" * ("++" in command)
    files = {"a.h": generated(SPEC, "c"), "main.c": INCLUDES + MAIN % steps}
    compiler(f"{command} -Wno-pedantic main.c -o main -lm", files)
    run(tmp_path / "main")


def test_without_the_library_an_init_has_its_usual_name(compiler, tmp_path):
    files = {"a.h": generated(SPEC, "c"), "main.c": MAIN % "mtx_init(&above, 3);"}
    compiler("gcc -std=c99 main.c -o main -lm", files)
    run(tmp_path / "main")
    assert "const double *stat," in files["a.h"] and "*SIGMA," in files["a.h"]


@pytest.mark.parametrize(
    "name, word",
    [("EDOM", "EDOM"), ("isalpha", "isalpha"), ("atomic_fetch", "atomic_fetch_add")],
)
def test_a_name_that_a_header_has_is_refused(name, word):
    with pytest.raises(lowbias.LowbiasError, match=f"C library defines {word},"):
        lowbias.derive("var(x)").source(name, "c")


@needs_compiler
@pytest.mark.parametrize("name", ["sem", "stat", "isalpha"])
def test_such_a_header_is_verified(tmp_path, name):
    # An earlier release wrote isalpha. Only POSIX has a stat, so that is still written.
    given = name.replace("isalpha", "was_allowed")
    source = lowbias.derive("var(x)").source(given, "c")
    (tmp_path / "a.h").write_text(source.replace(given, name))
    assert lowbias.verify(tmp_path / "a.h")
