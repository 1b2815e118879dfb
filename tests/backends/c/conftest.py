import pytest

from support import program, run

STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]


@pytest.fixture
def compiler(tmp_path):
    """Write the `files` and run a compiler on them, with every warning an error."""

    def compile(command, files):
        for name, text in files.items():
            (tmp_path / name).write_text(text, "utf-8")
        name, *options = command.split()
        return run(program(name), *STRICT, *options, cwd=tmp_path)

    return compile


@pytest.fixture
def printed(compiler, tmp_path):
    """Build a program of some headers, for the value of each expression."""

    def build(headers, *expressions, before="", options="gcc -std=c99"):
        files = {f"{at}.h": text for at, text in enumerate(headers)}
        lines = [f'#include "{name}"' for name in files] + ["#include <stdio.h>"]
        lines += ["int main(void) {", before]
        lines += [f'printf("%.17g\\n", {own});' for own in expressions]
        main = "\n".join([*lines, "return 0; }\n"])
        compiler(f"{options} main.c -o main -lm", files | {"main.c": main})
        return [float(line) for line in run(tmp_path / "main").split()]

    return build
