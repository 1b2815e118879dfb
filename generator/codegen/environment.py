"""The one jinja2 environment for source code."""

from functools import cache
from typing import TYPE_CHECKING

from . import cancellation

if TYPE_CHECKING:
    import jinja2


@cache
def environment() -> "jinja2.Environment":
    """Return an environment in which a missing variable is an error."""
    from importlib.resources import files

    import jinja2  # only now: a cached native build renders nothing

    root = files("lowbias.templates")
    made = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (root / name).read_text("utf-8")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    made.globals["check"] = cancellation  # for its steps and tolerances
    return made
