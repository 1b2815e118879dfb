import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lowbias import LowbiasError
from lowbias.codegen.plan import plan
from lowbias.language.spec import parse_spec

ENTRY = '[estimators.f]\ntarget = "sd(x)"\n'


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "at least one"),
        ("[estimator.f]", "Did you mean 'estimators'"),
        (ENTRY + "ordre = 2", "estimator 'f'.*Did you mean 'order'"),
        ("[module]\nbackend = []\n" + ENTRY, "a name or a list of them"),
        ("[estimators.f]\norder = 2", "needs a target"),
        ("[estimators.f]\ntarget = 2", "must be a string"),
        ("[estimators.f]\ntarget = “sd(x)”", "straight quotes"),
        (ENTRY + 'variance = "yes"', "true or false"),
        (ENTRY + "orders = [1, 2]", "orders needs order"),
        (ENTRY + 'family = { name = "r" }', "one of range"),
        (ENTRY + 'family = { name = "r", partitions = 60 }', "past the limit"),
        (ENTRY + 'resample = "with"\nfinite = true', "cannot be combined"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[-30:],
)
def test_errors_name_their_cause(text, message):
    with pytest.raises(LowbiasError, match=message):
        parse_spec(text)


KEYS = st.sampled_from(
    "order form finite samples parameters doc variance orders family resample bound "
    "fallback smallest_term max_cost name range partitions vectors data".split()
)
VALUES = st.recursive(
    st.sampled_from(
        '0 1 2 -1 1.5 nan inf true "x" "r" "T" "" "optional" "with" 1979-05-27'.split()
    )
    | st.text(max_size=5).map(json.dumps),
    lambda inner: st.lists(inner, max_size=3).map(lambda v: f"[{', '.join(v)}]")
    | st.dictionaries(KEYS, inner, max_size=3).map(
        lambda table: "{" + ", ".join(map(" = ".join, table.items())) + "}"
    ),
    max_leaves=4,
)
ENTRIES = st.dictionaries(KEYS, VALUES, max_size=2).map(
    lambda table: ENTRY + "\n".join(map(" = ".join, table.items()))
)


@settings(max_examples=400)
@given(st.text() | ENTRIES)
def test_any_text_gives_functions_or_our_error(text):
    try:
        functions = plan(parse_spec(text))
    except LowbiasError as error:
        assert str(error)
    else:
        assert functions[0].name == "f"
