"""`verify` judges a plain module by what it does."""

import ast
import re
from pathlib import Path

import pytest

from lowbias import report
from lowbias.audit.verify.driver import outcome_of
from lowbias.audit.verify.guards import around_guard
from lowbias.audit.verify.routines import Module
from lowbias.codegen.header import read_header
from lowbias.codegen.plan import plan
from support import SWAPPED, changed, generated

SD = 'target = "sd(x)", finite = "optional"'


def one(table):
    return generated(f"estimators.f = {{ {table} }}", "plain")


def test_private_names_do_not_matter(verified):
    source = one(SD)
    renamed = re.sub(r"\b(_rows|_deviations|_sampled|d2|t1|b4)\b", r"own\1", source)
    assert renamed != source and str(verified(renamed)) == str(verified(source))
    assert str(verified(source)).startswith("ok")


def test_without_its_formula_the_check_is_partial(verified):
    result = verified(one(SD).replace("f_from_moments", "_inner"))
    assert str(result).startswith("partial f: compared with the derivation by calls")


def mutants(source):
    """Yield the module with one operator swapped, or one number made larger."""
    tree = ast.parse(source)
    for statement in (s for f in tree.body[1:] for s in getattr(f, "body", ())):
        for node in ast.walk(statement):
            if type(old := getattr(node, "op", None)) in SWAPPED:
                field, new = "op", SWAPPED[type(old)]()
            elif type(old := getattr(node, "value", None)) in (int, float):
                field, new = "value", old + 1
            else:
                continue
            setattr(node, field, new)
            yield ast.unparse(statement), Module.of(ast.unparse(tree), Path("m.py"))
            setattr(node, field, old)


# A 0 that only carries a type or a nan stays 0, and a size that is a float stays one.
HARMLESS = r"- 0 \*|\+ 0 /|\) \* 1$"
# A sign is as well read from 1 past a bound of 7.5, and the spread is small beside a
# mean that is large enough to need both centrings.
NEAR_INVERSE = r"|plug_in < 1|d = x \+|d \+ d"


@pytest.mark.parametrize(
    "table, harmless",
    [
        ('target = "cumulant(x, 4)", finite = true', HARMLESS),
        (
            'target = "1 / mean(x)", bound = 7.5, smallest_term = true',
            HARMLESS + NEAR_INVERSE,
        ),
    ],
)
def test_every_change_is_caught(table, harmless, monkeypatch):
    source, searched = one(table), {}
    spec = read_header(source)
    [function] = plan(spec)

    def search_once(case, start):  # the data come from the spec, not from the mutant
        if repr(start) not in searched:
            searched[repr(start)] = list(around_guard(case, start))
        return searched[repr(start)]

    monkeypatch.setattr("lowbias.audit.verify.cases.around_guard", search_once)
    results = [
        (new, outcome_of(module, spec, function, lambda text: None).passed)
        for new, module in mutants(source)
    ]
    assert len(results) > 25
    missed = [new for new, passed in results if passed is not False]
    assert [new for new in missed if not re.search(harmless, new)] == []


@pytest.mark.parametrize(
    "table, old, new, how",
    [
        ('target = "sd(x)"', "- 71", "- 71.000000000001", "its formula differs"),
        (SD, "return d - d.mean(axis=0)", "return d", "far from zero"),
        (
            'target = "sampling_var(mean(x))", finite = true',
            "(1 - g) / (1 + (n - 1) * g)",
            "1 - n / N",
            "from moments",
        ),
        (SD, ', under="warn"', "", "huge and tiny"),
        (SD, "np.ma.is_masked", "callable", "masked"),
        (SD, 'in "iu"', 'in "u"', "integers that floats would round"),
        ('target = "cumulant(x, 3)"', "n / (1 + 0 * m3)", "n", "from moments"),
        ('target = "mean(x > 0.1)"', " + 0 * x", "", "not finite"),
        ('target = "mean(x > 0.1)"', "_like(0.1, x_type)", "0.1", "at a tie"),
        ('target = "1 / var(x)", order = 1', " + 0 * estimate", "", "constant"),
    ],
)
def test_each_safeguard_is_tested(verified, table, old, new, how):
    result = verified(changed(one(table), old, new))
    assert not result and how in str(result)


def test_a_guard_that_hides_the_series_is_pointed_out(verified):
    result = verified(one('target = "2 + var(x)**0.5", bound = 1'))
    assert result.functions[0].passed is None and "held back" in str(result)


def test_a_report_checks_and_lists_the_plain_code(cli, tmp_path):
    page, spec = tmp_path / "r.md", tmp_path / "s.toml"
    assert cli("report", "var(x)", "--backend", "plain", "-o", page)[0] == 0
    assert "def estimate_from_moments" in page.read_text()
    spec.write_text('module.backend = "plain"\nestimators.f.target = "sd(x)"')
    assert report(spec, page) and "def f_from_moments" in page.read_text()
    assert cli("report", spec, "--backend", "numpy", "-o", page)[0] == 2
