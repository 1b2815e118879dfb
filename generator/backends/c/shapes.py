"""Which power sums a sample needs, and the loops that take them from a block."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, product
from math import log10, prod

from ...errors import LowbiasError
from ...utilities import limits
from .text import broken, indented, initialiser

Orders = tuple[int, ...]  # a power for each feature

_PER_LOOP = 9  # sums: with their factors, they fill 16 registers
_FEW = 5  # sums, which then need two accumulators each to keep the adders busy
_ROOM = 4096  # values in a block


@dataclass(frozen=True)
class Shape:
    """The sums of one sample: the count, each feature, each square, and the rest."""

    orders: tuple[Orders, ...]

    @classmethod
    def of(cls, features: int, needed: Iterable[Orders]) -> "Shape":
        """Add every lower moment, since a change of origin needs them all."""
        units = [_unit(features, j) for j in range(features)]
        first = [(0,) * features, *units, *(_plus(own, own) for own in units)]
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


def _unit(features: int, j: int) -> Orders:
    return tuple(int(i == j) for i in range(features))


def _plus(a: Orders, b: Orders, sign: int = 1) -> Orders:
    return tuple(i + sign * j for i, j in zip(a, b))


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
            for own in (key, _plus(key, _unit(shape.features, j), -1))
        )

    @property
    def loops(self) -> list[list[str]]:
        """Sums with much in common share a loop, and the last loops prefetch."""
        keys = sorted(self.shape.orders[not self.weighted :], key=lambda key: key[::-1])
        count = -(-len(keys) // _PER_LOOP)
        size, columns = -(-len(keys) // count), self.shape.features + self.weighted
        starts = range(0, len(keys), size)
        return [
            self._loop(keys[start : start + size], range(at, columns, len(starts)))
            for at, start in enumerate(reversed(starts))
        ][::-1]

    def _loop(self, keys: Sequence[Orders], prefetched: range) -> list[str]:
        lb, twice = self.lb, len(keys) <= _FEW
        row = f"i + k * {lb}width" if twice else "i"
        sums = {key: f"s{_digits(key)}" for key in keys}
        body = list(self._steps(sums, row, "[k]" * twice))
        if twice:
            body = ["for (size_t k = 0; k < 2; k++) {", *indented(body), "}"]
        start = "[2] = {zero, zero}" if twice else " = zero"
        names = [own + start for own in sums.values()]
        ends = {k: f"{s}[0] + {s}[1]" if twice else s for k, s in sums.items()}
        lines = [
            *(
                f"{lb}lanes {', '.join(names[at : at + 3])};"
                for at in range(0, len(names), 3)
            ),
            f"for (size_t i = 0; i < n; i += {'2 * ' * twice}{lb}width) {{",
            *indented(f"{lb}prefetch(h[{j}] + i);" for j in prefetched),
            *indented(body),
            "}",
            *(
                f"part->sums[{self.shape.places[key]}] = {lb}total({end});"
                for key, end in ends.items()
            ),
        ]
        return [piece for line in lines for piece in broken(line, 2)]

    def _steps(self, sums: dict[Orders, str], row: str, way: str) -> Iterator[str]:
        lb, products = self.lb, _Products()
        terms = {key: products.term(key) for key in sorted(sums, key=sum)}
        if self.weighted:
            yield f"const {lb}lanes w = {lb}load(h[{self.shape.features}] + {row});"
        for key, factors in products.formed.items():
            if factors:
                value = " * ".join(f"d{_digits(own)}" for own in factors)
            else:
                j = key.index(1)
                value = f"{lb}load(h[{j}] + {row}) - part->origin[{j}]"
            yield f"const {lb}lanes d{_digits(key)} = {value};"
        for key, name in sums.items():
            factors = (key,) if key in products.formed else terms[key]
            words = ["w"] * self.weighted + [f"d{_digits(own)}" for own in factors]
            yield f"{name}{way} += {' * '.join(words)};"


def _digits(key: Orders) -> str:
    return ("_" if max(key) > 9 else "").join(map(str, key))


class _Products:
    """Forms few products of deviations, so that each sum needs at most one more."""

    def __init__(self) -> None:
        self.formed: dict[Orders, tuple[Orders, ...]] = {}  # each from its factors

    def term(self, key: Orders) -> tuple[Orders, ...]:
        """Return factors that are formed, and that make up a product."""
        if not any(key):
            return ()
        factors = (key,) if key in self.formed or sum(key) == 1 else self._split(key)
        for factor in factors:
            self._form(factor)
        return factors

    def _form(self, key: Orders) -> None:
        if key not in self.formed:
            self.formed[key] = self.term(key) if sum(key) > 1 else ()

    def _split(self, key: Orders) -> tuple[Orders, ...]:
        firsts = [_half(key), *self.formed]
        pairs = ((first, _plus(key, first, -1)) for first in firsts)
        return min(
            (pair for pair in pairs if min(pair[1]) >= 0 and any(pair[1])),
            key=lambda pair: (
                len(_lacking(pair[0], self.formed) | _lacking(pair[1], self.formed)),
                max(map(sum, pair)),
            ),
        )


def _half(key: Orders) -> Orders:
    """Split a joint moment by its features, and any other in halves."""
    used = [j for j, k in enumerate(key) if k]
    if len(used) == 1:
        return tuple(k // 2 for k in key)
    return tuple(k * (j in used[: len(used) // 2]) for j, k in enumerate(key))


def _lacking(key: Orders, formed: Container[Orders]) -> set[Orders]:
    if key in formed or sum(key) == 1:
        return set()
    half = _half(key)
    return {key} | _lacking(half, formed) | _lacking(_plus(key, half, -1), formed)
