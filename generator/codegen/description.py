"""What a function estimates, and how well, in words for any language's comments."""

import re
from collections.abc import Iterator, Mapping

from .plan import Function

_EDGEWORTH = {
    "standardised": "Estimate a quantile of {} less its limit, over its standard error.",
    "studentised": "Estimate a quantile of the studentised {}.",
    "limit": "Return a confidence limit for {}.",
}


def paragraphs(function: Function, choices: Mapping[str, str], *more: str) -> list[str]:
    """Return them, and then `more`. `choices` has the arguments that choose a formula."""
    entry = function.entry
    target = f"``{' '.join(entry.target.split())}``"
    facts = [*_facts(function, choices), *more]
    own = [part.strip() for part in re.split(r"\n\s*\n", entry.doc) if part.strip()]
    if function.twin:
        own = [f"Estimate the variance of `{entry.name}` over repeated samples."]
    elif own:
        facts.insert(0, f"The target is {target}.")
    elif entry.edgeworth:
        own = [_EDGEWORTH[entry.edgeworth].format(target)]
    else:
        own = [f"{'Compute' if entry.resample else 'Estimate'} {target}."]
    return [*own, " ".join(facts)]


def _facts(function: Function, choices: Mapping[str, str]) -> Iterator[str]:
    entry, case = function.entry, function.cases[-1]
    exact = all(case.formula.exact for case in function.cases)
    order = "order" if entry.orders else case.formula.order
    if entry.resample:
        accuracy = "exact" if exact else f"the first {order} powers of 1/m"
        yield (
            f"The result is {accuracy}, for resamples of m rows drawn from the data "
            f"{entry.resample} replacement: the data are the population, and n is m."
        )
    else:
        bias = function.error_name(case)
        unbiased = "The estimate is exactly unbiased, and is never clipped."
        if entry.edgeworth:
            yield _edgeworth_fact(entry.edgeworth, order)
        else:
            yield unbiased if exact else f"The {bias} is O(1/n**{order})."
        if case.formula.jackknifed:
            yield "It is the jackknife of an estimate of one order less, in linear time."
        if len(case.target.samples) > 1:
            yield "The samples are independent of each other."
        finite = "drawn at random without replacement from a finite population"
        if entry.optional_population:
            yield f"Rows are independent or, given `population_size`, {finite}."
        else:
            independent = "independent and identically distributed"
            yield f"Rows are {finite if entry.options.finite else independent}."
    yield f"The smallest sample size is {_min_size(function, choices)}."
    options = case.target.options
    if options.smallest_term:
        yield "The series stops where its terms stop shrinking."
    if options.bound is not None:
        fallback = (
            "the bound, with its sign" if case.fallback() is None else case.fallback()
        )
        yield (
            f"Where the plug-in estimate is undefined or reaches {options.bound} in "
            f"size, the result is {fallback}."
        )


def _edgeworth_fact(kind: str, order: object) -> str:
    error = f"O(1/n**({order}/2))"
    if kind == "limit":
        return (
            f"It lies below the result with the given probability, to within {error}; "
            "so the limits at 0.025 and 0.975 enclose a 95% interval."
        )
    return (
        f"The result is the Cornish-Fisher expansion of the {kind} statistic, which "
        f"omits terms {error}, with the sample's moments for the population's."
    )


def _min_size(function: Function, choices: Mapping[str, str]) -> str:
    sizes = [function.min_sizes(case) for case in function.cases]
    texts = [" and ".join(map(str, own)) for own in sizes]
    if len(set(sizes)) == 1:
        return texts[0]
    for choice, name in choices.items():
        values = [case.choices[choice] for case in function.cases]
        totals = [value if isinstance(value, int) else sum(value) for value in values]
        if all(set(own) == {total} for own, total in zip(sizes, totals)):
            return f"`{name}`" if values == totals else f"the sum of `{name}`"
        if len(choices) == 1 and len(values) <= 12:
            return f"{', '.join(texts)} for {name} = {', '.join(map(str, values))}"
    chosen = " and ".join(f"`{name}`" for name in choices.values())
    return f"from {min(map(min, sizes))} to {max(map(max, sizes))}, by {chosen}"


def allowed(function: Function, choices: Mapping[str, str]) -> dict[str, str]:
    """Return, in words, the values of each argument that chooses a formula."""
    family, orders = function.entry.family, function.entry.orders
    words = {choices[family.name]: family.description} if family else {}
    return words | (
        {"order": f"one of {', '.join(map(str, orders))}"} if orders else {}
    )
