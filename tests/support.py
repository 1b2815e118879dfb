"""Data and exact references that several tests share."""

import ast
import functools
import importlib.util
import itertools
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path
from unittest import mock

import pytest

from lowbias.audit import oracles
from lowbias.codegen.driver import compiled, module_source
from lowbias.language.options import Options
from lowbias.language.spec import parse_spec
from lowbias.language.target import read_target

ROOT = Path(__file__).parent.parent

X = [1, 2, 4, 8, 15]
Y = [3, 2, 7, 6, 12]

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
