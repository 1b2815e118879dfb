"""Generated quantiles and confidence limits, and the oracle that tests them."""

import doctest
import runpy
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy import stats

from lowbias import LowbiasError
from lowbias.audit.check.quantities import defined, derived
from lowbias.audit.verify.coverage import by_coverage
from lowbias.codegen.driver import compiled
from lowbias.derivation.edgeworth import edgeworth_formula
from lowbias.language.options import Options
from lowbias.language.spec import make_spec
from lowbias.language.target import read_target

X = [3, 5, 7, 18, 43, 85, 91, 98, 100, 130, 230, 487]
BACKENDS = ["numpy", "stdlib"]


@cache
def module(backend):
    common = {
        "target": "mean(x)",
        "order": 3,
        "orders": [1, 2, 3],
        "finite": "optional",
    }
    kinds = ("standardised", "studentised", "limit")
    estimators = {kind: common | {"edgeworth": kind} for kind in kinds}
    return compiled(
        make_spec({"module": {"backend": backend}, "estimators": estimators})
    )


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("probability", [0.025, 0.5, Fraction(9, 10)])
def test_second_order_values_for_the_mean(backend, probability):
    own, z = module(backend), stats.norm.ppf(float(probability))
    shift = stats.skew(X) / (6 * len(X) ** 0.5)
    options = {"probability": probability, "order": 2}
    assert own.standardised(X, **options) == pytest.approx(z + shift * (z**2 - 1))
    assert own.studentised(X, **options) == pytest.approx(z - shift * (2 * z**2 + 1))
    limit = np.mean(X) + stats.sem(X, ddof=0) * (z + shift * (2 * z**2 + 1))
    assert own.limit(X, **options) == pytest.approx(limit)


@pytest.mark.parametrize("backend", BACKENDS)
def test_one_summary_serves_every_probability(backend):
    own = module(backend)
    summary = own.summarize(own.limit, X[:5]) + own.summarize(own.limit, X[5:])
    for p in (0.1, 0.9):
        whole = own.limit(X, probability=p)
        assert own.limit(summary, probability=p) == pytest.approx(whole)


@pytest.mark.parametrize("backend", BACKENDS)
def test_bad_arguments_and_data(backend):
    limit = module(backend).limit
    for probability in (0, 1, 95, -0.5):
        with pytest.raises(ValueError, match="probability must be between 0 and 1"):
            limit(X, probability=probability)
    with pytest.raises(ValueError, match="at least 2"):
        limit([1], probability=0.9, order=1)
    assert np.isnan(limit([2] * 9, probability=0.9))
    census = {"probability": 0.9, "population_size": len(X)}
    assert limit(X, order=1, **census) == pytest.approx(np.mean(X))
    assert np.isnan(limit(X, **census))


def test_each_order_brings_the_coverage_closer():
    own = module("numpy")
    data = np.random.default_rng(1).exponential(size=(100, 30_000))
    summary = own.summarize(own.limit, data)
    first, second, third = (
        np.mean(own.limit(summary, probability=0.975, order=order) < 1) - 0.025
        for order in (1, 2, 3)
    )
    assert first > 0.018 and 0.012 > second > third > 0


def finding(text, kind, order, claimed=None, **options):
    target = read_target(text, Options(order=order, **options), statistic=True)
    formula = edgeworth_formula(target, kind)
    return by_coverage(derived(formula), target, kind, claimed or order)


@pytest.mark.parametrize(
    "text, kind, order, options",
    [
        ("mean(x)", "limit", 4, {}),
        ("sd(x)", "limit", 3, {"finite": True}),
        ("corr(x, y)", "limit", 2, {}),
        ("mean(x)/mean(y)", "studentised", 3, {}),
        ("mean(x) - mean(y)", "limit", 3, {"samples": [["x"], ["y"]]}),
        ("estimate(cv(x), 2)", "standardised", 3, {}),
    ],
)
def test_the_probability_is_right_to_the_order(text, kind, order, options):
    assert finding(text, kind, order, **options).passed


def test_the_oracle_sees_a_missing_term():
    found = finding("mean(x)", "limit", 2, claimed=3)
    assert found.passed is False and "n^-1, not as n^-1.5" in found.text


def test_the_oracle_fails_a_limit_made_by_plugging_into_the_quantile():
    """That is how a limit is often made, and it stops improving after order 2."""
    target = read_target("mean(x)", Options(order=3))
    quantile = derived(edgeworth_formula(target, "studentised"))
    mean, scale = (
        defined(read_target(text, Options())) for text in ("mean(x)", "sd(x)/sqrt(n)")
    )

    def limit(point):
        reversed_ = {"probability": 1 - point.parameters["probability"]}
        return mean(point) - scale(point) * quantile(
            replace(point, parameters=reversed_)
        )

    assert by_coverage(limit, target, "limit", 2).passed
    assert by_coverage(limit, target, "limit", 3).passed is False


@pytest.mark.parametrize("backend", BACKENDS)
def test_command_writes_a_module_that_verifies(cli, tmp_path, backend):
    path = tmp_path / "limits.py"
    arguments = "--limit", "--name", "upper", "--backend", backend, "-o", path
    assert cli("edgeworth", "mean(x)", *arguments)[0] == 0
    source, names = path.read_text(), runpy.run_path(str(path))
    assert "import lowbias" not in source and ("import numpy" in source) == (
        backend == "numpy"
    )
    [example] = doctest.DocTestFinder().find(names["upper"], globs=names)
    assert doctest.DocTestRunner().run(example) == (0, 3)
    status, out, _ = cli("verify", path)
    assert status == 0 and "probability within O(n^(-3/2))" in out
    assert source.count("23 * b3") == 1
    path.write_text(source.replace("23 * b3", "24 * b3"))
    assert cli("verify", path)[0] == 1


def test_command_keeps_a_file_that_is_not_ours(cli, tmp_path):
    path = tmp_path / "mine.py"
    path.write_text("x = 1\n")
    status, _, err = cli("edgeworth", "mean(x)", "--name", "f", "-o", path)
    assert (status, path.read_text()) == (2, "x = 1\n") and "not written by" in err


@pytest.mark.parametrize(
    "keys, cause",
    [
        ({"edgeworth": "studentized"}, "Did you mean 'studentised'"),
        ({"edgeworth": True}, "edgeworth must be"),
        ({"variance": True}, "cannot be combined with variance"),
        ({"bound": 3}, "cannot be combined with bound"),
        ({"parameters": ["probability"]}, "rename that parameter"),
    ],
)
def test_a_bad_spec_is_named(keys, cause):
    entry = {"target": "mean(x)", "edgeworth": "limit"} | keys
    with pytest.raises(LowbiasError, match=cause):
        make_spec({"estimators": {"f": entry}})
