"""How often the 95% interval of a share covers, and of a difference or a ratio of two.

Run `python benchmarks/shares.py`. Nothing is simulated: each possible count of ones gets
its interval, and those that cover are added up with their binomial probabilities.
"""

from functools import cache

from timing import head, row  # isort: skip

import numpy as np
from scipy import stats

import lowbias

LEVEL = 0.95
SIZES = 10, 30, 100
SHARES = 0.01, 0.05, 0.2, 0.5
PAIRS = (0.05, 0.01), (0.2, 0.05), (0.5, 0.2), (0.5, 0.5)
COMPARISONS = {"mean(x) - mean(y)": np.subtract, "mean(x) / mean(y)": np.divide}


@cache
def intervals(target, samples, n):
    """Return the two ends, with an axis for each sample's count of ones."""
    ones = np.indices([n + 1] * samples)
    data = (np.arange(n) < own[..., None] for own in ones)
    estimator = lowbias.derive(target, samples=[["x"], ["y"]][:samples])
    return estimator.interval(*data, confidence=LEVEL, axis=-1)


def coverage(target, shares, truth, n):
    """A sample with no interval counts as a miss."""
    lower, upper = intervals(target, len(shares), n)
    covered = (lower <= truth) & (truth <= upper)
    for share in shares:
        covered = stats.binom.pmf(np.arange(n + 1), n, share) @ covered
    return covered


def main():
    head("target", "shares", *(f"n = {n}" for n in SIZES))
    cases = [("mean(x)", [share], share) for share in SHARES]
    for target, compare in COMPARISONS.items():
        cases += [(target, pair, compare(*pair)) for pair in PAIRS]
    for target, shares, truth in cases:
        cells = (f"{100 * coverage(target, shares, truth, n):.1f}" for n in SIZES)
        row(f"`{target}`", ", ".join(map(str, shares)), *cells)


if __name__ == "__main__":
    main()
