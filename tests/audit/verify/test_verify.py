import ast
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import black
import pytest

import lowbias.generated
from lowbias import LowbiasError, verify
from lowbias.audit.verify.driver import outcome_of
from lowbias.audit.verify.routines import Module
from lowbias.codegen.header import read_header
from lowbias.codegen.plan import plan
from lowbias.derivation.driver import derive_formula
from support import EVERY_KIND, changed, generated

BACKENDS = ["numpy", "stdlib"]


def one(table, backend="numpy"):
    return generated(f"estimators.f = {{ {table} }}", backend)


@pytest.mark.parametrize("backend", [*BACKENDS, "plain"])
def test_every_kind_of_entry_is_fully_checked(verified, backend):
    result = verified(generated(EVERY_KIND, backend))
    lines = {outcome.name: outcome.text for outcome in result.functions}
    assert result and all(outcome.passed for outcome in result.functions), result
    assert len(lines) == 19 == len(str(result).splitlines())
    assert "4 formulas" in lines["k"] and "enumeration with repl" in lines["k"]
    assert "enumeration without replacement" in lines["total_variance"]
    assert "relative bias" in lines["sd_variance"]
    assert "O(n^-2)" in lines["ratio"] and "before its guard" in lines["safe"]


def literals(source):
    """Yield the numbers in the formulas. A size only sets how near a pole gives nan."""
    for function in ast.parse(source).body:
        if getattr(function, "name", "").startswith("_terms_"):
            for statement in function.body[1:]:
                if not re.match(r"size\d|.*given\.snap", ast.unparse(statement)):
                    for node in ast.walk(statement):
                        if isinstance(node, ast.Constant) and type(node.value) is int:
                            yield function, node


def mutants(source, step):
    """Yield the module with one number in a formula made larger by 1."""
    module = Module.of(source, Path("module.py"))
    names, tables = vars(module.loaded), module.loaded._TABLES
    originals = {name: dict(table.formulas) for name, table in tables.items()}
    for function, node in list(literals(source))[::step]:
        node.value += 1
        text = ast.unparse(function)
        node.value -= 1
        exec("from __future__ import annotations\n" + text, own := dict(names))
        for name, formulas in originals.items():
            for key, formula in formulas.items():
                same = formula.terms.__name__ == function.name
                terms = own[function.name] if same else formula.terms
                tables[name].formulas[key] = formula._replace(terms=terms)
        definitions = {function.name: ast.parse(text).body[0]}
        yield node.lineno, Module(module.loaded, {**module.definitions, **definitions})


@pytest.mark.parametrize(
    "table, backend, step",
    [
        ('target = "cumulant(x, 6)"', "numpy", 1),
        ('target = "central(x, 4)", finite = true', "stdlib", 1),
        ('target = "sd(x)", order = 4', "numpy", 1),
        ('target = "mean(x)/mean(y)", finite = "optional"', "stdlib", 1),
        (
            'target = "mean(x > u)**3 * abs(u) * (u > 0)", parameters = ["u"]',
            "numpy",
            1,
        ),
        ('target = "skewness(x)", order = 5', "numpy", 11),
        ('target = "cumulant(x, 12)"', "numpy", 17),
    ],
)
def test_every_changed_coefficient_is_caught(table, backend, step):
    source = one(table, backend)
    spec = read_header(source)
    [function] = plan(spec)
    results = [
        (line, outcome_of(module, spec, function, lambda text: None).passed)
        for line, module in mutants(source, step)
    ]
    assert len(results) > 8
    assert [line for line, passed in results if passed is not False] == []


def test_a_change_that_floats_cannot_show_is_caught(verified):
    source = one('target = "sd(x)", order = 4')
    subtle = changed(source, "- 71\n", "- 71 + 1e-30\n")
    data = [1.0, 2.0, 4.0, 8.0, 15.0]
    before, after = (
        Module.of(s, Path("m.py")).loaded.f(data) for s in (source, subtle)
    )
    assert before == after
    assert "term 3 of its series differs" in str(verified(subtle))


def test_a_shipped_module_passes_until_it_is_changed(cli, tmp_path):
    source = (Path(lowbias.generated.__file__).parent / "moments.py").read_text()
    spec = read_header(source)
    function = plan(spec)[0]
    largest = max(
        re.findall(
            r"\b\d{7,}\b",
            source.partition("def _terms_kstat_12")[2].partition("yield")[0],
        ),
        key=int,
    )
    wrong = source.replace(largest, str(int(largest) + 1))
    outcomes = [
        outcome_of(
            Module.of(text, Path("moments.py")), spec, function, lambda text: None
        )
        for text in (source, wrong)
    ]
    assert [outcome.passed for outcome in outcomes] == [True, False]
    assert "r=12" in outcomes[1].text


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    "table, old, new",
    [
        ('target = "mean(x > 0.25)**2"', "operator.gt", "operator.ge"),
        ('target = "mean(x > 1)**2"', "x[0] > ", "x[0] >= "),
        ('target = "mean(x > 300)**2"', "x[0] > 300", "x[0] > 301"),
        ('target = "mean(log(7*x))**2"', "(7 * x[0])", "(8 * x[0])"),
        ('target = "1/mean(x)", bound = 50', "_bounded(50,", "_bounded(51,"),
        ('target = "1/mean(x)", bound = 50, fallback = 2', "(50, 2)", "(50, 3)"),
        ('target = "sd(x)", smallest_term = true', "< abs(last)", "<= abs(last)"),
        ('target = "sd(x)"', "length=3", "length=2"),
        ('target = "sd(x)", order = 3, orders = [2, 3]', "int = 3", "int = 2"),
        ('target = "central(x, 3)"', "((3,),), 3)", "((3,),), 4)"),
        ('target = "var(x)", finite = true', "Fraction(1, size)", "Fraction(2, size)"),
        ('target = "var(x)"', "return _estimate(", "return 1e-8 + _estimate("),
        ('target = "var(x)"', "def f(", "def g("),
        ('target = "var(x)"', 'target = "var(x)"', 'target = "var(x)**2"'),
    ],
)
def test_changes_outside_the_formulas_are_caught(verified, backend, table, old, new):
    result = verified(changed(one(table, backend), old, new))
    assert not result and str(result).startswith("FAILED  f: ")


def test_a_reformatted_module_passes(verified):
    source = one('target = "skewness(x)", finite = true', "stdlib")
    header = "".join(line for line in source.splitlines(True) if line.startswith("# "))
    narrow = black.format_str(source, mode=black.Mode(line_length=40))
    for text in narrow, header + ast.unparse(ast.parse(source)):
        assert text != source
        [outcome] = verified("# Ours.\n" + text.replace("\n", "\r\n")).functions
        assert outcome.passed


@pytest.mark.parametrize(
    "table, cause",
    [
        ('target = "cumulant(x, 4)"', "every sample"),
        ('target = "sampling_var(var(x))", finite = true', "every sample"),
        ('target = "sd(x)"', "not as n^-3"),
        ('target = "sampling_var(cv(x))", finite = true, order = 2', "not as n^-2"),
    ],
)
def test_the_oracles_catch_a_fault_in_the_derivation_itself(
    verified, monkeypatch, table, cause
):
    def faulty(target):
        formula = derive_formula(target)
        *levels, (*terms, last) = formula.levels
        last = replace(last, body=last.body * Fraction(10001, 10000))
        return replace(formula, levels=(*levels, (*terms, last)))

    monkeypatch.setattr("lowbias.codegen.plan.derive_formula", faulty)
    result = verified(generated.__wrapped__(f"estimators.f = {{ {table} }}"))
    assert not result and cause in str(result)


def test_what_was_not_checked_is_said(verified):
    renamed = one('target = "var(x)"').replace("_TABLES", "_OTHER")
    limit = one('target = "coefficient(coefficient(sd(x) + 1/n, 0), 0)", order = 1')
    nowhere = one('target = "sqrt(-1 - var(x))", order = 1')
    toolkit = generated(
        'module.include = ["resampling"]\nestimators.f.target = "mean(x)"'
    )
    for source, words in [
        (renamed, "by calls alone"),
        (limit, "no oracle"),
        (nowhere, "not compared"),
        (toolkit, "not tested"),
    ]:
        result = verified(source)
        assert result and result.functions[-1].passed is None
        assert words in result.functions[-1].text


def test_command(cli, tmp_path):
    good, bad = tmp_path / "good.py", tmp_path / "bad.py"
    good.write_text(one('target = "var(x)"'))
    bad.write_text(
        changed(good.read_text(), "float(n / (n - 1))", "float(n / (n - 2))")
    )
    status, out, _ = cli("verify", good)
    assert status == 0 and "importing this file" in out and "1 verified" in out
    status, out, _ = cli("verify", bad, good)
    assert status == 1 and out.endswith("1 verified, 1 failed\n")


def test_a_file_without_our_header_is_never_run(cli, tmp_path):
    path = tmp_path / "other.py"
    path.write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    status, out, err = cli("verify", path)
    assert (status, out) == (2, "") and "header" in err
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "ending", ["def (", "raise SystemExit(0)", "import nothing_here"]
)
def test_a_module_that_cannot_be_imported(verified, ending):
    with pytest.raises(LowbiasError, match="importing it raised"):
        verified(one('target = "var(x)"') + ending)


@pytest.mark.parametrize("path", [None, "no/such/file.py", "."])
def test_bad_paths(path):
    with pytest.raises(LowbiasError):
        verify(path)
