"""`generate --tests` writes tests that pass, that can fail, and that need no lowbias."""

import subprocess
import sys

import pytest

from support import EVERY_KIND, changed, load, run

K4 = "--target cumulant(x,4) --name k4 --backend plain --tests -o".split()
WITHOUT_US = (
    "import sys; sys.modules.update(dict.fromkeys(['lowbias', 'sympy', 'mpmath']));"
    "import pytest; sys.exit(pytest.main(['-q']))"
)


def pytest_in(folder):
    command = [sys.executable, "-c", WITHOUT_US]
    environment = {
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True
    ).stdout


def test_both_tests_notice_a_wrong_coefficient(cli, tmp_path):
    module = tmp_path / "my k4.py"
    assert cli("generate", *K4, module)[0] == 0
    assert (tmp_path / "test_my k4.py").read_text().count("\n") < 50
    assert "2 passed" in pytest_in(tmp_path)
    module.write_text(
        changed(module.read_text(), "(n + 1) * m4", "(n + 1.000001) * m4")
    )
    assert "2 failed" in pytest_in(tmp_path)


@pytest.mark.parametrize("backend", ["plain", "numpy", "stdlib"])
def test_every_kind_of_entry(cli, tmp_path, backend):
    (tmp_path / "own.toml").write_text(f'module.backend = "{backend}"\n{EVERY_KIND}')
    assert cli("generate", tmp_path, "--tests")[0] == 0
    tests = {
        k: v
        for k, v in vars(load(tmp_path / "test_own.py")).items()
        if k[:5] == "test_"
    }
    assert sum(name.endswith("_values") for name in tests) == 19
    assert {"test_joint_is_unbiased", "test_total_variance_is_unbiased"} <= set(tests)
    assert "test_sd_is_unbiased" not in tests
    for test in tests.values():
        test()
    for tool in "ruff check --isolated --target-version py39", "black --check":
        run(sys.executable, "-m", *tool.split(), "test_own.py", cwd=tmp_path)


def test_the_file_is_checked_and_protected_like_a_module(cli, tmp_path):
    module, tests = tmp_path / "k.py", tmp_path / "test_k.py"
    tests.write_text("mine = 1\n")
    assert cli("generate", *K4, module)[0] == 2 and not module.exists()
    assert cli("generate", *K4, module, "--force")[0] == 0
    assert cli("generate", *K4, module, "--check")[0] == 0
    tests.write_text(tests.read_text() + "# edited\n")
    status, out, _ = cli("generate", *K4, module, "--check")
    assert status == 1 and "test_k.py is stale" in out
    assert cli("generate", *K4, module)[0] == 0 and "edited" not in tests.read_text()
