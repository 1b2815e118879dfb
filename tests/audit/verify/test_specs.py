"""`verify SPEC` holds modules to what their spec says now."""

import pytest

from lowbias import LowbiasError, verify
from support import changed, needs_compiler

SPEC = """
[module]
backend = ["plain", "sql"]
dialect = "sqlite"

[estimators.spread]
target = "sd(x)"
order = 2
variance = true

[estimators.inverse]
target = "1 / mean(x)"
order = 1
bound = 1e9
"""


@pytest.fixture
def spec(cli, tmp_path):
    path = tmp_path / "stats.toml"
    path.write_text(SPEC)
    assert cli("generate", path)[0] == 0
    return path


def test_every_module_of_a_spec_or_a_folder(cli, spec):
    result = verify(spec)
    assert result and [one.file for one in result.functions] == [
        *["stats.py"] * 3,
        *["stats.sql"] * 3,
    ]
    assert str(result).startswith("stats.py: ok      spread: ")
    status, out, _ = cli("verify", spec.parent)
    assert status == 0 and out.endswith("\n6 verified\n")


@pytest.mark.parametrize(
    "old, new, said",
    [
        ('"sd(x)"', '"2 * sd(x)"', "FAILED  spread: "),
        ("order = 2", "order = 3", "FAILED  spread: "),
        ('"sd(x)"', '"sd(y)"', "spread differs in its variables"),
        ("variance = true", "", "no longer has spread_variance"),
        ("bound = 1e9", "bound = 1e9\nvariance = true", "now has inverse_variance"),
        ("bound = 1e9", "bound = 2e9", "inverse differs in bound"),
        ("order = 2", 'order = 2\nfinite = "optional"', "spread differs in finite"),
        ('"plain"', '"numpy"', "another backend"),
        ('"sqlite"', '"sqlite"\nby = "site"', "another by"),
    ],
)
def test_a_stale_module_fails(cli, spec, old, new, said):
    spec.write_text(changed(SPEC, old, new))
    status, out, _ = cli("verify", spec)
    assert status == 1 and said in out


def test_only_behaviour_matters(cli, spec):
    text = changed(SPEC, '"sd(x)"', '"sqrt(var(x))"\ndoc = "Spread."\nmax_cost = 1e9')
    spec.write_text(text)
    module = spec.with_suffix(".py")
    module.write_text("# Ours.\n" + module.read_text().replace("\n\n\n", "\n"))
    assert cli("generate", spec, "--check")[0] == 1 and verify(spec)


def test_the_flags_of_generate_find_a_module(cli, spec):
    flags = "--by", "site", "-o", spec.with_name("other.sql")
    cli("generate", spec, *flags)
    assert cli("verify", spec, *flags)[0] == 0
    assert cli("verify", spec, *flags[2:])[0] == 1
    status, _, error = cli("verify", flags[-1], *flags[:2])
    assert status == 2 and "are for a spec" in error


def test_a_missing_module_fails_and_a_foreign_one_is_not_run(spec):
    spec.with_suffix(".sql").unlink()
    result = verify(spec)
    assert not result and "stats.sql: it is missing" in str(result)
    spec.with_suffix(".py").write_text("raise SystemExit")
    with pytest.raises(LowbiasError, match="header"):
        verify(spec)


@needs_compiler
def test_a_header_is_not_called_with_other_arguments(cli, tmp_path):
    spec = tmp_path / "c.toml"
    spec.write_text(text := 'module.backend = "c"\nestimators.f.target = "var(x)"')
    cli("generate", spec)
    header = spec.with_suffix(".h")
    header.write_text("/*\n * A licence.\n */\n" + header.read_text())
    assert verify(header)
    spec.write_text(text.replace("var(x)", "cov(x, y)"))
    assert "f differs in its variables" in str(verify(spec))
