"""Which inputs of a formula would wrap, if a caller gave them as short integers."""

from ...codegen.kernel import Kernel
from ...codegen.program import Load
from ...language.tree import Name, Node, Number, Parameter, children, operator_of

_Sources = (
    set[str] | None
)  # the inputs that may make a value an integer; None for a float


def may_wrap(kernel: Kernel) -> set[str]:
    """Return the moments and parameters that meet integer arithmetic before any float."""
    wrapping: set[str] = set()
    known: dict[str, _Sources] = {}
    parameters: dict[Node, str] = {}

    def computed(*operands: _Sources) -> _Sources:
        """Note the inputs of one operation. Once they are floats, so is its result."""
        sources = [s for s in operands if s is not None and s.isdisjoint(wrapping)]
        if len(sources) < len(operands):
            return None
        wrapping.update(*sources)
        return None if any(sources) else set()

    def sources_of(node: Node) -> _Sources:
        if isinstance(node, Name):
            return known.get(node.name)
        if isinstance(node, Parameter):
            return {parameters[node]} if node in parameters else None
        if isinstance(node, Number):
            return set() if node.value.denominator == 1 else None
        op, operands = operator_of(node), list(map(sources_of, children(node)))
        if op == "neg" and operator_of(children(node)[0]) == "*":  # -a * b is (-a) * b
            computed(sources_of(children(children(node)[0])[0]))
        if op in ("+", "*"):
            total = operands[0]
            for operand in operands[1:]:
                total = computed(total, operand)
            return total
        if op in ("inv", "sqrt"):
            return None
        for operand in operands:  # numpy's functions, too, keep short integers short
            computed(operand)
        return None if any(operands) or None in operands else set()

    for section in *kernel.terms, kernel.total:
        for statement in section.statements:
            name, value = statement.name, statement.value
            if isinstance(value, Parameter):
                parameters[value], known[name] = name, {name}
            elif isinstance(value, Load):
                known[name] = {name} if value.what in ("mean", "central") else None
            elif statement.adds:
                known[name] = computed(known[name], sources_of(value))
                computed(*map(sources_of, children(value)[:1]))
            else:
                known[name] = sources_of(value)
        result = sources_of(section.result)
        if isinstance(section.known_as, Name):
            known[section.known_as.name] = result
    return wrapping
