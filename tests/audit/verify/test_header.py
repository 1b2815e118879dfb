"""`verify` compiles a header, and judges it by what it does."""

import pytest

from lowbias import verify
from support import EVERY_KIND, changed, generated, needs_compiler

pytestmark = needs_compiler

K4 = 'target = "cumulant(x, 4)", finite = true'
ABOVE = 'target = "mean(x > u)", parameters = ["u"]'


def one(table):
    return generated(f"estimators.f = {{ {table} }}", "c")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "own.h"


def test_every_kind_of_entry_is_fully_checked(path):
    beyond = 'beyond = { target = "1 / sd(2**x)", order = 2, bound = 50 }'
    path.write_text(generated(EVERY_KIND + beyond, "c"))
    result = verify(path)
    assert [own.passed for own in result.functions] == [True] * 20, str(result)


@pytest.mark.parametrize(
    "table, old, new, how",
    [
        ('target = "cumulant(x, 4)"', "3 * (n - 1)", "3.00000001 * (n - 1)", "returns"),
        (K4, "s3[1] += d1 * d2;", "s3[1] += d2 * d2;", "returns"),
        (K4, "start + first, n - first", "start, n - first", "long vectors"),
        (K4, "N >= n && ", "", "bad input"),
        ('target = "kurtosis(x)", order = 1', "1e131", "INFINITY", "huge and tiny"),
        ('target = "var(x)"', "a->origin[j] = origin;", "", "returns"),
        (ABOVE, "isnan(x[i]) ? NAN : ", "", "not finite"),
        (ABOVE, "x[i] > u", "x[i] >= u", "returns"),
        (ABOVE, "summary->u != other->u", "0", "do not match"),
    ],
)
def test_a_fault_is_found(path, table, old, new, how):
    path.write_text(changed(one(table), old, new))
    result = verify(path)
    assert not result and how in str(result)


def test_a_header_that_does_not_compile_is_bad_input(cli, path):
    path.write_text(one(K4) + "#error oops\n")
    status, out, error = cli("verify", path)
    assert status == 2 and "compiling this file" in out and "oops" in error


def test_a_report_checks_and_lists_the_header(cli, tmp_path):
    assert cli("report", "var(x)", "--backend", "c", "-o", tmp_path / "r.md")[0] == 0
    assert "```c\n// Generated" in (tmp_path / "r.md").read_text()
