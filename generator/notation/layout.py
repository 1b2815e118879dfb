"""Which features a formula uses, and the fixed order of its generators and terms."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..algebra.generators import Constant, Deviation, Moment, Standardised
from ..algebra.monomials import Monomial, factors, monomial
from ..algebra.ring import InversePopulation, Poly, Ring, SampleSize, memoised
from ..combinatorics.partitions import Part, unit, unpack, weight
from ..language.tree import Node


@dataclass(frozen=True)
class Layout:
    """For each sample, the positions in the ring of the features that are in use."""

    ring: Ring
    positions: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, ring: Ring, polys: Iterable[Poly]) -> "Layout":
        used: list[set[int]] = [set() for _ in ring.samples]
        for generator in ring.reachable(*polys):
            if isinstance(generator, (Moment, Deviation)):
                exponents = enumerate(unpack(generator.part))
                used[generator.sample].update(j for j, e in exponents if e)
        return cls(ring, tuple(tuple(sorted(own or [0])) for own in used))

    def features(self, sample: int) -> list[Node]:
        """Return the expressions of one row that the formula takes moments of."""
        return [self.ring.features[sample][j] for j in self.positions[sample]]

    def exponents(self, sample: int, part: Part) -> tuple[int, ...]:
        """Return a part's exponent for each feature in use."""
        entries = dict(enumerate(unpack(part)))
        return tuple(entries.get(j, 0) for j in self.positions[sample])


def subscript(exponents: tuple[int, ...], separator: str) -> str:
    """Return (2, 1) as "21", with a separator only where the digits need one."""
    return (separator if max(exponents) > 9 else "").join(map(str, exponents))


def is_variance(generator: object) -> bool:
    """Say whether a generator is the second central moment of one feature."""
    return isinstance(generator, Moment) and [
        e for e in unpack(generator.part) if e
    ] == [2]


@memoised
def rank(ring: Ring, index: int) -> tuple[int, ...]:
    """Return where a generator stands in a product: sizes first, functions last."""
    match ring.generators[index]:
        case SampleSize(sample):
            return 0, sample, 0
        case InversePopulation(sample):
            return 0, sample, 1
        case Constant():
            return 1, index
        case Moment(sample, part) | Standardised(sample, part):
            return 2, weight(part), sample, part
        case Deviation(sample, part, row):
            return 3, row, sample, part
    return 4, index


def in_order(ring: Ring, keys: Iterable[Monomial]) -> list[Monomial]:
    """Sort monomials: the heaviest moments first, and then by falling powers."""
    rows = {key: factors(key) for key in keys}
    if len(rows) < 2:
        return list(rows)
    indices = sorted(
        {i for row in rows.values() for i, _ in row}, key=lambda i: rank(ring, i)
    )
    # With its slots in this order, a monomial sorts as an int. 1/N is a power of N.
    places = {
        i: monomial(at, 1 if isinstance(ring.generators[i], InversePopulation) else -1)
        for at, i in enumerate(indices)
    }

    def reordered(key: Monomial) -> int:
        total = 0
        for index, halves in rows[key]:
            total += places[index] * halves
        return total

    return sorted(rows, key=reordered)


def standardised(body: Poly, roots: bool = True) -> Poly:
    """Rewrite central moments as β σ^r, for each σ that the body has or divides by.

    Without `roots`, a moment that is odd in any feature is left as it is.
    """
    ring = body.ring
    scales = {}
    for index, halves in body.powers():
        generator = ring.generators[index]
        if isinstance(generator, Moment) and is_variance(generator):
            if halves < 0 or halves % 2:
                scales[generator.sample, generator.part // 2] = index
    if not scales:
        return body
    changes = {}
    for index in body.indices():
        moment = ring.generators[index]
        if (
            not isinstance(moment, Moment)
            or weight(moment.part) == 1
            or is_variance(moment)
        ):
            continue
        own = {
            (moment.sample, unit(j)): e for j, e in enumerate(unpack(moment.part)) if e
        }
        if own.keys() <= scales.keys() and (
            roots or not any(e % 2 for e in own.values())
        ):
            beta = monomial(ring.index(Standardised(moment.sample, moment.part)))
            sigmas = sum(monomial(scales[feature], e) for feature, e in own.items())
            changes[index] = beta + sigmas - monomial(index)
    if any(halves % 2 for index, halves in body.powers() if index in changes):
        return body
    terms = {
        key
        + sum(changes.get(i, 0) * (halves // 2) for i, halves in factors(key)): value
        for key, value in body.terms.items()
    }
    return Poly(ring, terms, body.denominator)
