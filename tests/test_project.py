"""The layers of the source, and its installation."""

import ast
import os
import shutil
import sys

import pytest

from support import ROOT, X, load, run

LAYERS = """
errors utilities combinatorics language algebra derivation notation
codegen expression estimator tables quantiles parallel audit readers estimation simulation
cli __main__
""".split()


def imports(path):
    """Yield the top-level name in the package of everything that a file imports."""
    folders = path.relative_to(ROOT / "generator").parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("lowbias") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level or not node.module.startswith("lowbias")
            if node.level == len(folders) + 1:
                names = [node.module] if node.module else [a.name for a in node.names]
                yield from (name.partition(".")[0] for name in names)


def test_imports_run_one_way():
    for path in (ROOT / "generator").rglob("*.py"):
        own = path.relative_to(ROOT / "generator").parts[0].removesuffix(".py")
        if own != "__init__":
            lower = [*LAYERS[: LAYERS.index(own) + 1], "__version__", "generated"]
            assert set(imports(path)) <= set(lower), path


def test_the_oracles_share_only_the_language():
    for path in (ROOT / "generator/audit/oracles").glob("*.py"):
        assert set(imports(path)) <= {"language"}, path


def test_every_generated_module_has_its_spec():
    specs, modules = (
        {p.stem for p in ROOT.glob(f"generated/*.{e}")} for e in ("toml", "py")
    )
    assert modules - {"__init__"} == specs >= {"moments", "finite", "joint", "smooth"}


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_generates_a_module(route, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    unwanted = shutil.ignore_patterns(
        ".*", "__pycache__", "*.egg-info", "build", "tests"
    )
    shutil.copytree(ROOT, source, ignore=unwanted)
    pip = [sys.executable, "-m", "pip"]
    options = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]
    if route == "wheel":
        run(*pip, "wheel", *options, "--wheel-dir", tmp_path, source)
        [package] = tmp_path.glob("*.whl")
    else:
        git = [
            "git",
            "-C",
            source,
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.com",
        ]
        for step in "init", "add .", "commit --no-gpg-sign -m test":
            run(*git, *step.split())
        package = f"git+{source.as_uri()}"
    run(*pip, "install", *options, "--no-compile", "--target", site, package)
    shutil.rmtree(source)
    assert {p.name.partition("-")[0] for p in site.iterdir()} == {"bin", "lowbias"}

    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    code = "import lowbias.generated.moments as m; print(m.__file__)"
    assert run(sys.executable, "-c", code, **outside).startswith(str(site))
    command = [sys.executable, site / "bin/lowbias"]
    run(
        *command,
        *"generate --target cumulant(x,4) --name k4 -o k.py".split(),
        **outside,
    )
    run(*command, *"report var(x) -o report.html".split(), **outside)
    assert load(tmp_path / "k.py").k4(X) == pytest.approx(892.5)
    for path in (ROOT / "generator").rglob("*"):
        if path.suffix in (".py", ".toml"):
            assert (site / "lowbias" / path.relative_to(ROOT / "generator")).exists()
