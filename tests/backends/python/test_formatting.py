import black
from hypothesis import given, settings
from hypothesis import strategies as st

from lowbias.backends.python.formatting import formatted

EXPRESSIONS = st.recursive(
    st.sampled_from(
        ["n", "m2", "3", "0.5", "1e+30", "given.central(2, 1)", "a_long_name" * 3]
    ),
    lambda inner: st.builds("{} {} {}".format, inner, st.sampled_from("+-*/"), inner)
    | st.builds(
        str.format,
        st.sampled_from(["-{}", "({})", "f({})", "{}**2", "{}**(1 / 2)"]),
        inner,
    ),
    max_leaves=6,
)


@settings(max_examples=300)
@given(st.lists(EXPRESSIONS, min_size=1, max_size=3))
def test_setting_lines_aside_changes_nothing(values):
    source = "def f():\n" + "".join(f"    x += {value}\n" for value in values)
    assert formatted(source) == black.format_str(source, mode=black.Mode())
