"""`verify` finds a change in the code that carries data to a formula."""

import ast
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

from lowbias.audit.verify.driver import outcome_of
from lowbias.audit.verify.routines import Module
from lowbias.codegen.header import read_header
from lowbias.codegen.plan import plan
from support import SWAPPED, X, changed, generated

K3 = 'estimators.f.target = "cumulant(x, 3)"'
TAIL = 'estimators.f.target = "mean(x > 0.1)"'
GROWTH = 'estimators.f = { target = "log(mean(exp(x)))", order = 2 }'
INVERSE = 'estimators.f = { target = "1/mean(x)", order = 1 }'
SPREAD = 'estimators.f = { target = "sampling_var(1/mean(x))", order = 2 }'
MEAN = 'estimators.f = { target = "mean(x)", finite = true, variance = true }'
SHARE = """
[estimators.f]
target = "N1*mean(x)/(N1*mean(x) + N2*mean(y))"
samples = [["x"], ["y"]]
finite = true
order = 2
variance = true
"""


def test_a_wrong_divisor_for_short_arrays(verified):
    source = changed(generated(K3), "half:])) / n", "half:])) / (n - 1)")
    assert Module.of(source, Path("m.py")).loaded.f(np.array(X, float)) == 281.25
    assert str(verified(source)).startswith("FAILED  f: on arrays, it returns")


@pytest.mark.parametrize(
    "spec, old, new, path",
    [
        (K3, "    if cut:", "    if not cut:", "on long vectors"),
        (K3, "else [_pooled(parts)]", "else parts[-1:]", "on very many blocks"),
        (K3, "missing & (counts > 0)", "missing", "with zero counts"),
        (K3, "    return whole\n", "    return whole + (whole == 0)\n", "it returns"),
        (K3, "self._of(mine or theirs)", "self._of(mine)", "on empty summaries"),
        (K3, 'array(stored["offset"]', 'zeros_like(stored["offset"]', "far from zero"),
        (K3, 'array(stored["origin"]', 'zeros_like(stored["origin"]', "on stored"),
        (K3, "index(a) % ndim", "index(abs(a)) % ndim", "with axis"),
        (K3, "if rows.keepdims else", "if False else", "with axis and keepdims"),
        (K3, "np.where(missing, 0, 1", "np.where(missing, 1, 1", "returns nan"),
        (K3, 'if nan_policy == "raise"', "if False", "with nan_policy"),
        (K3, "np.where(mask[at], 0, 1", "np.where(mask[at], 1, 1", "mixed rows"),
        (K3, "        out -= offset[:, None]\n", "", "far from zero"),
        (K3, "        deviations -= offset\n", "        pass\n", "far from zero"),
        (K3, "out += low", "out -= low", "far from zero"),
        (K3, "counts = counts.astype(object)", "pass", "on 2**64 rows"),
        (K3, "if (whole != counts).any()", "if False", "on bad counts"),
        (INVERSE, "value / np.not_equal(", "value * np.not_equal(", "constant data"),
        (SPREAD, "not needs.min_size <= n", "not 0 < n", "at the smallest size"),
        (TAIL, "unknown = missing", "pass", "not finite"),
        (GROWTH, "x - whole * math.log(2)", "x - whole * 0.6931", "it returns"),
        (TAIL, "own.itemsize < 8", "own.itemsize < 4", "at a tie"),
        (MEAN, "if n and design(sizes)", "if 0 and design(sizes)", "small census"),
    ],
)
def test_a_change_on_one_path_of_numpy(verified, spec, old, new, path):
    result = verified(changed(generated(spec), old, new))
    assert not result and path in str(result)


@pytest.mark.parametrize(
    "spec, old, new, path",
    [
        (K3, "total = _merged(total, ", "total = (", "on long vectors"),
        (K3, "counts = list(filter(None, counts))", "pass", "with zero counts"),
        (K3, 'bool(stored["finite"])', "True", "not finite"),
        (K3, "int(bottom, 16)", "int(bottom, 17)", "it returns"),
        (K3, "a.finite and b.finite", "a.finite or b.finite", "not finite"),
        (TAIL, "test(value, _like(", "test(value, (lambda c, _: c)(", "at a tie"),
    ],
)
def test_a_change_on_one_path_of_stdlib(verified, spec, old, new, path):
    result = verified(changed(generated(spec, "stdlib"), old, new))
    assert not result and path in str(result)


def test_a_right_formula_whose_terms_cancel(verified, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("lowbias.derivation.driver.conditioned", lambda f, regroup: f)
        source = generated.__wrapped__(SHARE)
    assert "FAILED  f_variance: " in str(verified(source))
    assert verified(generated(SHARE))


def mutants(source, names):
    """Yield the module with one operator swapped, in the functions of these names."""
    module, tree = Module.of(source, Path("m.py")), ast.parse(source)
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef) and function.name in names:
            for node in ast.walk(function):
                if type(operator := getattr(node, "op", None)) in SWAPPED:
                    text, node.op = ast.unparse(node), SWAPPED[type(operator)]()
                    exec(compile(tree, "m.py", "exec"), vars(own := ModuleType("m")))
                    node.op = operator
                    yield text, replace(module, loaded=own)


# These only choose between two ways to one result, or move its last digit.
HARMLESS = {
    "abs(out[:, :64]).sum(axis=1) / 16",
    "exponents + np.frexp(central[highest])[1] // degrees",
    "len(shifts) + 1",
    "moments.origin[at] + moments.offset[at]",
}


@pytest.mark.parametrize(
    "backend, target, names",
    [
        ("numpy", "skewness(x)", "_average _all_dots _power_sums _two_floats"),
        ("numpy", "cv(x)", "mean central power"),
        (
            "numpy",
            "cv(x) + corr(x**2, x)",
            "_centre _centre_and_scale _pooled _pascal_steps",
        ),
        ("stdlib", "cv(x)", "means central known _shifted _power_sums"),
    ],
)
def test_every_changed_operator_is_caught(backend, target, names):
    source = generated(f'estimators.f = {{ target = "{target}", order = 2 }}', backend)
    spec = read_header(source)
    [function] = plan(spec)
    results = [
        (text, outcome_of(module, spec, function, lambda text: None).passed)
        for text, module in mutants(source, names.split())
    ]
    assert len(results) > 5
    assert {text for text, passed in results if passed is not False} <= HARMLESS
