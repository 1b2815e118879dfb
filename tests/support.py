"""Data and exact references that several tests share."""

import functools
import importlib.util
import itertools
import subprocess
from fractions import Fraction
from pathlib import Path
from unittest import mock

from lowbias.audit import oracles
from lowbias.codegen.driver import compiled, module_source
from lowbias.language.options import Options
from lowbias.language.spec import parse_spec
from lowbias.language.target import read_target

ROOT = Path(__file__).parent.parent

X = [1, 2, 4, 8, 15]
Y = [3, 2, 7, 6, 12]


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


def load(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
