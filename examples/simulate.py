"""Write the simulated data of docs/worked-examples.md into the current folder."""

import csv
import math
from random import Random


def experiment(rng):
    """Arm B spends 5% more. Spending before the test predicts spending during it."""
    yield "arm", "before", "spend"
    for _ in range(4000):
        arm, habit = rng.choice("AB"), rng.lognormvariate(3, 0.6)
        before, spend = (habit * rng.lognormvariate(0, 0.2) for _ in range(2))
        yield arm, round(before, 2), round(spend * (1.05 if arm == "B" else 1), 2)


def survey(rng):
    """Villages are drawn in each region, and all their households are asked."""
    yield "region", "villages", "village", "tenure", "people", "income"
    regions = ("coast", 400, 12, 10.4), ("hills", 90, 8, 9.9)
    for region, villages, drawn, level in regions:
        for village in range(1, drawn + 1):
            wealth = rng.gauss(level, 0.25)
            for _ in range(rng.randint(8, 20)):
                tenure = rng.choice(["own", "own", "rent"])
                income = round(
                    rng.lognormvariate(wealth + 0.3 * (tenure == "own"), 0.4)
                )
                yield region, villages, village, tenure, rng.randint(1, 5), income


def chain(rng, spins=40):
    """Metropolis steps for the mean-field Ising model, with a row for each sweep."""
    yield "temperature", "m"
    for temperature in 0.9, 1.2:
        total = 0
        for sweep in range(-500, 20_000):
            for _ in range(spins):
                spin = 1 if rng.random() < (spins + total) / (2 * spins) else -1
                energy = 2 * (spin * total - 1) / spins
                if rng.random() < math.exp(-energy / temperature):
                    total -= 2 * spin
            if sweep >= 0:
                yield temperature, total / spins


def scale(rng):
    """Five answers from 1 to 5, which share one trait. A few are left out."""
    yield "q1", "q2", "q3", "q4", "q5"
    for _ in range(120):
        trait = rng.gauss(3, 0.8)
        answers = [min(5, max(1, round(rng.gauss(trait, 0.8)))) for _ in range(5)]
        answers[2] = 6 - answers[2]  # this question is put the other way round
        yield ["" if rng.random() < 0.01 else answer for answer in answers]


if __name__ == "__main__":
    for rows in experiment, survey, chain, scale:
        with open(f"{rows.__name__}.csv", "w", newline="") as file:
            csv.writer(file).writerows(rows(Random(1)))
