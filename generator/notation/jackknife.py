"""The J form, around the symbol of its θ."""

from ..algebra.ring import InversePopulation
from ..derivation.formula import Formula
from ..language.tree import Name, Node, Size, apply, number
from .arrange import raised

THETA = Name("theta", r"\tilde{\theta}")


def jackknife_tree(formula: Formula, theta: Name) -> tuple[Node, list[str]]:
    """Return the estimator, and a line for each further symbol in it."""
    ring, power = formula.ring, (formula.order or 0) - 1
    terms: list[Node] = [theta]
    whole, legend = theta, []
    if any(InversePopulation in ring.kinds(term.weight) for term in formula.terms()):
        whole = Name(f"{theta.name}_inf", rf"{theta.latex}_{{\infty}}")
        legend.append(f"{whole.name}: {theta.name} for an infinite population")
    for sample in formula.jackknifed:
        own = str(sample + 1) * (len(ring.samples) > 1)
        n, N = Size(f"n{own}", sample, False), Size(f"N{own}", sample, True)
        out = Name(f"{theta.name}_out{own}", rf"\overline{{\theta}}_{{-{own or 1}}}")
        factors = [b := raised(_less(n, number(1)), power)]
        factors += [apply("inv", _less(raised(n, power), b))] * (power > 1)
        unsampled = _less(number(1), apply("*", n, apply("inv", N)))
        terms.append(
            apply("*", *[unsampled] * ring.finite, *factors, _less(whole, out))
        )
        row = f"a row of sample {own}" if own else "a row"
        legend.append(f"{out.name}: the mean of {whole.name} with {row} left out")
    return apply("+", *terms), legend


def _less(left: Node, right: Node) -> Node:
    return apply("+", left, apply("neg", right))
