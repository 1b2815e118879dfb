"""From texts such as `x=normal(1, 2)` to a population."""

import inspect
import math
import re
from collections.abc import Sequence

from ..errors import LowbiasError, suggestion
from ..language.options import brief
from ..language.spec import located
from .laws import LAWS
from .population import Law, Population

_FORM = re.compile(r"(?:(.*)=)?\s*([A-Za-z_]+)\s*(?:\(([^()]*)\))?\s*", re.DOTALL)
_LARGEST = 1e100


def names_a_law(text: str) -> bool:
    """Say whether a text has the form of a distribution, with a name that is known."""
    match = _FORM.fullmatch(text)
    return match is not None and match[2].lower() in LAWS


def named_population(
    texts: Sequence[str], samples: Sequence[Sequence[str]]
) -> Population:
    """Return the population that the texts describe.

    A text without variables applies to each variable that no other text names.
    """
    variables = [name for sample in samples for name in sample]
    free = list(variables)
    laws: dict[tuple[str, ...], Law] = {}
    parsed = sorted(map(_parsed, texts), key=lambda pair: not pair[0])
    for listed, law in parsed:
        names = listed or list(free)
        if not names:
            raise LowbiasError(
                "every variable has a distribution already: name the variable of "
                "each, as in x=normal"
            )
        for name in names:
            if name not in variables:
                hint = suggestion(name, variables)
                raise LowbiasError(f"the target has no variable {brief(name)}.{hint}")
            if name not in free:
                raise LowbiasError(f"{brief(name)} is given two distributions")
            free.remove(name)
        if law.dimension == 1:
            laws |= {(name,): law for name in names}
        elif len(names) == 2 and any(set(names) <= set(own) for own in samples):
            laws[tuple(names)] = law
        else:
            raise LowbiasError(
                "binormal takes two variables of one sample, as in x,y=binormal(0.5)"
            )
    if free:
        raise LowbiasError(f"the variable {brief(free[0])} has no distribution")
    # The order of the laws decides which random numbers each variable gets.
    ordered = sorted(laws.items(), key=lambda item: variables.index(item[0][0]))
    return Population(", ".join(text.strip() for text in texts), dict(ordered))


def _parsed(text: str) -> tuple[list[str], Law]:
    match = _FORM.fullmatch(text)
    if not match or not names_a_law(text):
        hint = suggestion(match[2] if match else text, LAWS)
        raise LowbiasError(
            f"{brief(text)} is neither a file nor a distribution.{hint} "
            f"The distributions are {', '.join(map(_usage, LAWS))}"
        )
    listed, name, given = match[1] or "", match[2].lower(), (match[3] or "").strip()
    try:
        values = [float(item) for item in given.split(",")] if given else []
    except ValueError:
        values = [math.nan]
    most = len(inspect.signature(LAWS[name]).parameters)
    if len(values) > most or not all(abs(value) <= _LARGEST for value in values):
        raise LowbiasError(
            f"{brief(text)}: write {_usage(name)} with plain numbers, up to {_LARGEST:g}"
        )
    names = [n.strip().strip("`") for n in re.findall(r"(?:`[^`]*`|[^,])+", listed)]
    with located(_usage(name)):
        return names, LAWS[name](*values)


def _usage(name: str) -> str:
    return f"{name}({', '.join(inspect.signature(LAWS[name]).parameters)})"
