"""Which power sums a sample needs, and the loops that take them from a block."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, product, zip_longest
from math import log10, prod

from ...errors import LowbiasError
from ...utilities import limits
from .products import Loop, Orders, loops, plus, unit
from .text import broken, indented, initialiser

_FEW = 5  # sums, which then need two accumulators each to keep the adders busy
_ROOM = 4096  # values in a block


@dataclass(frozen=True)
class Shape:
    """The sums of one sample: the count, each feature, each square, and the rest."""

    orders: tuple[Orders, ...]

    @classmethod
    def of(cls, features: int, needed: Iterable[Orders]) -> "Shape":
        """Add every lower moment, since a change of origin needs them all."""
        units = [unit(features, j) for j in range(features)]
        first = [(0,) * features, *units, *(plus(own, own) for own in units)]
        rest: set[Orders] = set()
        for key in needed:
            _check(prod(k + 1 for k in key))
            rest.update(_below(key))
        ordered = sorted(rest - set(first), key=lambda key: (sum(key), key[::-1]))
        _check(len(first) + len(ordered))
        return cls((*first, *ordered))

    @property
    def features(self) -> int:
        return len(self.orders[0])

    @cached_property
    def places(self) -> dict[Orders, int]:
        """Where each sum is."""
        return {key: at for at, key in enumerate(self.orders)}


def _check(sums: int) -> None:
    if sums > limits.NATIVE_SUMS:
        raise LowbiasError(
            f"C would keep more than the limit of {limits.NATIVE_SUMS:,} moments of one "
            "sample: use the numpy back end"
        )


def _below(key: Orders) -> Iterator[Orders]:
    return product(*(range(k + 1) for k in key))


@dataclass(frozen=True)
class Sizes:
    """What the arrays of one file must hold."""

    features: int
    sums: int
    block: int

    @classmethod
    def of(cls, shapes: Sequence[Shape], spare: int = 0) -> "Sizes":
        """Return room for any of these, and for `spare` columns beside its features."""
        features = max(shape.features for shape in shapes)
        block = max(_ROOM >> max((features - 1).bit_length(), 1), 64)
        return cls(features + spare, max(len(own.orders) for own in shapes), block)


@dataclass(frozen=True)
class ShapeCode:
    """What the template writes of a shape. A `weighted` one has counts as a last column."""

    shape: Shape
    name: str
    lb: str
    weighted: bool = False

    @property
    def sizes(self) -> str:
        orders = self.shape.orders
        highest = sum(orders[-1])
        # One row of a block may be 2**6 deviations out, and no power may pass 2**900.
        limit = f"1e{int((1800 / highest - 12) * log10(2))}"
        return f"{self.shape.features}, {len(orders)}, {highest}, {limit}"

    @property
    def orders(self) -> str:
        return initialiser(k for key in self.shape.orders for k in key)

    @property
    def starts(self) -> str:
        lengths = (2 * sum(powers) for powers in zip(*self.shape.orders))
        return initialiser(accumulate(lengths, initial=0))

    @property
    def steps(self) -> str:
        shape = self.shape
        return initialiser(
            shape.places[own]
            for j, powers in enumerate(zip(*shape.orders))
            for step in range(max(powers))
            for key in reversed(shape.orders)
            if key[j] > step
            for own in (key, plus(key, unit(shape.features, j), -1))
        )

    @cached_property
    def loops(self) -> list[list[str]]:
        """The lines of each loop. The first few share the prefetching evenly."""
        found = loops(self.shape.orders[not self.weighted :])
        steps = ["i", "(n + i)", "(2 * n + i)"][: len(found)]
        ahead = [f"{step} / {len(steps)}" for step in steps] if steps[1:] else steps
        return [self._loop(own, row) for own, row in zip_longest(found, ahead)]

    def _loop(self, loop: Loop, ahead: str | None) -> list[str]:
        columns = range(self.shape.features + self.weighted if ahead else 0)
        lb, twice = self.lb, len(loop.sums) <= _FEW
        sums = {key: f"s{_digits(key)}" for key in loop.sums}
        body = list(self._steps(loop, sums, "i", "[0]" * twice))
        if twice:  # written out, since gcc unrolls a loop of two only at -O3
            second = self._steps(loop, sums, f"i + {lb}width", "[1]")
            body = ["{", *indented(body), "}", "{", *indented(second), "}"]
        start = "[2] = {zero, zero}" if twice else " = zero"
        names = [own + start for own in sums.values()]
        ends = {k: f"{s}[0] + {s}[1]" if twice else s for k, s in sums.items()}
        lines = [
            *(
                f"{lb}lanes {', '.join(names[at : at + 3])};"
                for at in range(0, len(names), 3)
            ),
            f"for (size_t i = 0; i < n; i += {'2 * ' * twice}{lb}width) {{",
            *indented(f"{lb}prefetch(h[{j}] + {ahead});" for j in columns),
            *indented(body),
            "}",
            *(
                f"part->sums[{self.shape.places[key]}] = {lb}total({end});"
                for key, end in ends.items()
            ),
        ]
        return [piece for line in lines for piece in broken(line, 2)]

    def _steps(
        self, loop: Loop, sums: dict[Orders, str], row: str, way: str
    ) -> Iterator[str]:
        lb = self.lb
        if self.weighted:
            yield f"const {lb}lanes w = {lb}load(h[{self.shape.features}] + {row});"
        for key, factors in loop.formed.items():
            if factors:
                value = " * ".join(f"d{_digits(own)}" for own in factors)
            else:
                j = key.index(1)
                value = f"{lb}load(h[{j}] + {row}) - part->origin[{j}]"
            yield f"const {lb}lanes d{_digits(key)} = {value};"
        for key, name in sums.items():
            factors = loop.factors(key)
            words = ["w"] * self.weighted + [f"d{_digits(own)}" for own in factors]
            yield f"{name}{way} += {' * '.join(words)};"


def _digits(key: Orders) -> str:
    return ("_" if max(key) > 9 else "").join(map(str, key))
