"""How often the Edgeworth confidence limits miss, in seeded simulations.

Run `python benchmarks/coverage.py [--samples COUNT]`.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from timing import head, row

from lowbias.codegen.driver import compiled
from lowbias.language.spec import make_spec

ORDERS = [1, 2, 3]
SIZES = (20, 100, 500)
TAIL = 0.025
VALUES_AT_ONCE = 2_000_000

Draw = Callable[[np.random.Generator, tuple[int, int]], list[NDArray[np.float64]]]


@dataclass(frozen=True)
class Case:
    target: str
    data: str
    truth: float
    draw: Draw


def correlated(
    rng: np.random.Generator, shape: tuple[int, int]
) -> list[NDArray[np.float64]]:
    x, noise = rng.standard_normal((2, *shape))
    return [x, 0.6 * x + 0.8 * noise]


CASES = [
    Case("mean(x)", "exponential", 1, lambda rng, shape: [rng.exponential(1, shape)]),
    Case("sd(x)", "normal", 1, lambda rng, shape: [rng.standard_normal(shape)]),
    Case("sd(x)", "exponential", 1, lambda rng, shape: [rng.exponential(1, shape)]),
    Case(
        "mean(x)/mean(y)",
        "gamma, shapes 1 and 4",
        1 / 4,
        lambda rng, shape: [rng.gamma(1, 1, shape), rng.gamma(4, 1, shape)],
    ),
    Case("corr(x, y)", "normal, ρ = 0.6", 0.6, correlated),
]


def misses(case: Case, n: int, samples: int) -> NDArray[np.float64]:
    """Return, for each order, how often the lower and the upper limit miss."""
    entry = {"target": case.target, "edgeworth": "limit", "order": 1, "orders": ORDERS}
    module = compiled(make_spec({"estimators": {"limit": entry}}))
    limit = module.limit
    rng, counts = np.random.default_rng(n), np.zeros((len(ORDERS), 2))
    step = VALUES_AT_ONCE // n
    for start in range(0, samples, step):
        data = case.draw(rng, (min(step, samples - start), n))
        summary = module.summarize(limit, *data, axis=1)
        for pair, order in zip(counts, ORDERS):
            lower = limit(summary, probability=TAIL, order=order)
            upper = limit(summary, probability=1 - TAIL, order=order)
            # Written so that a nan counts as a miss.
            pair += np.sum(~(lower <= case.truth)), np.sum(~(case.truth <= upper))
    return counts / samples


def percent(share: float, samples: int) -> str:
    error = np.sqrt(share * (1 - share) / samples)
    return f"{100 * share:.2f} ({100 * error:.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=100_000)
    samples = parser.parse_args().samples
    head("target", "data", "n", *(f"order {p}" for p in ORDERS))
    for case in CASES:
        for n in SIZES:
            cells = (
                " / ".join(percent(share, samples) for share in pair)
                for pair in misses(case, n, samples)
            )
            row(f"`{case.target}`", case.data, n, *cells)


if __name__ == "__main__":
    main()
