"""Rounding error of the k-statistics, beside scipy's, against exact fractions.

An error is relative to the sum of the formula's terms, all taken positive and with
absolute central moments: cancellation among them is the estimator's own.
"""

import numpy as np
from scipy import stats
from timing import head, row

import lowbias
from lowbias.generated import moments

DATA = {
    "normal": lambda rng, n: rng.normal(size=n),
    "normal + 1e5": lambda rng, n: 1e5 + rng.normal(size=n),
    "normal + 1e15": lambda rng, n: 1e15 + rng.normal(size=n),
    "sorted lognormal": lambda rng, n: np.sort(rng.lognormal(size=n)),
    "one outlier of 1e8": lambda rng, n: np.r_[1e8, rng.normal(size=n - 1)],
    "0.1 and 0.7 in turn": lambda rng, n: np.resize([0.1, 0.7, 0.7], n),
    "int64 near 1.7e18": lambda rng, n: 17 * 10**17 + rng.integers(0, 1000, n),
}
ESTIMATORS = {r: lowbias.derive(f"cumulant(x, {r})") for r in range(2, 9)}


def errors(x):
    """Yield the errors of the numpy, plain and c back ends, and of scipy up to r = 4."""
    exact = ESTIMATORS[8].compile("stdlib")
    summary = exact.__globals__["summarize"](exact, x.tolist())
    shifted = x - np.sort(x)[len(x) // 2]
    deviations = abs(shifted - shifted.mean())
    values = {f"m{k}": np.mean(deviations**k) for k in ESTIMATORS} | {"n": len(x)}
    for r, estimator in ESTIMATORS.items():
        truth = float(estimator.compile("stdlib")(summary))
        terms = estimator.expr.as_ordered_terms()
        size = float(sum(abs(term.subs(values)) for term in terms))
        with np.errstate(over="ignore"):  # scipy squares an int64
            theirs = stats.kstat(x, r) if r <= 4 else truth
        try:
            plain = estimator.compile("plain")(x)
        except ValueError:
            plain = np.nan
        found = moments.kstat(x, r), plain, estimator.compile("c")(x), theirs
        yield [abs(own - truth) / size for own in found]


if __name__ == "__main__":
    head("data", "numpy, k2 to k8", "plain, k2 to k8", "c, k2 to k8", "scipy, k2 to k4")
    for name, draw in DATA.items():
        samples = (draw(np.random.default_rng(n), n) for n in (12, 3000, 200_000))
        worst = np.max([own for x in samples for own in errors(x)], axis=0)
        row(name, *("refused" if np.isnan(own) else f"{own:.0e}" for own in worst))
