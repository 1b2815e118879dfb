"""The simulations of Withers and Nadarajah repeated, and those of the manual.

Run `python benchmarks/studies.py [tables] [comparisons] [orders]`.
"""

import argparse
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import timing

from lowbias.language.options import Options
from lowbias.language.target import read_target
from lowbias.simulation.distributions import named_population
from lowbias.simulation.methods import Data, derived_methods, resampling_methods
from lowbias.simulation.study import Row, Settings, run_study
from lowbias.simulation.truth import Truth

SEED, RESAMPLES = 1, 200
METHODS = "plug-in", "S2", "S3", "S4", "J2", "J3", "J4", "bootstrap"

# 2012, Tables 2 and 3: n -> the samples in a run, and two runs at each of p = 1, 2.
TABLES = {
    ("central(x, 4)", "normal"): {
        5: (60_000, (-0.3584, -0.3572), (-0.1988, -0.1947)),
        10: (60_000, (-0.1934, -0.1871), (-0.0543, -0.0460)),
        100: (60_000, (-0.0174, -0.0206), (0.0021, 0.0012)),
    },
    ("central(x, 4)", "exponential"): {
        5: (60_000, (-0.4957, -0.4943), (-0.2861, -0.2851)),
        10: (60_000, (-0.2831, -0.2964), (-0.0754, -0.0923)),
        100: (60_000, (-0.0380, -0.0399), (-0.0063, -0.0082)),
    },
    ("sd(x)", "normal"): {
        5: (10_000, (-0.1578, -0.1592), (-0.0265, -0.0277)),
        10: (30_000, (-0.0764, -0.0745), (-0.0082, -0.0080)),
        100: (30_000, (0.0281, 0.0003), (-0.0045, 0.0031)),
    },
    ("sd(x)", "exponential"): {
        5: (10_000, (-0.2278, -0.2331), (-0.1019, -0.1084)),
        10: (30_000, (-0.1251, -0.1206), (-0.0422, -0.0422)),
        100: (30_000, (-0.0158, -0.0176), (-0.0029, -0.0004)),
    },
}

CASES = [
    ("sd(x)", "normal"),
    ("sd(x)", "exponential"),
    ("1 / mean(x)", "exponential"),
    ("exp(mean(log(x)))", "lognormal"),
    ("corr(x, y)", "binormal(0.5)"),
    ("skewness(x)", "exponential"),
    ("kurtosis(x)", "normal"),
]


@dataclass(frozen=True)
class Comparison:
    """An example of the 2008 paper. `control` is unbiased for this population alone."""

    target: str
    distribution: str
    form: str
    control: Callable[[Data], np.ndarray]


def unbiased_snr(data: Data) -> np.ndarray:
    x, n = data["x"], data["x"].shape[1]
    factor = math.exp(math.lgamma((n - 1) / 2) - math.lgamma(n / 2 - 1))
    return factor * math.sqrt(2 / n) * x.mean(axis=1) / x.std(axis=1)


N = 100
COMPARISONS = [
    Comparison(
        "(mean(x) / 2 + mean(y) / 2)**2",
        "normal(1)",
        "S",
        lambda d: (d["x"] / 2 + d["y"] / 2).mean(axis=1) ** 2 - 1 / (2 * N),
    ),
    Comparison(
        "mean(x) / mean(y)",
        "exponential",
        "T",
        lambda d: (1 - 1 / N) * d["x"].mean(axis=1) / d["y"].mean(axis=1),
    ),
    Comparison(
        "sd(x)",
        "exponential",
        "S",
        lambda d: (1 + ((d["x"] - 1) ** 2).mean(axis=1)) / 2,
    ),
    Comparison("mean(x) / sd(x)", "normal(1)", "T", unbiased_snr),
]


def study(
    text: str, law: str, order: int, settings: Settings, form: str = "S"
) -> tuple[Row, ...]:
    target = read_target(text, Options(order=order, form=form))
    return run_study(target, named_population([law], target.samples), settings).rows


def exact_bias(text: str, law: str, order: int, n: int) -> float:
    bias = f"sampling_mean(estimate({text}, {order})) - {text}"
    target = read_target(bias, Options())
    return Truth(named_population([law], target.samples), {}).of(target, n)


def tables(replicates: int = 1_000_000) -> None:
    """Print each relative bias. ! marks a run over 3 standard errors from ours."""
    for (text, law), published in TABLES.items():
        rows = study(text, law, 3, Settings(list(published), replicates, None, SEED))
        for row in (row for row in rows if row.method.startswith("order")):
            order, (samples, *runs) = int(row.method.split()[1]), published[row.n]
            bias, error = row.bias / row.true_value, row.bias_error / row.true_value
            line = f"{text}, {law}, n = {row.n}, p = {order}: {bias:.4f} ± {error:.4f}"
            if text != "sd(x)":
                exact = exact_bias(text, law, order, row.n) / row.true_value
                line += f", exactly {exact:.4f}"
            if order <= len(runs):
                allowed = 3 * error * math.sqrt(1 + replicates / samples)
                line += ", published " + " ".join(
                    f"{run:.4f}" + "!" * (abs(run - bias) > allowed)
                    for run in runs[order - 1]
                )
            print(line)


def comparisons(runs: int = 400, samples: int = 100) -> None:
    """Repeat each of the paper's runs many times, with every method on the same data."""
    for case in COMPARISONS:
        target = read_target(case.target, Options(order=2, form=case.form))
        population = named_population([case.distribution], target.samples)
        truth = Truth(population, {}).of(target, N)
        methods = derived_methods(target, (), {})[:2]
        methods += resampling_methods(target, (), {}, RESAMPLES)
        rng, blocks = np.random.default_rng(SEED), []
        for _ in range(runs // 5):
            data = population.draw(rng, 5 * samples, N)
            blocks.append(
                [case.control(data), *(m.estimate(data, rng) for m in methods)]
            )
        control, *errors = np.hstack(blocks) - truth
        print(f"{case.target}, {case.distribution}")
        ours = errors[1] ** 2
        for method, error in zip(methods, errors):
            # The control has no bias, and most of the noise of each method.
            bias, ratio = error - control, np.mean(error**2) / ours.mean()
            spread = np.std(error**2 - ratio * ours) / ours.mean()
            root = math.sqrt(error.size)
            print(
                f"  {method.name}: bias {bias.mean():.6f} ± {bias.std() / root:.6f}, "
                f"MSE over order 2's {ratio:.4f} ± {spread / root:.4f}"
            )
        by_run = np.reshape(errors[1:], (3, runs, samples))
        scores = np.abs(by_run.mean(axis=2)), (by_run**2).mean(axis=2)
        best = [score[0] <= score.min(axis=0) * (1 + 1e-9) for score in scores]
        print(
            f"  of {runs} runs of {samples} samples, order 2 has the least |bias| in "
            f"{best[0].mean():.0%}, MSE in {best[1].mean():.0%}, and both in "
            f"{(best[0] & best[1]).mean():.0%}"
        )


def orders(replicates: int = 100_000) -> None:
    """Print tables of each method's bias and RMS error. * marks a bias that is noise."""
    biases, errors, times = [], [], defaultdict(list)
    for text, law in CASES:
        settings = Settings([10, 30], replicates, RESAMPLES, SEED)
        series = study(text, law, 4, settings)
        jackknife = study(text, law, 4, replace(settings, resamples=None), "J")
        for n in 10, 30:
            *s, _, bootstrap = (row for row in series if row.n == n)
            _, *j = (row for row in jackknife if row.n == n)
            own = [*s, *j, bootstrap]
            start = [f"`{text}`", law, n] if n == 10 else ["", "", n]
            cells = (f"{r.bias:.4f}".replace("-", "−") + "\\*" * r.noise for r in own)
            biases.append([*start, *cells, f"{max(r.bias_error for r in own):.4f}"])
            errors.append([*start, *(f"{r.rmse:.3f}" for r in own)])
        for name, row in zip(METHODS, own):
            times[name].append(row.seconds / s[2].seconds)
    for rows, more in (biases, ["±"]), (errors, []):
        timing.head("target", "population", "n", *METHODS, *more)
        for cells in rows:
            timing.row(*cells)
    print("\nTime at n = 30, over S3's:")
    for name, ratios in times.items():
        print(f"  {name}: {min(ratios):.1f} to {max(ratios):.1f}")


def main() -> None:
    parts = {part.__name__: part for part in (tables, comparisons, orders)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help="the default is all")
    names = parser.parse_args().parts or list(parts)
    if unknown := set(names) - set(parts):
        parser.error(f"no part {unknown.pop()!r}: choose from {', '.join(parts)}")
    for name in names:
        print(f"# {name}")
        parts[name]()


if __name__ == "__main__":
    main()
