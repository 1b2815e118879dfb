"""The summaries and pickles of a release, as record.py kept them, still open."""

import pytest
from pytest import approx

import lowbias
from support import X, Y, needs_compiler


@pytest.mark.parametrize("backend", ["numpy", "stdlib"])
def test_summaries_in_json_open_and_merge(release, backend):
    old, new = release.as_stored(backend), release.regenerated(backend)
    stored = release.stored("summaries")[backend]
    summary = new.Summary.from_dict(stored)
    assert new.above(summary, u=6.5) == approx(1.75)
    assert summary.to_dict() == stored
    more = new.summarize(new.above, Y, X, u=6.5)
    of_old_module = old.summarize(old.above, X, Y, u=6.5)
    for both in (
        summary + more,
        more + summary,
        of_old_module + more,
        more + of_old_module,
    ):
        for module in old, new:
            expected = module.above(X + Y, Y + X, u=6.5)
            assert module.above(both, u=6.5) == approx(expected)


@pytest.mark.parametrize("name", ["numpy", "stdlib", "catalogue"])
def test_pickled_summaries_open_and_merge(release, name):
    k4 = lowbias.derive("cumulant(x, 4)").compile(name.replace("catalogue", "numpy"))
    old, new = release.unpickled(name), k4.__globals__["summarize"](k4, Y)
    assert k4(old) == approx(892.5)
    assert [k4(old + new), k4(new + old)] == approx([k4(X + Y)] * 2)


def test_a_pickled_estimator_opens(release):
    found = release.unpickled("estimator")(X, Y, u=2, population_size=(30, 40))
    assert found == approx(release.stored("results")["estimator"], rel=1e-13)


@needs_compiler
def test_pickled_functions_open_in_their_own_back_ends(third):
    functions = third.unpickled("compiled")
    assert list(functions) == ["numpy", "stdlib", "plain", "c"]
    for backend, function in functions.items():
        assert repr(function).startswith(f"<{backend} function of")
        assert function(X) == approx(892.5, rel=1e-13)


def test_a_pickled_j_form_and_its_functions_open(third):
    found = [function(X) for function in third.unpickled("jackknife")]
    assert found == approx([third.stored("results")["jackknife"]] * 3, rel=1e-13)


def test_a_pickled_interval_opens_and_is_the_one_found_now(third):
    old, new = third.unpickled("interval"), third.unpickled("jackknife")[0].interval(X)
    assert type(old) is type(new)
    assert [old.lower, old.upper] == third.stored("results")["interval"]
    assert list(new) == approx(list(old), rel=1e-12)


def test_a_pickled_verdict_opens_with_its_findings(third):
    verdict = third.unpickled("verdict")
    assert verdict.passed is True
    assert str(verdict) == third.stored("results")["verdict"]
    assert [finding.passed for finding in verdict.functions[0].oracles] == [True] * 4


def test_a_pickled_error_opens(third):
    error = third.unpickled("error")
    assert type(error) is lowbias.LowbiasError
    assert str(error).startswith("median is not a function of means")
    assert str(error).endswith("median(x)\n    ^^^^^^")


def test_pickled_entry_points_are_the_present_ones(third):
    assert third.unpickled("functions") == (lowbias.estimate, lowbias.estimate_dask)
