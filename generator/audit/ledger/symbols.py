"""The ledger's notation, which is that of `lowbias show`, as the target language."""

import re
from functools import cache

from ...derivation.brackets import Shapes
from ...language.options import Options
from ...language.parser import parse
from ...language.printer import unparse
from ...language.target import Target, read_target
from ...language.tree import Apply, Name, Node, Parameter, apply, number, rewritten
from ..oracles import evaluate
from .entries import Group, read_shapes

_BRACKET = re.compile(r"T\[([\d,;]+)\]")
_MOMENT = re.compile(r"(mu|beta)(\d+)(?:_([a-z]))?")


def bracket_symbol(shapes: Shapes) -> Parameter:
    """Return T[π] of an unspecified target, which the algebra takes for a constant."""
    return Parameter(f"T[{';'.join(','.join(map(str, pi[::-1])) for pi in shapes)}]")


def bracket_shapes(symbol: Parameter) -> Shapes | None:
    """Undo `bracket_symbol`; any other parameter gives None."""
    match = _BRACKET.fullmatch(symbol.name)
    return read_shapes(match[1]) if match else None


@cache
def read(text: str, group: Group) -> Target:
    """Return a formula of the ledger as a checked target."""
    brackets: dict[str, Node] = {}

    def placeholder(match: re.Match[str]) -> str:
        name = f"bracket{len(brackets)}"
        brackets[name] = bracket_symbol(read_shapes(match[1]))
        return name

    tree = _expanded(_BRACKET.sub(placeholder, text), group)
    options = Options(
        finite=group.finite, samples=group.samples, parameters=group.parameters
    )
    return read_target(unparse(tree), options, bindings=brackets)


def falling(first: Node, length: Node) -> Node:
    """Return a falling factorial as a product."""
    steps = range(int(evaluate(length, [])))
    return apply("*", *(apply("+", first, number(-step)) for step in steps))


@cache
def _expanded(text: str, group: Group) -> Node:
    def rule(node: Node) -> Node:
        match node:
            case Name(name) if meaning := _meaning(name, group):
                return _expanded(meaning, group)
            case Apply("call", (Name("falling"), first, length)):
                return falling(first, length)
            case Apply("call", (Name("mu"), order)):
                return _expanded(f"mu{evaluate(order, [])}", group)
            case Apply("call", (Name(function), *args)):
                return apply("sampling_mean" if function == "E" else function, *args)
        return node

    return rewritten(parse(text), rule)


def _meaning(name: str, group: Group) -> str | None:
    """Return the text that a symbol stands for."""
    defined = {"T": group.target, "sigma": "sd(x)", **dict(group.let)}
    if name in defined:
        return defined[name]
    if name.startswith("mu_"):
        return f"mean({name.removeprefix('mu_')})"
    if not (match := _MOMENT.fullmatch(name)):
        return None
    variables = [match[3]] if match[3] else group.samples[0]
    orders = list(match[2]) if len(variables) > 1 else [match[2]]
    central = f"central([{', '.join(variables)}], [{', '.join(orders)}])"
    if match[1] == "mu":
        return central
    return central + "".join(f"/sd({v})^{r}" for v, r in zip(variables, orders))
