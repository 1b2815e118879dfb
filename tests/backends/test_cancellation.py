"""Floats keep the digits of a formula, from the fewest rows to N = 1e12."""

import json
import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from pytest import approx

import lowbias
from lowbias import LowbiasError
from lowbias.audit.oracles import Design, Rows, real
from lowbias.audit.oracles.trials import Point
from lowbias.audit.verify.caller import Caller
from lowbias.audit.verify.formulas import FromMoments
from lowbias.audit.verify.rounding import Known
from lowbias.audit.verify.routines import Module
from lowbias.backends import backend_named
from lowbias.codegen.driver import compiled
from lowbias.codegen.plan import plan
from lowbias.language.options import Options
from lowbias.language.spec import single_spec

SHARE = "N1*mean(x)/(N1*mean(x)+N2*mean(y))"
X, Y = [1, 2, 4, 8, 15, 9], [3, 2, 7, 6, 12, 4]


def share_variance(order=None):
    estimator = lowbias.derive(SHARE, order, finite=True, samples=[["x"], ["y"]])
    return estimator.variance()


def test_the_standard_error_of_a_share_of_two_totals(cli, tmp_path):
    path = tmp_path / "strata.csv"
    path.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in zip(X, Y)))
    options = "--sample x --sample y --population-size 1000,2000 --format json"
    [result] = json.loads(cli("estimate", path, SHARE, *options.split())[1])
    assert result["standard_error"] == approx(0.099442272, abs=1e-9)


@pytest.mark.parametrize("size", [10**5, 10**8, 10**12])
def test_its_variance_in_large_populations(size):
    variance, sizes = share_variance(), (size, 2 * size)
    exact = variance.compile("stdlib")(X, Y, population_size=sizes)
    assert isinstance(exact, Fraction) and exact == approx(0.009935, abs=1e-6)
    assert variance(X, Y, population_size=sizes) == approx(float(exact), rel=1e-13)


def test_its_formula_is_a_line_as_in_a_textbook():
    assert len(str(share_variance(1))) < 250


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("target", ["mean(x) + 3*mean(y)", "var(x) - N2*mean(y)"])
def test_a_series_for_a_closed_variance_near_a_census(target, order):
    estimator = lowbias.derive(target, order, finite=True, samples=[["x"], ["y"]])
    variance, n = estimator.variance(), 6 * 10**8
    counts = [[n // 6] * 6] * 2
    near = {"counts": counts, "population_size": (n + 1, n + 2)}
    exact = variance.compile("stdlib")(X, Y, **near)
    assert variance(X, Y, **near) == approx(float(exact), rel=1e-12, abs=0)
    assert variance(X, Y, counts=counts, population_size=(n, n)) == 0


def sizes_of(sample, count):
    n, N = (name + str(sample + 1) * (count > 1) for name in "nN")
    return ["1", "3", N, n, f"({N}-{n})", f"{n}/{N}", f"(1-{n}/{N})", f"1/{n}", f"({N}-1)"]  # fmt: skip


@st.composite
def targets(draw):
    """Return a target in sizes and moments, and its samples."""
    count = draw(st.integers(1, 3))

    def term(sample):
        v = "xyz"[sample]
        moment = draw(st.sampled_from(["mean({})", "mean({})", "var({})", "sd({})"]))
        size = draw(st.sampled_from(sizes_of(draw(st.integers(0, count - 1)), count)))
        return f"{size}*{moment.format(v)}"

    whole = draw(st.sampled_from("++-")).join(map(term, range(max(count, 1))))
    part = term(draw(st.integers(0, count - 1)))
    shapes = ["{0}", "({0})**2", "{1}/({0})", "({0})/({1})", "{1}/({0}+{1})"]
    shapes += ["{1}*({0})", "sqrt({0}+{1})", "log({0})", "({0})**3-{1}"]
    text = draw(st.sampled_from(shapes)).format(whole, part)
    return text, [[v] for v in "xyz"[:count]]


def logarithmic(low, high):
    exponents = st.floats(0, math.log10(high - low + 1))
    return st.sampled_from([low, high]) | exponents.map(lambda e: low + int(10**e) - 1)


@st.composite
def drawn(draw, name, least):
    """Return some rows, with counts that add up to any n, and their design."""
    n = draw(logarithmic(max(least, 3), 10**9))
    values = st.integers(1, 999).map(lambda k: Fraction(k, 64))
    rows = draw(st.lists(values, min_size=3, max_size=3, unique=True))
    counts = (n // 3, max(n // 7, 1), n - n // 3 - max(n // 7, 1))
    return Rows.of({name: rows}, counts), Design(n, draw(logarithmic(n, 10**12)))


@settings(max_examples=30, phases=[Phase.generate])  # shrinking would take minutes
@given(targets(), st.integers(1, 2), st.data())
def test_floats_agree_with_exact_arithmetic(target, order, data):
    text, samples = target
    options = Options(order=order, finite=True, samples=samples, max_cost=3e6)
    spec = single_spec("f", text, options, "numpy", variance=True)
    try:
        functions = plan(spec)
    except LowbiasError:
        assume(False)
    cases = [function.cases[0] for function in functions]
    formulas = {case.target: case.formula for case in cases}
    module = compiled(spec, formulas)
    plain = Module(compiled(replace(spec, backends=("plain",)), formulas), {})
    alone = [
        FromMoments(Caller(backend_named("plain"), function, case, plain))
        for function, case in zip(functions, cases)
    ]
    least = list(map(max, zip(*(case.formula.min_sizes() for case in cases))))
    for _ in range(6):
        rows, designs = zip(*(data.draw(drawn(v, n)) for [v], n in zip(samples, least)))
        columns = [list(map(float, own.columns[v])) for own, [v] in zip(rows, samples)]
        counts, sizes = [own.counts for own in rows], [own.N for own in designs]
        if len(samples) == 1:
            [counts], [sizes] = counts, sizes
        for function, formula, case in zip([module.f, module.f_variance], alone, cases):
            with mpmath.workdps(120):
                known = Known(case, Point(rows, designs, {}), digits=12)
                if known.value is not None:
                    found = function(*columns, counts=counts, population_size=sizes)
                    assert known.admits(found), (found, float(known.value))
                    found = formula.called(
                        known.point, int, lambda v: np.float64(real(v))
                    )
                    assert known.admits(found), (found, float(known.value))


def test_the_allowance_is_no_wider_for_a_formula_whose_terms_cancel():
    """Otherwise a formula that is badly arranged would excuse itself."""
    spec = single_spec("f", "mean(x)", Options(finite=True), "numpy")
    [case] = plan(spec)[0].cases
    [[term]] = case.formula.levels
    weights = term.weight * (10**15 + 1), term.weight * -(10**15)
    level = tuple(replace(term, weight=weight) for weight in weights)
    case = replace(case, formula=replace(case.formula, levels=(level,)))
    with mpmath.workdps(120):
        known = Known(case, Point([Rows.of({"x": X})], [Design(6, 99)], {}))
        assert known.admits(6.5 + 1e-11) and not known.admits(6.5 + 1e-8)


@pytest.mark.parametrize("backend", ["numpy", "plain"])
@pytest.mark.parametrize("shape", ["log({})", "({})**(1/3)"])
def test_a_function_of_a_quotient_keeps_its_divisor_whole(shape, backend):
    """mean(x*y) is cov(x, y) plus a product of means, and 1/200 of either."""
    x = [1.5, 1.5, 1.5, 1.875, 2046.75, 0.5, 2.375, 1.75, 1]
    y = [2.25, 2.25, 2.25, 1.375, 0.25, 2047.5, 0.75, 2047.625, 2047.25]
    estimator = lowbias.derive(shape.format("sd(x) / mean(x*y)"))
    exact = estimator.compile("stdlib")(x, y)
    assert estimator.compile(backend)(x, y) == approx(exact, rel=2e-5)
