import json

import pytest


def rows(cli, arguments):
    status, out, err = cli("table", *arguments.split(), "--format", "json")
    assert status == 0, err
    return json.loads(out)["rows"]


def test_show(cli):
    assert "n**2*m3/((n - 1)*(n - 2))" in cli("show", "cumulant(x, 3)")[1]
    assert cli("show", "var(x)", "--format", "latex")[1] == "\\frac{n}{n - 1}\\,m_{2}\n"
    facts = json.loads(cli("show", "1/mean(x)", "--order", 2, "--format", "json")[1])
    assert (facts["exact"], facts["order"], facts["min_size"]) == (False, 2, 2)
    assert facts["formula"] == "1/mean_x - m2/((n - 1)*mean_x**3)"
    assert facts["symbols"]["mean_x"] == "mean(x)"


def test_show_an_expectation_or_a_variance(cli):
    assert "- sigma*(beta4 + 3)/(8*n)" in cli("show", "sd(x)", "--expectation")[1]
    assert (
        "(N - n)*m2/(N*(n - 1))" in cli("show", "mean(x)", "--variance", "--finite")[1]
    )


@pytest.mark.parametrize(
    "arguments, left, right",
    [
        ("partitions 4", "P(1^2 2)", {"1": "6"}),
        ("partitions 2,1", "P(10 11)", {"1": "2"}),
        ("symmetric 3", "[1^3]", {"(3)": "2", "(1 2)": "-3", "(1^3)": "1"}),
        ("symmetric 3", "(1 2)", {"[3]": "1", "[1 2]": "1"}),
        ("carver 3", "lambda(3)", {"e1": "1", "e2": "-3", "e3": "2"}),
        ("A 2", "E S(2)", {"s(2)": "n/N"}),
        ("B 2 --infinite", "E m_hat(1^2)", {"m(2)": "1/n", "m(1^2)": "(n - 1)/n"}),
        ("C 2 --inverse", "estimate mu(2)", {"mu_hat(2)": "n*(N - 1)/(N*(n - 1))"}),
        ("d 1,1 --infinite", "E kappa_hat(11)", {"kappa(11)": "(n - 1)/n"}),
        ("S 2", "S_2", {"T[3]": "1/3", "T[2^2]": "1/8"}),
        ("T 2", "T_2", {"T[2]": "-1/2", "T[3]": "1/3", "T[2^2]": "1/8"}),
        ("V 4", "V_4", {"T[4]": "-1/4", "T[2^2]": "1/8"}),
        ("bias 2", "C_2", {"T[3]": "1/6", "T[2^2]": "1/8"}),
        ("rho 2", "rho(2)", {"1": "(N - n)/N"}),
    ],
)
def test_tables(cli, arguments, left, right):
    assert rows(cli, arguments)[left] == right
    assert f"\n{left} = " in cli("table", *arguments.split())[1]
    assert cli("table", *arguments.split(), "--format", "latex")[1].endswith(" \\]\n")


def test_the_block_without_ones(cli):
    assert list(rows(cli, "C 4 --no-ones")) == ["E mu_hat(4)", "E mu_hat(2^2)"]


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("carvr 3", "Did you mean 'carver'"),
        ("S 0", "between 1 and"),
        ("S x", "whole number"),
        ("S 2,1", "one number"),
        ("S 3 --inverse", "only the matrices"),
        ("A 3 --infinite", "table B"),
        ("B 40", "past the limit"),
    ],
)
def test_bad_tables(cli, arguments, message):
    status, out, err = cli("table", *arguments.split())
    assert (status, out) == (2, "") and message in err
