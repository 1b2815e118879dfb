"""The lines that take moments of arrays, each power as a product of two lower ones."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ...codegen.kernel import Sample
from ...codegen.program import Load, Names
from ...codegen.rows import hidden_by_conditions
from ...language.tree import (
    CONDITIONS,
    Name,
    Node,
    Variable,
    apply,
    children,
    number,
    operator_of,
    walk,
)
from ...notation.text import summands
from .definition import commented
from .printers import RowPrinter

_Feature = tuple[int, int]  # its sample, and its place there


class Moments:
    """`lines` prepare the `arrays` of the features, and then whatever `values` needs.

    The columns that none of them depends on are `unused`. `products` are the
    target's `lone_products`.
    """

    def __init__(
        self,
        samples: Sequence[Sample],
        loads: Mapping[str, Load],
        printer: RowPrinter,
        names: Names,
        products: Mapping[Node, Sequence[Node]],
    ) -> None:
        self._samples, self._print, self._names = samples, printer, names
        self.lines: list[str] = []
        self._orders = orders = {name: load.orders for name, load in loads.items()}
        self._features = {
            (sample, at): list(samples[sample].features.items())[at]
            for sample, at in sorted({own for key in orders.values() for own in key})
        }
        self._arrays = {at: self._array(*v) for at, v in self._features.items()}
        for product, factors in products.items():
            self._keep_whole(product, factors)
        self._powers: dict[tuple[_Feature, int], str] = {}
        trees = (tree for _, tree in self._features.values())
        used = {node for tree in trees for node in walk(tree)}
        self.unused = [c for s in samples for c in s.columns if Variable(c) not in used]

    def arrays(self) -> dict[int, list[str]]:
        """Return the features of each sample that has moments."""
        found = defaultdict(list)
        for (sample, at), name in self._arrays.items():
            replaced = at in self._samples[sample].residuals
            found[sample].append(self._power((sample, at), 1) if replaced else name)
        return found

    def values(self) -> dict[str, str]:
        """Return an expression for each moment."""
        central = [key for key in self._orders.values() if sum(key.values()) > 1]
        for feature, k in sorted(pair for key in central for pair in _factors(key)):
            self._power(feature, k)
        return {name: self._mean(key) for name, key in self._orders.items()}

    def _array(self, symbol: str, feature: Node) -> str:
        if isinstance(feature, Variable):
            return self._print(feature)
        name, hidden = self._names.fresh(symbol), hidden_by_conditions(feature)
        if operator_of(feature) in CONDITIONS:
            feature = Name(self._print.test(operator_of(feature), children(feature)))
        zeros = (apply("*", number(0), part) for part in hidden)
        line = f"{name} = {self._print(apply('+', *summands(feature), *zeros))}"
        reason = "a condition alone would hide a nan"
        self.lines += commented(line, reason) if hidden else [line]
        return name

    def _keep_whole(self, product: Node, factors: Sequence[Node]) -> None:
        places = {tree: place for place, (_, tree) in self._features.items()}
        if not places.keys() >= set(factors):
            return
        given = [self._print(product), *(self._arrays[places[f]] for f in factors)]
        for place in map(places.__getitem__, factors):
            self._arrays[place] = self._names.fresh(self._features[place][0])
        names = ", ".join(self._arrays[places[f]] for f in factors)
        self.lines.append(f"{names} = _whole({', '.join(given)})")

    def _power(self, feature: _Feature, k: int) -> str:
        """Return the name of a power of a feature's deviations."""
        if (feature, k) not in self._powers:
            if k == 1:
                name = "d" + self._features[feature][0] * (len(self._features) > 1)
                value, (sample, at) = f"_deviations({self._arrays[feature]})", feature
                if others := self._samples[sample].residuals.get(at):
                    earlier = (self._power((sample, other), 1) for other in others)
                    value = f"_residual({', '.join([value, *earlier])})"
            else:
                first = self._power(feature, 1)
                name = first + "_" * first[-1].isdigit() + str(k)
                value = self._product({feature: k})
            self._powers[feature, k] = self._names.fresh(name)
            self.lines.append(f"{self._powers[feature, k]} = {value}")
        return self._powers[feature, k]

    def _product(self, key: Mapping[_Feature, int]) -> str:
        return " * ".join(self._power(*factor) for factor in _factors(key))

    def _mean(self, key: Mapping[_Feature, int]) -> str:
        (feature, k), *others = key.items()
        if others or (k > 1 and (feature, k) not in self._powers):
            return f"({self._product(key)}).mean(axis=0)"
        array = self._arrays[feature] if k == 1 else self._powers[feature, k]
        return f"{array}.mean(axis=0)"


def _factors(key: Mapping[_Feature, int]) -> list[tuple[_Feature, int]]:
    """Split a joint moment by its features, and any other in halves."""
    (feature, k), *others = key.items()
    return list(key.items()) if others else [(feature, k - k // 2), (feature, k // 2)]
