"""What a release stored or printed, as record.py kept it, still holds."""

import json
import pickle
import re
import shlex
from pathlib import Path

import pytest
from pytest import approx

import lowbias
from lowbias.backends.python.backend import loaded
from lowbias.generated import moments
from support import X, Y, module_of

RELEASE = Path(__file__).with_name("0.1.0")
BACKENDS = ["numpy", "stdlib"]


def stored(name):
    return json.loads((RELEASE / f"{name}.json").read_text())


def unpickled(name):
    return pickle.loads((RELEASE / f"{name}.pickle").read_bytes())


def regenerated(backend):
    spec = (RELEASE / "estimators.toml").read_text()
    return module_of(spec.replace("[module]", f'[module]\nbackend = "{backend}"'))


def as_stored(backend):
    return loaded((RELEASE / f"{backend}.module").read_text())


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("module", [regenerated, as_stored])
def test_specs_and_modules_give_the_same_results(module, backend):
    names = vars(module(backend))
    for name, data, options, result in stored("results")[backend]:
        assert names[name](*data, **options) == approx(result, rel=1e-13), name


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_module_is_verified_and_can_be_regenerated(backend, cli, tmp_path):
    path = tmp_path / "estimators.py"
    path.write_bytes((RELEASE / f"{backend}.module").read_bytes())
    result = lowbias.verify(path)
    assert result, result
    assert cli("generate", RELEASE / "estimators.toml", "-o", path)[0] == 0


@pytest.mark.parametrize("backend", BACKENDS)
def test_summaries_in_json_open_and_merge(backend):
    old, new = as_stored(backend), regenerated(backend)
    summary = new.Summary.from_dict(stored("summaries")[backend])
    assert new.above(summary, u=6.5) == approx(1.75)
    assert summary.to_dict() == stored("summaries")[backend]
    both = old.summarize(old.above, Y, X, u=6.5) + new.summarize(new.above, X, Y, u=6.5)
    for module in old, new:
        assert module.above(both, u=6.5) == approx(module.above(Y + X, X + Y, u=6.5))


@pytest.mark.parametrize("name", ["numpy", "stdlib", "catalogue"])
def test_pickled_summaries_open(name):
    k4 = lowbias.derive("cumulant(x, 4)").compile(name.replace("catalogue", "numpy"))
    assert k4(unpickled(name)) == approx(892.5)


def test_a_pickled_estimator_opens():
    found = unpickled("estimator")(X, Y, u=2, population_size=(30, 40))
    assert found == approx(stored("results")["estimator"], rel=1e-13)


def test_a_stored_module_runs_on_dask():
    da = pytest.importorskip("dask.array")
    found = lowbias.estimate_dask(as_stored("numpy").k, da.from_array(X, 2), 4)
    assert found == approx(moments.kstat(X, 4))


@pytest.mark.parametrize("run", stored("commands"), ids=lambda run: run["command"])
def test_commands_print_the_same(run, cli, monkeypatch):
    def rounded(text):  # the last digits depend on the processor
        return re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.11g}", text)

    monkeypatch.chdir(RELEASE)
    status, output, _ = cli(*shlex.split(run["command"]))
    assert (status, rounded(output)) == (run["status"], rounded(run["output"]))
