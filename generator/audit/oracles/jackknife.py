"""The J form by its definition: delete each row in turn, and evaluate again."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from .arithmetic import Value, difference, product, total
from .sampling import Design
from .trials import Point, Quantity


def jackknife(theta: Quantity, order: int, samples: Sequence[int]) -> Quantity:
    """Return the J form of this order, over these samples, for an estimator θ."""

    def value(point: Point) -> Value:
        infinite = replace(point, designs=[Design(own.n) for own in point.designs])
        terms = [theta(point)]
        whole = terms[0] if infinite == point else theta(infinite)
        for sample in samples:
            n, N = point.designs[sample].n, point.designs[sample].N
            a, b = n ** (order - 1), (n - 1) ** (order - 1)
            weight = Fraction(b, a - b) * (1 - Fraction(n, N) if N else 1)
            for row, count in enumerate(point.data[sample].counts):
                if count and weight:
                    change = difference(whole, theta(_without(infinite, sample, row)))
                    terms.append(product([weight, Fraction(count, n), change]))
        return total(terms)

    return value


def _without(point: Point, sample: int, row: int) -> Point:
    data, designs = list(point.data), list(point.designs)
    counts = tuple(k - (at == row) for at, k in enumerate(data[sample].counts))
    data[sample] = replace(data[sample], counts=counts)
    designs[sample] = Design(designs[sample].n - 1)
    return replace(point, data=data, designs=designs)
