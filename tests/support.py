"""Data and exact references that several tests share."""

import ast
import functools
import importlib.util
import itertools
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from unittest import mock

import mpmath
import numpy as np
import pytest

from lowbias.audit import oracles
from lowbias.audit.check.quantities import completed, derived
from lowbias.audit.oracles.trials import Point
from lowbias.codegen.driver import compiled, module_source
from lowbias.codegen.plan import Case
from lowbias.derivation.driver import derive_formula
from lowbias.language.options import Options
from lowbias.language.spec import parse_spec
from lowbias.language.target import read_target

ROOT = Path(__file__).parent.parent

X = [1, 2, 4, 8, 15]
Y = [3, 2, 7, 6, 12]
EIGHT = {"x": [*X, 3, 9, 6], "y": [*Y, 5, 4, 10], "z": [2, 1, 2, 5, 6, 4, 3, 7]}

needs_compiler = pytest.mark.skipif(
    not any(map(shutil.which, ("cc", "gcc", "clang"))), reason="there is no C compiler"
)

# What a mutant has in place of each operator.
SWAPPED = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}

EVERY_KIND = """
[estimators]
k = { target = "cumulant(x, r)", family = { name = "r", range = [1, 4] } }
poly = { target = "cumulant_product(x, p)", family = { name = "p", partitions = 3 } }
joint = { target = "central(c, r)", family = { name = "r", data = "c", vectors = [2, 2] } }
total = { target = "N * mean(x)", finite = true, variance = true }
sd = { target = "sd(x)", order = 2, orders = [1, 2], finite = "optional", variance = true }
ratio = { target = "mean(x) / mean(y)", samples = [["y"], ["x"]], order = 2 }
tail = { target = "mean(x > 1000 or x == u)**2 * (u > 0)", parameters = ["u"] }
power = { target = "asin(mean(`a b`))**p / 10", parameters = ["p"], order = 2, form = "T" }
far = { target = "sqrt(mean(x) - 100)", order = 2, form = "V" }
safe = { target = "1 / mean(x)", bound = 7.5, smallest_term = true }
capped = { target = "1 / mean(x)", bound = "b", parameters = ["b"], fallback = 3 }
first = { target = "coefficient(sampling_mean(sd(x)), 1)", order = 1 }
boot = { target = "sampling_mean(sd(x))", resample = "with", order = 2 }
whole = { target = "sampling_var(mean(x))", resample = "without" }
vast = { target = "exp(var(x))", order = 2, smallest_term = true }
wide = { target = "mean(log(x * x))" }
sub = { target = "sampling_var(var(x))", resample = "without" }
"""


def true_value(target, columns, parameters=None, **options):
    """The target's value by its definition, on columns taken as a population."""
    options = Options(parameters=tuple(parameters or ()), **options)
    read = read_target(target, options)
    data = [oracles.Rows.of({k: columns[k] for k in own}) for own in read.samples]
    return oracles.evaluate(read.tree, data, parameters=parameters)


def every_sample(columns, n, replace):
    """List the columns of every ordered sample, or of every subset."""
    rows = list(zip(*([Fraction(v) for v in column] for column in columns)))
    draws = (
        itertools.product(rows, repeat=n)
        if replace
        else itertools.combinations(rows, n)
    )
    return [list(zip(*draw)) for draw in draws]


def average(values):
    values = list(values)
    return sum(values) / len(values)


@functools.cache
def module_of(spec_text):
    return compiled(parse_spec(spec_text))


@functools.cache
def generated(estimators, backend="numpy"):
    """The text of a module, as it is before black, which is slow."""
    spec = parse_spec(f'module.backend = "{backend}"\n{estimators}')
    with mock.patch("lowbias.backends.python.backend.formatted", str):
        return module_source(spec)


def changed(source, old, new):
    assert source.count(old) == 1
    return source.replace(old, new)


def exact_twin(name):
    """The module of a spec in generated/, with the stdlib back end."""
    text = (ROOT / "generated" / f"{name}.toml").read_text()
    return module_of(text.replace("[module]", '[module]\nbackend = "stdlib"'))


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def program(name):
    """Return a program's path, or skip the test."""
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def load(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def exact_rows(target, columns, counts=None, sizes=None, parameters=None, **options):
    """A target as it is read, and a point of the oracles that has these columns."""
    options = Options(parameters=tuple(parameters or ()), **options)
    read = read_target(target, options)
    counts, sizes = (own or [None] * len(read.samples) for own in (counts, sizes))
    data = [
        oracles.Rows.of({name: list(columns[name]) for name in names}, own)
        for names, own in zip(read.samples, counts)
    ]
    designs = [oracles.Design(rows.size, N) for rows, N in zip(data, sizes)]
    return read, Point(data, designs, parameters or {})


def exact_estimate(*arguments, **options):
    """The expanded estimator in 120 digits, jackknifed by deleting rows if it is J."""
    read, point = exact_rows(*arguments, **options)
    case = Case({}, read, derive_formula(read))
    with mpmath.workdps(120):
        return float(oracles.real(completed(case, derived(case.formula))(point)))


def exact_jackknife_error(*arguments, **options):
    """The jackknife's standard error of the plug-in estimate, by deleting each row."""
    read, point = exact_rows(*arguments, **options)
    variance = 0
    with mpmath.workdps(120):
        for at, (rows, design) in enumerate(zip(point.data, point.designs)):
            values, n = [], design.n
            for row, count in enumerate(rows.counts):
                counts = tuple(k - (i == row) for i, k in enumerate(rows.counts))
                data = [
                    *point.data[:at],
                    replace(rows, counts=counts),
                    *point.data[at + 1 :],
                ]
                value = oracles.evaluate(
                    read.tree, data, point.designs, point.parameters
                )
                values.append((count, oracles.real(value)))
            mean = mpmath.fsum(count * value for count, value in values) / n
            squares = mpmath.fsum(
                count * (value - mean) ** 2 for count, value in values
            )
            unsampled = 1 - mpmath.mpf(n) / design.N if design.N else 1
            variance += unsampled * squares * (n - 1) / n
        return float(mpmath.sqrt(variance))


# Ordinary columns, on which formulas cancel.
_I, _YEAR = np.arange(1.0, 41), np.arange(1991.0, 2021)
CLOSE = {"x": _I, "y": _I + _I % 5 / 8}
INVERSE = {"p": 2 ** (_I % 16), "q": (1000 + _I) / 2 ** (_I % 16)}
YEARS = {"x": _YEAR, "y": (_YEAR - 2000) ** 2 + 10 * (_YEAR % 5), "z": _YEAR**2}
