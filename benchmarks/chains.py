"""How near `block="auto"` comes to the true standard error of a chain's mean.

Run `python benchmarks/chains.py`. The chains are stationary AR(1), with variance 1.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from timing import head, row

import lowbias

CHAINS = 400
CASES = [
    (0, 1000),
    (0.5, 1000),
    (0.9, 200),
    (0.9, 1000),
    (0.9, 10_000),
    (0.9, 100_000),
    (0.99, 10_000),
]


def simulated(
    rho: float, n: int, chains: int, rng: np.random.Generator
) -> pd.DataFrame:
    noise, start = rng.normal(size=(chains, n)), rho * rng.normal(size=(chains, 1))
    x = lfilter([(1 - rho**2) ** 0.5], [1, -rho], noise, zi=start)[0]
    return pd.DataFrame({"chain": np.arange(chains).repeat(n), "x": x.ravel()})


def main() -> None:
    rng = np.random.default_rng(0)
    head(
        "ρ",
        "rows",
        "too short, %",
        "÷ true",
        "5% to 95%",
        "within 15%, %",
        "coverage, %",
    )
    for rho, n in CASES:
        options = {"by": "chain", "block": "auto", "confidence": 0.95}
        tables = (simulated(rho, n, 10, rng) for _ in range(CHAINS // 10))
        found = pd.concat(lowbias.estimate(t, "mean(x)", **options) for t in tables)
        lags = np.arange(1, n)
        true = np.sqrt((1 + 2 * np.sum((1 - lags / n) * rho**lags)) / n)
        ratios = found.standard_error / true
        row(
            rho,
            f"{n:,}",
            f"{100 * found.note.str.contains('too short').mean():.0f}",
            f"{ratios.median():.2f}",
            "{:.2f} to {:.2f}".format(*ratios.quantile([0.05, 0.95])),
            f"{100 * (abs(ratios - 1) < 0.15).mean():.0f}",
            f"{100 * ((found.lower < 0) & (found.upper > 0)).mean():.0f}",
        )


if __name__ == "__main__":
    main()
