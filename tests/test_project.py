"""The layers of the source, and its installation."""

import ast
import os
import shutil
import sys
from graphlib import TopologicalSorter

import pytest

from lowbias.backends import NAMES, backend_named
from lowbias.codegen.driver import module_source
from lowbias.language.spec import parse_spec
from support import ROOT, X, load, run

LAYERS = """
errors utilities combinatorics language algebra derivation notation
codegen backends native direct expression estimator quantiles parallel audit readers estimation simulation
tables cli __main__ __init__
""".split()


SOURCE = ROOT / "generator"


def imported(path):
    """Yield the file of everything in the package that a file imports, at any time."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("lowbias") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            assert not node.module.startswith("lowbias")
        elif isinstance(node, ast.ImportFrom):
            base = path.parents[node.level - 1].joinpath(
                *(node.module or "").split(".")
            )
            for alias in node.names if base.parent.name != "generated" else ():
                places = (
                    p
                    for own in (base / alias.name, base)
                    for p in (own.with_suffix(".py"), own / "__init__.py")
                )
                yield next(place for place in places if place.exists())


def layer(path):
    """The driver, which stored pickles hold in codegen/, stands above the back ends."""
    if path == SOURCE / "codegen/driver.py":
        return "backends"
    return path.relative_to(SOURCE).parts[0].removesuffix(".py")


def test_imports_run_one_way():
    graph = {path: set(imported(path)) for path in SOURCE.rglob("*.py")}
    TopologicalSorter(graph).prepare()  # raises at a circle of files
    for path, others in graph.items():
        for other in others:
            assert LAYERS.index(layer(other)) <= LAYERS.index(layer(path)), path


def test_only_the_registry_and_what_runs_its_code_know_a_back_end():
    own = {SOURCE / "backends" / name for name in NAMES}
    runners = {SOURCE / "audit/verify", SOURCE / "native"}
    for path in SOURCE.rglob("*.py"):
        used = {
            p.with_suffix("") for other in imported(path) for p in (other, other.parent)
        }
        if path.parent not in own | runners:
            assert not used & own, path


def test_the_oracles_share_only_the_language():
    for path in (ROOT / "generator/audit/oracles").glob("*.py"):
        assert {layer(p) for p in imported(path) if p.parent != path.parent} <= {
            "language"
        }, path


def test_every_generated_module_has_its_spec():
    specs, modules = (
        {p.stem for p in ROOT.glob(f"generated/*.{e}")} for e in ("toml", "py")
    )
    assert (
        modules - {"__init__"}
        == specs
        >= {"classic", "moments", "finite", "joint", "smooth"}
    )


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_generates_with_every_back_end(route, tmp_path):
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
    (tmp_path / "specs").mkdir()
    expected = {}
    for name in NAMES:
        spec = f'module.backend = "{name}"\nestimators.k4.target = "cumulant(x, 4)"'
        (tmp_path / f"specs/{name}.toml").write_text(spec)
        expected[name + backend_named(name).suffix] = module_source(parse_spec(spec))
    run(*command, "generate", "specs", **outside)
    for file, text in expected.items():
        assert (tmp_path / "specs" / file).read_text() == text
    run(*command, *"generate specs/plain.toml -o p.py --tests".split(), **outside)
    assert load(tmp_path / "p.py").k4(X) == pytest.approx(892.5)
    run(*command, *"report var(x) -o report.html".split(), **outside)
    for folder in "generated", "templates":
        for path in (ROOT / folder).rglob("*"):
            if path.suffix in (".h", ".j2", ".R", ".sql"):
                assert (site / "lowbias" / path.relative_to(ROOT)).exists()
    for path in (ROOT / "generator").rglob("*"):
        if path.suffix in (".py", ".toml"):
            assert (site / "lowbias" / path.relative_to(ROOT / "generator")).exists()
