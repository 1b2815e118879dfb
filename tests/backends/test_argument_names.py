"""No argument takes the name that the spec gives to another."""

import re

import pytest

from support import generated


def arguments(backend, columns, parameters=()):
    target = " + ".join([*(f"mean(`{name}`)" for name in columns), *parameters])
    source = generated(
        f"[estimators.f]\ntarget = '{target}'\n"
        f"samples = [{columns}]\nparameters = {list(parameters)}",
        backend,
    )
    head = re.search(
        r"^(?:def f|f <- function|\w+ double f)\((.*?)\)", source, re.S | re.M
    )
    return re.findall(r"\b(?:a_b|if)\w*", head[1])


@pytest.mark.parametrize("backend", ["numpy", "stdlib", "plain", "r", "c"])
@pytest.mark.parametrize(
    "columns, parameters, expected",
    [
        (["a b"], [], "a_b"),
        (["a_b", "a b"], [], "a_b a_b_"),
        (["a b", "a_b"], [], "a_b_ a_b"),
        (["a b", "a-b"], [], "a_b a_b_"),
        (["a_b_", "a_b"], [], "a_b_ a_b"),
        (["a b", "a_b", "a_b_"], [], "a_b__ a_b a_b_"),
        (["if", "if_"], [], "if__ if_"),
        (["if_"], ["if"], "if_ if__"),
    ],
)
def test_a_column_keeps_its_name(backend, columns, parameters, expected):
    found = arguments(backend, columns, parameters)
    assert [re.sub(r"_\d$", "__", word) for word in found] == expected.split()
