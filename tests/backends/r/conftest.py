import pytest

from support import program, run


@pytest.fixture
def r(tmp_path):
    """Source a file with only base R, and return each call's value or error as text."""

    def answers(source, *calls):
        (tmp_path / "file.R").write_text(source, "utf-8")
        shown = (
            'cat(tryCatch(format({}, digits = 17), error = conditionMessage), "\\n")'
        )
        lines = [
            'source("file.R")',
            "x <- c(1, 2, 4, 8, 15)",
            *map(shown.format, calls),
        ]
        (tmp_path / "main.R").write_text("\n".join(lines), "utf-8")
        command = program("Rscript"), "--vanilla", "--default-packages=NULL", "main.R"
        return [line.strip() for line in run(*command, cwd=tmp_path).splitlines()]

    return answers
