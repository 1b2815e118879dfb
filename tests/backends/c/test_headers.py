"""A header is clean C and C++, whatever its spec holds."""

import json
import math
import re

import pytest
from pytest import approx

import lowbias
from lowbias import LowbiasError
from lowbias.backends.c.reserved import reservation
from lowbias.codegen.header import read_header
from lowbias.generated import classic
from support import EVERY_KIND, ROOT, X, Y, generated, run

DATA = "const double x[] = {1, 2, 4, 8, 15}, y[] = {3, 2, 7, 6, 12}; (void)y;"
CLASSIC = (ROOT / "generated/classic.h").read_text()
ODD = """
zero = { target = "mean(x)**2", order = 3, smallest_term = true }
seven = { target = "var(x)**u / abs(7) - -mean(x)", parameters = ["u"], order = 1 }
limit = { target = "mean(x)", edgeworth = "limit", order = 2 }
"""


def one(name, target, more=""):
    return generated(f"[estimators.{name}]\ntarget = '{target}'\n{more}", "c")


@pytest.mark.parametrize(
    "command",
    ["gcc -std=c99", "gcc -std=gnu2x", "clang -std=c99"]
    + ["g++ -std=c++11 -x c++", "clang++ -std=c++17 -x c++"],
)
def test_no_compiler_has_a_warning(compiler, command):
    files = {"a.h": CLASSIC, "b.h": generated(EVERY_KIND + ODD, "c")}
    for name in files:
        both = files | {"unit.c": f'#include "{name}"\n' * 2}
        assert compiler(f"{command} -fsyntax-only unit.c", both) == ""


def test_it_allocates_nothing_and_keeps_nothing(compiler, tmp_path):
    files = {"a.c": one("f", "corr(x, log(y))")}
    compiler("gcc -O2 -fno-pic -DLOWBIAS_API= -c a.c", files)
    symbols = [line.split()[-2:] for line in run("nm", tmp_path / "a.o").splitlines()]
    assert {kind for kind, _ in symbols} <= set("TtrU")  # no data that can be written
    assert {name for kind, name in symbols if kind == "T"} == {
        f"f{end}" for end in ("", "_init", "_add", "_merge", "_estimate")
    }
    assert not any("alloc" in name for _, name in symbols)


def test_two_headers_share_a_program(printed):
    headers = CLASSIC, one("k7", "cumulant(x, 4)"), one("share", "mean(x > 3)")
    calls = "k4(x, 5, INFINITY)", "k7(x, 5)", "share(x, 5)", "k7(x, 3)", "k7(NULL, 0)"
    calls += "corr(x, y, 5, 50)", "sd_variance(x, 5, 50)"
    found = printed(headers, *calls, before=DATA)
    finite = [classic.corr(X, Y, population_size=50)]
    finite.append(classic.sd_variance(X, population_size=50))
    expected = [892.5, 892.5, 0.6, math.nan, math.nan, *finite]
    assert found == approx(expected, rel=1e-14, nan_ok=True)


def test_a_stream(printed):
    steps = """k4_summary a, b; k4_init(&a); k4_init(&b);
        k4_add(&a, x, 2); k4_add(&b, x + 2, 1); k4_add(&b, x + 3, 2); k4_merge(&a, &b);"""
    calls = "k4_estimate(&a)", "k4_estimate(&b)"
    found = printed([one("k4", "cumulant(x, 4)")], *calls, before=DATA + steps)
    assert found == approx([892.5, math.nan], rel=1e-15, nan_ok=True)


def test_c_links_to_a_header_that_was_compiled_as_cpp(compiler, tmp_path):
    main = """#include <stddef.h>
    double f(const double *, size_t);
    int main(void) { const double x[] = {1, 2, 4, 8, 15}; return f(x, 5) != 32.5; }"""
    compiler("g++ -DLOWBIAS_API= -c f.cc", {"f.cc": one("f", "var(x)")})
    compiler("gcc main.c f.o -o main -lm", {"main.c": main})
    run(tmp_path / "main")


@pytest.mark.parametrize(
    "text",
    [
        "*/ oops /*",
        "ends in \\",
        "ends in ??/",
        "a\n#error b\r#error c",
        "\\ \n\u202e\0",
    ],
)
def test_text_stays_in_its_comment(printed, text):
    doc = json.dumps(text)
    spec = f"module.doc = {doc}\nestimators.f = {{ target = 'var(`*/ ??/`)', doc = {doc} }}"
    source = generated(spec, "c")
    assert printed([source], "f(x, 5)", before=DATA) == [32.5]
    assert read_header(source).doc == text


def test_any_name_will_do_for_a_column_or_a_parameter(printed):
    columns = (
        "double y0 int size_t NAN f f_add summary i rows lb_f_add é _ count".split()
    )
    parameters = ["class", "j1", "m2", "sample", "n1", "M_PI"]
    target = " + ".join(f"{k + 1} * mean(`{own}`)" for k, own in enumerate(columns))
    target += "".join(f" + {p} * mean(double > {p})" for p in parameters)
    source = one("f", target, f"samples = [{columns}]\nparameters = {parameters}")
    call = f"f({'x, ' * len(columns)}5, 1, 2, 3, 4, 5, 6)"
    expected = 6 * 105 + 1 * 0.8 + (2 + 3) * 0.6 + (4 + 5 + 6) * 0.4
    for options in "gcc -std=gnu17", "g++ -x c++":
        assert printed([source], call, before=DATA, options=options) == approx(
            [expected]
        )


@pytest.mark.parametrize(
    "name, reason",
    [
        ("double", "keyword"),
        ("new", "keyword"),
        ("y0", "C library"),
        ("gamma", "C library"),
        ("main", "C library"),
        ("lb_f", "own names"),
        ("_f", "begin with a letter"),
        ("é", "ASCII"),
    ],
)
def test_a_function_cannot_take_a_name_of_c(name, reason):
    with pytest.raises(LowbiasError, match=f"cannot name a C function: .*{reason}"):
        lowbias.derive("var(x)").source(name, "c")


def test_estimators_whose_functions_would_clash_are_refused():
    with pytest.raises(LowbiasError, match="both define f_add"):
        generated("estimators.f.target='var(x)'\nestimators.f_add.target='sd(x)'", "c")


def test_every_function_of_the_included_headers_is_reserved(compiler):
    names = "fenv float math stddef string".split()
    files = {"a.c": "".join(f"#include <{name}.h>\n" for name in names)}
    text = compiler("gcc -D_GNU_SOURCE -E -P a.c", files)
    declared = set(re.findall(r"\b([A-Za-z]\w*) *\(", text))
    assert len(declared) > 200
    assert [name for name in declared if not reservation(name)] == []
