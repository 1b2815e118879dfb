"""Plain modules in the J form, and formulas that are written in steps."""

import sys

import numpy as np
import pytest
from pytest import approx

import lowbias
from support import EIGHT, changed, generated, load, run

SPEC = """
[estimators]
sd = { target = "sd(x)", form = "J", order = 2, orders = [1, 2, 3], finite = "optional" }
total = { target = "N * mean(x) / mean(y)", form = "J", order = 2, finite = true }
r2 = { target = "rsquared(y, [x, z])", form = "J", order = 2 }
"""
ONE = '[estimators]\ncv = { target = "cv(x)", form = "J", order = 3 }'


def test_a_module_is_verified_tested_and_tidy(cli, tmp_path):
    (tmp_path / "jack.toml").write_text('module.backend = "plain"\n' + SPEC)
    assert cli("generate", tmp_path / "jack.toml", "--tests")[0] == 0
    result = lowbias.verify(tmp_path / "jack.py")
    assert [outcome.passed for outcome in result.functions] == [True] * 3, result
    for tool in "pytest -q test_jack.py", "ruff check jack.py", "black --check jack.py":
        run(sys.executable, "-m", *tool.split(), cwd=tmp_path)


@pytest.mark.parametrize(
    "old, new",
    [
        ("_jackknife(changes, 3)", "_jackknife(changes, 2)"),
        ("len(columns[0]) - without", "len(columns[0])"),
        ("total - terms)", "total + terms)"),
    ],
)
def test_verify_sees_a_wrong_jackknife(old, new, tmp_path):
    (tmp_path / "cv.py").write_text(changed(generated(ONE, "plain"), old, new))
    assert not lowbias.verify(tmp_path / "cv.py")


def test_ten_predictors_make_a_module(tmp_path):
    names = [f"x{k}" for k in range(10)]
    estimator = lowbias.derive(f"rsquared(y, [{', '.join(names)}])", 2, "J")
    (tmp_path / "fit.py").write_text(estimator.source("r2", "plain"))
    r2, data = load(tmp_path / "fit.py").r2, np.random.default_rng(0).normal(
        size=(11, 50)
    )
    assert r2(*data) == approx(estimator(*data))
    data[9] = 0.3 * data[0] - 0.7 * data[4]
    assert np.isnan(r2(*data))
    with pytest.raises(lowbias.LowbiasError, match="--form J --order 2"):
        lowbias.derive(estimator.target).source("r2", "plain")


def test_what_is_printed_is_what_is_computed():
    estimator = lowbias.derive("partial_corr(x, y, [z])", 1)
    d = {name: np.subtract(own, np.mean(own)) for name, own in EIGHT.items()}
    values = {"s_z": d["z"].std(), "sqrt": np.sqrt}
    for name in filter(lambda name: name[0] == "m", estimator.symbols):
        values[name] = np.prod(
            [d[v] ** int(k) for v, k in zip("xyz", name[1:])], 0
        ).mean()
    result, steps = str(estimator).split("where")
    for step in steps.split(","):
        exec(step.strip(), values)
    assert eval(result, values) == approx(estimator(**EIGHT))


@pytest.mark.parametrize("suffix", ["md", "html", "tex"])
def test_a_report_explains_it(suffix, cli, tmp_path):
    path = tmp_path / f"report.{suffix}"
    assert (
        cli("report", "coef(y, [x, z], x)", "--form=J", "--order=2", "-o", path)[0] == 0
    )
    assert "The J form is the jackknife" in path.read_text()
    assert ">tilde<" not in path.read_text()
