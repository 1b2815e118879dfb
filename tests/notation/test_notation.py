import re
from xml.etree import ElementTree

import pytest
import sympy

import lowbias
from lowbias.language.parser import parse
from lowbias.language.tree import Apply, Name, apply, number
from lowbias.notation.latex import as_latex, escaped, latex_lines, latex_terms
from lowbias.notation.mathml import as_mathml
from lowbias.notation.symbolic import as_sympy

LONG = [
    ("cv(x)", {}),
    ("sd(x)", {"finite": True}),
    ("cumulant(x, 6)", {"finite": True}),
    ("corr(x, y)", {}),
    ("mean(x) / (1 + var(y))", {"samples": [["x"], ["y"]]}),
]


@pytest.mark.parametrize("target, options", LONG)
def test_wrapped_text_is_narrow_and_means_the_same(target, options):
    estimator = lowbias.derive(target, **options)
    text = str(estimator)
    assert max(map(len, text.splitlines())) <= 88
    assert not re.search(r"\([nN][0-9]?\n", text)
    symbols = sorted(estimator.expr.free_symbols, key=str)
    point = {symbol: sympy.prime(10 + i) for i, symbol in enumerate(symbols)}
    assert as_sympy(parse(text)).xreplace(point) == estimator.expr.xreplace(point)


@pytest.mark.parametrize("target, options", LONG)
def test_each_piece_of_latex_stands_by_itself(target, options):
    tree = lowbias.derive(target, **options)._displayed[0]
    assert len(latex_lines(tree, 40)) > len(latex_lines(tree, 80))
    for piece in (piece for term in latex_terms(tree) for piece in term):
        assert piece.count("{") == piece.count("}")
        assert piece.count(r"\left") == piece.count(r"\right")
        assert not re.search(r"\\frac\{[^{}]*\\frac", piece)
        assert "\\" not in "".join(ElementTree.fromstring(as_mathml(piece)).itertext())


@pytest.mark.parametrize(
    "target, latex",
    [
        ("var(x)", r"\frac{n}{n - 1}\,m_{2}"),
        ("log(var(x))", r"\log(m_{2}) + \frac{b_{4} + 1}{2 (n - 1)}"),
        (
            "mean(x) * mean(y)",
            r"\overline{x}\,\overline{y} - \frac{m_{11}}{n - 1}",
        ),
    ],
)
def test_textbook_latex(target, latex):
    order = None if target == "var(x)" else 2
    assert lowbias.derive(target, order=order).latex() == latex


def test_a_deep_fraction_is_set():
    tree = Name("a")
    for _ in range(40):
        tree = apply("*", number(2), apply("inv", apply("+", number(1), tree)))
    assert as_latex(tree).count("2") == 40


def test_a_long_divisor_can_wrap():
    long = Apply("+", tuple(Name(f"a{i}") for i in range(40)))
    lines = latex_lines(apply("*", Name("b"), apply("inv", long)))
    assert len(lines) > 1 and lines[-1].endswith("^{-1}")


def test_mathml_has_the_structure_of_the_latex():
    root = ElementTree.fromstring(as_mathml(r"\frac{\mu_{2}^{3}}{12} - \sqrt{x}"))
    assert [child.tag for child in root] == ["mfrac", "mo", "msqrt"]
    assert ["".join(part.itertext()) for part in root.find(".//msubsup")] == list("μ23")


def test_text_stays_text_in_mathml():
    name = r"<b>&{\x}_$^"
    root = ElementTree.fromstring(as_mathml(rf"\text{{{escaped(name)}}}"))
    assert [child.text for child in root] == [name]
