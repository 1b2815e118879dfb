"""A sample that is its whole population has no error, however small it is."""

import json

import numpy as np
import pytest
from pytest import approx

from lowbias import derive
from support import X, Y

BACKENDS = ["numpy", "stdlib"]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    "target", ["mean(x)", "N*mean(x)", "var(x)", "sd(x)", "cumulant(x, 4)", "1/mean(x)"]
)
def test_the_variance_is_zero(backend, target):
    variance = derive(target, 2 * ("sd" in target) or None, finite=True).variance()
    function = variance.compile(backend)
    assert [function(X[:n], population_size=n) for n in range(1, 6)] == [0] * 5


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_estimate_is_the_value_itself(backend, n):
    function = derive("central(x, 4)", finite=True).compile(backend)
    x = np.array(X[:n])
    assert function(x, population_size=n) == approx(np.mean((x - x.mean()) ** 4))


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_stratum_of_one_unit_adds_no_variance(backend):
    total = derive("N1*mean(x) + N2*mean(y)", finite=True, samples=[["x"], ["y"]])
    found = total.variance().compile(backend)([7], Y, population_size=(1, 100))
    assert found == approx(100**2 * (1 - 5 / 100) * np.var(Y, ddof=1) / 5)


@pytest.mark.parametrize("backend", BACKENDS)
def test_one_row_of_two_is_still_too_few(backend):
    variance = derive("mean(x)", finite=True).variance().compile(backend)
    with pytest.raises(ValueError, match="at least 2"):
        variance([7], population_size=2)


def test_a_file_of_one_unit(cli, tmp_path):
    (path := tmp_path / "one.csv").write_text("x\n7\n")
    out = cli("estimate", path, "mean(x)", "--population-size", 1, "--format", "json")
    [result] = json.loads(out[1])
    assert (result["estimate"], result["standard_error"]) == (7, 0)
