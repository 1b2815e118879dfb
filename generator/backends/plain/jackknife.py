"""The end of a function in the J form: θ on all the rows, and without each in turn."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from ...codegen.program import Names
from .pair import Branch, Pair


def jackknife_lines(
    pair: Pair,
    branch: Branch,
    arrays: Mapping[int, Sequence[str]],
    populations: Sequence[str],
    call: Callable[[Mapping[str, str]], str],
    names: Names,
    value: str,
) -> Iterator[str]:
    """Yield lines that assign `value`. `arrays` has each sample's features.

    `call` writes the formula's call, given the values of its sizes and moments.
    """
    formula, kernel = branch.case.formula, branch.kernel
    suffix = {at: str(at + 1) * (pair.sample_count > 1) for at in arrays}
    moments = {at: names.fresh(f"m{own}") for at, own in suffix.items()}
    whole = {at: names.fresh(f"whole{own}") for at, own in suffix.items()}
    values, declared = {}, [f"{name}: _Moments" for name in moments.values()]
    for name, load in kernel.loads("n", "mean", "central").items():
        key = [load.key.index(1)] if load.what == "mean" else load.key
        read = f"{load.what}({', '.join(map(str, key))})" if key else "n"
        values[name] = f"{moments[load.sample]}.{read}"
    if finite := "population_size" in pair.inputs(branch):
        values["population_size"] = size = names.fresh("size")
        infinite = ", ".join(["np.inf"] * pair.sample_count)
        declared.append(
            f"{size}: Any = {f'({infinite})' if suffix[min(arrays)] else infinite}"
        )
    number = str(pair.branches.index(branch) + 1) if pair.branches[1:] else ""
    theta, centre = names.fresh(f"theta{number}"), names.fresh("centre")
    yield from ["", f"def {theta}({', '.join(declared)}) -> Any:"]
    yield from [f"    return {call(values)}", ""]
    for at, name in whole.items():
        yield f"{name} = _Moments([{', '.join(arrays[at])}])"
    every = ", ".join(whole.values())
    if finite:
        yield f"{centre} = {theta}({every})"
        yield f"{value} = {theta}({every}, population_size)"
    else:
        yield f"{value} = {centre} = {theta}({every})"
    changes = names.fresh("changes")
    for at, own in arrays.items():
        less = whole | {at: f"_Moments([{', '.join(own)}], without=True)"}
        yield f"{changes} = {theta}({', '.join(less.values())}) - {centre}"
        given = ", ".join([changes, str(formula.order), *populations[at : at + 1]])
        yield f"{value} = {value} + _jackknife({given})"
    yield f"{value} = {value}[..., 0]"
