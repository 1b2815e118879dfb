from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lowbias
from lowbias.language.functions import FUNCTIONS
from lowbias.language.options import Options
from lowbias.language.printer import unparse
from lowbias.language.target import read_target
from support import X, Y


def plug_in(target, *data, **options):
    return lowbias.derive(target, 1, **options).compile("stdlib")(*data)


@pytest.mark.parametrize(
    "target, expected",
    [
        ("-mean(x)**2", -36),
        ("mean(x)^2^-1 * mean(x)**0.5", 6),
        ("2**-1 * mean(x)", 3),
        ("mean(x) / 2 / 3 - 1 - 1", -1),
        ("mean(x) * 0.1 + 1_0e-1", Fraction(8, 5)),
        ("mean(1 < x <= 8)", Fraction(3, 5)),
        ("mean(not x > 1 or x == 15 and x != 2)", Fraction(2, 5)),
        ("mean((x - 1) and 7)", Fraction(4, 5)),
        ("mean(max(x, 3, -x) + min(x, 2) + abs(1 - x))", Fraction(67, 5)),
        ("n * mean(x)", 30),
        ("central((x, x), (1, 1))", 26),
        (" mean(\n x\t) ", 6),
    ],
)
def test_meaning(target, expected):
    assert plug_in(target, X) == expected
    assert lowbias.derive(target, 1)(X) == pytest.approx(float(expected))


def test_variables_are_passed_in_alphabetical_order_or_as_listed():
    assert plug_in("mean(Z) / var(b)", X, Y) == Fraction(6, 26)
    assert plug_in("mean(Z) / var(b)", Y, X, samples=[["Z", "b"]]) == Fraction(6, 26)


@pytest.mark.parametrize(
    "target, message, marked",
    [
        ("1 + median(x)", "not a function of means", "median"),
        ("mean(abs(x - mean(x)))", "not a function of means", "abs(x - mean(x))"),
        ("max(mean(x), 0)", "not a smooth function", "max(mean(x), 0)"),
        ("mean(x) + y", "outside any mean", "y"),
        ("skewnes(x)", "Did you mean 'skewness'", "skewnes"),
        ("std(x)", "Did you mean 'sd'", "std"),
        ("cumulant(x)", "takes 2 arguments", "cumulant(x)"),
        ("cumulant(x, 1.5)", "whole number", "1.5"),
        ("cumulant([x, y], 2)", "expected 2 orders", "2"),
        ("estimate(var(x))", "belongs inside", "estimate(var(x))"),
        ("N * mean(x)", "needs the option finite", "N"),
        ("mean(x) / (1 - 1)", "division by zero", "/ (1 - 1)"),
        ("mean(x = 1)", "write '=='", "="),
        ("mean(x).real", "unexpected character", "."),
        ("__import__('os')", "unknown function", "__import__"),
        ("mean(x) mean(x)", "expected an operator", "mean"),
    ],
)
def test_errors_point_at_the_spot(target, message, marked):
    with pytest.raises(lowbias.LowbiasError, match=message) as error:
        lowbias.derive(target)
    *_, text, mark = str(error.value).split("\n")
    assert text[mark.index("^") : len(mark)] == marked


@pytest.mark.parametrize(
    "options, message",
    [
        ({"order": 0}, "order must be"),
        ({"order": 2.0}, "order must be"),
        ({"form": "U"}, "form must be"),
        ({"finite": 100}, "true or false"),
        ({"samples": ["x", "y"]}, "list of names"),
        ({"samples": [["x"]]}, "in none of the samples"),
        ({"samples": [["x"], ["y"]]}, "mixes variables"),
        ({"samples": [["x", "y"], ["y"]]}, "twice"),
        ({"parameters": "u"}, "list of names"),
        ({"parameters": ["not"]}, "part of the language"),
        ({"bound": -1}, "above 0"),
        ({"fallback": 1}, "give a bound"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(lowbias.LowbiasError, match=message):
        lowbias.derive("corr(x, y)", **options)


WORDS = st.sampled_from(
    [f"{name}(" for name in sorted(FUNCTIONS)]
    + "x y u n N ( ) ) ) , [ ] + - * / ** < and not 0 1 2 0.5 1e999 `a`".split()
)
ROWS = st.recursive(
    st.sampled_from(["x", "y", "x", "u", "2", "0.5", "mean(x)"]),
    lambda inner: st.builds(
        "({} {} {})".format, inner, st.sampled_from([*"+-*/<", "**", "or"]), inner
    )
    | st.builds("{}({})".format, st.sampled_from(["-", "not ", "abs", "log"]), inner),
    max_leaves=3,
)
TARGETS = st.recursive(
    st.builds("{}({})".format, st.sampled_from(["mean", "var", "sd", "skewness"]), ROWS)
    | st.sampled_from(["n", "u", "0", "2", "-1", "0.5"]),
    lambda inner: st.builds(
        "({} {} {})".format, inner, st.sampled_from([*"+-*/", "**"]), inner
    )
    | st.builds(
        "{}({})".format,
        st.sampled_from(
            "sqrt log exp tan acos sampling_var sampling_mean estimate".split()
        ),
        inner,
    ),
    max_leaves=3,
)


@settings(max_examples=400)
@given(
    st.text() | st.lists(WORDS, max_size=12).map("".join) | TARGETS,
    st.sampled_from([None, 2]),
)
def test_any_text_gives_a_formula_or_our_error(text, order):
    try:
        estimator = lowbias.derive(text, order, parameters=["u"], max_cost=1e5)
        assert str(estimator) and estimator.latex() and estimator.expr is not None
    except lowbias.LowbiasError as error:
        assert str(error)


@settings(max_examples=100)
@given(TARGETS)
def test_printing_is_stable_under_reading(text):
    options = Options(parameters=("u",), samples=(("x", "y"),))
    try:
        printed = unparse(read_target(text, options).tree)
    except lowbias.LowbiasError:
        return
    again = unparse(read_target(printed, options).tree)
    assert again.replace("(", "").replace(")", "") == printed.replace("(", "").replace(
        ")", ""
    )


@pytest.mark.parametrize(
    "target, name",
    [
        ("mean(api.stu)", "api.stu"),
        ("mean(x) / mean(2 * Sepal.Length.cm + 1)", "Sepal.Length.cm"),
        ("mean(api.00)", "api.00"),
        ("corr(x, body mass)", "body mass"),
        ("mean(2nd)", "2nd"),
        ("mean(% cover)", "% cover"),
        ("mean(Weight (kg))", "Weight (kg)"),
        ("mean(2019)", "2019"),
        ("mean(or)", "or"),
        ("mean(N)", "N"),
        ("mean(n)", "n"),
        ("corr(n, y)", "n"),
        ("corr(y, log(n))", "n"),
        ("cumulant(n, 3)", "n"),
        ("mean(x > n)", "n"),
        ("mean(n > 3)", "n"),
        ("mean(log(x / n))", "n"),
    ],
)
def test_what_may_be_a_column_gets_the_hint_about_backticks(target, name):
    with pytest.raises(lowbias.LowbiasError) as error:
        lowbias.derive(target)
    assert f"write `{name}`, in backticks" in str(error.value)


@pytest.mark.parametrize(
    "target", ["mean(x).real", "np.mean(x)", "mean(np.log(x))", "mean(mean(x))"]
)
def test_what_cannot_be_a_column_gets_no_such_hint(target):
    with pytest.raises(lowbias.LowbiasError) as error:
        lowbias.derive(target)
    assert "backticks" not in str(error.value)


@pytest.mark.parametrize(
    "target", ["cov(n, zz)", "var(n)", "central(2 * n, 3)", "corr(x, n)", "sd(n)"]
)
def test_a_size_alone_is_no_variable(target):
    with pytest.raises(lowbias.LowbiasError, match="`n`"):
        lowbias.derive(target)


def test_a_size_may_scale_a_variable():
    assert lowbias.derive("var(n * x)")([1, 2, 6]) == pytest.approx(9 * 7)
