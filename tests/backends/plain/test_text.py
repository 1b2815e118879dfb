"""A plain module is short, and has nothing that its reviewer must skip."""

import ast
import inspect
import pickle
import sys

import black
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

import lowbias
from lowbias.backends.python.backend import loaded
from lowbias.codegen.driver import module_source
from lowbias.language.options import Options
from lowbias.language.spec import parse_spec, single_spec
from support import EVERY_KIND, ROOT, X, module_of, run


def source(target, variance=False, **options):
    spec = single_spec("f", target, Options(**options), "plain", variance=variance)
    return module_source(spec)


def test_lengths():
    assert source("cumulant(x, 4)").count("\n") <= 70
    assert source("sd(x)", variance=True, order=3).count("\n") <= 170


def test_the_readme_shows_what_is_generated():
    text = lowbias.derive("cumulant(x, 4)").source("k4", "plain")
    functions = text[text.index("@np.errstate") : text.index("\n\ndef _rows")]
    assert f"```python\n{functions}```" in (ROOT / "README.md").read_text()


@pytest.mark.parametrize(
    "spec",
    [
        'estimators.f.target = "mean(x)"',
        'estimators.f.target = "corr(x, y)"',
        EVERY_KIND,
    ],
    ids=["mean", "corr", "every kind"],
)
def test_there_are_only_functions_and_each_is_used(spec, tmp_path):
    text = module_source(parse_spec(f'module.backend = "plain"\n{spec}'))
    _, *body = ast.parse(text).body
    functions = [n for n in body if not isinstance(n, (ast.Import, ast.ImportFrom))]
    assert all(isinstance(node, ast.FunctionDef) for node in functions)
    nodes = [node for function in functions for node in ast.walk(function)]
    assert not any(isinstance(node, (ast.Dict, ast.For, ast.Lambda)) for node in nodes)
    read = {node.id for node in nodes if isinstance(node, ast.Name)}
    assert {own.name for own in functions if own.name[0] == "_"} <= read
    (tmp_path / "own.py").write_text(text)
    for tool in "ruff check --isolated --select F,ARG", "black --check":
        run(sys.executable, "-m", *tool.split(), "own.py", cwd=tmp_path)


def test_signatures():
    module = module_of(
        'module.backend = "plain"\nestimators.k4.target = "cumulant(x, 4)"'
    )
    formula = inspect.signature(module.k4_from_moments)
    assert str(formula) == "(*, n: Any, m2: Any, m4: Any) -> Any"
    assert list(inspect.signature(module.k4).parameters) == ["x", "axis"]


@pytest.mark.parametrize(
    "target, options",
    [
        ("cv(x)", {}),
        ("mean(x * y) / sd(log(x))", {"order": 2}),
        ("var(a) / mean(`b c`)", {"samples": [["a"], ["b c"]], "order": 2}),
    ],
)
def test_moments_are_named_as_show_names_them(target, options):
    estimator = lowbias.derive(target, **options)
    function = loaded(estimator.source("f", "plain")).f_from_moments
    taken = set(inspect.signature(function).parameters) - {"n", "n1", "n2"}
    shown = {name for name in estimator.symbols if name[0] == "m"}
    # The rest are behind the standardised moments and the standard deviations.
    behind = {"m" + name[1:] for name in estimator.symbols if name[0] == "b"}
    assert shown | behind <= taken
    assert all("2" in name for name in taken - shown - behind)


MOMENTS = st.sampled_from(
    ["mean(x)", "var(x)", "mean(x**u)", "mean(x > 1e-7)", "mean(y * 1e22)", "u", "2"]
)
TARGETS = st.recursive(
    MOMENTS,
    lambda inner: st.builds(
        "({}) {} ({})".format, inner, st.sampled_from("+-*/"), inner
    )
    | st.builds(
        str.format,
        st.sampled_from(
            ["({})**2", "({})**(1/3)", "({})**-u", "log({})", "2**({})", "-({})**3"]
        ),
        inner,
    ),
    max_leaves=3,
)


@example("-var(x)**2 * mean(y)", False)
@given(TARGETS, st.booleans())
def test_black_would_change_nothing(target, finite):
    try:
        text = source(target, order=1, finite=finite, parameters=["u"])
    except lowbias.LowbiasError:
        assume(False)
    assert black.format_str(text, mode=black.Mode()) == text


def test_a_short_module_is_written_without_the_slow_imports(tmp_path):
    code = (
        "import sys; from lowbias.cli.main import main;"
        "main('generate --target cumulant(x,4) --name k --backend plain -o k.py'.split());"
        "print({'black', 'numpy', 'sympy'} & set(sys.modules))"
    )
    assert run(sys.executable, "-c", code, cwd=tmp_path) == "wrote k.py\nset()\n"


@pytest.mark.parametrize("name", ["np", "len", "_rows", "Any", "ValueError"])
def test_names_that_the_module_needs_are_refused(name):
    with pytest.raises(lowbias.LowbiasError, match="name"):
        lowbias.derive("var(x)").source(name, "plain")


def test_an_estimator_cannot_take_the_name_of_a_formula():
    with pytest.raises(lowbias.LowbiasError, match="f_from_moments"):
        module_of(
            'module.backend = "plain"\nestimators.f.target = "mean(x)"\n'
            'estimators.f_from_moments.target = "var(x)"'
        )


def test_a_compiled_function_can_be_pickled():
    function = lowbias.derive("cumulant(x, 4)").compile("plain")
    assert pickle.loads(pickle.dumps(function))(x=X) == pytest.approx(892.5)
