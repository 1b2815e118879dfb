"""Constants, and numbers of other classes, mean in R what they mean elsewhere."""

import random
import re
from fractions import Fraction

import numpy as np
import pytest

from lowbias.backends.r.printer import RPrinter
from lowbias.language.tree import number
from support import generated

MISREAD = "0.023016"  # one step high, where R has x86's long doubles


def doubles(values, kind="<f8"):
    """R for the doubles that have these bits, with no decimal for it to read."""
    bits = ", ".join(map(str, np.array(values, kind).tobytes()))
    return f'readBin(as.raw(c({bits})), "double", {len(values)}, endian = "little")'


def integer64(*values):
    return f'structure({doubles(values, "<i8")}, class = "integer64")'


def written(text):
    return RPrinter({}, {}, set())(number(Fraction(text)))


def test_every_constant_is_read_as_the_nearest_double(r, tmp_path):
    rng = random.Random(0)
    texts = [f"0.{k:06}" for k in range(20_000, 30_000)]
    texts += [
        f"{rng.randrange(1, 10 ** rng.randint(1, 19))}e{rng.randint(-most, most)}"
        for most in [25] * 5_000 + [285] * 2_000
    ]
    helpers = generated("estimators.f.target = 'atanh(corr(x, y))'", "r")
    theirs = re.findall(r"\b\d+(?:\.\d+|e-\d+)", helpers.partition("\n.lb_")[2])
    codes = [*map(written, texts), *theirs]
    (tmp_path / "nearest").write_bytes(np.array([*texts, *theirs], float).tobytes())
    nearest = f'readBin("nearest", "double", {len(codes)})'
    source = "read <- c(" + ",\n".join(codes) + ")"
    assert theirs and r(source, f"sum(read != {nearest})") == ["0"]


def test_constants_stay_readable_unless_some_r_would_misread_them():
    for text in "0.1", "0.05", "1.96", "273.15", "1e-09", "1e+20", "3.141592653589793":
        assert written(text) == text
    assert written(MISREAD) == "23016 / 1e6"
    # Without long doubles, R would round their digits or their power of ten.
    for text in "1e-23", "0.30000000000000004":
        assert float.fromhex(written(text)) == float(text)


def test_a_tie_holds_whether_or_not_r_parsed_the_data(r):
    shares = {
        f"x > {MISREAD}": "0.25",
        f"x >= {MISREAD}": "0.75",
        f"-x == -{MISREAD}": "0.5",
        f"x / {MISREAD} > 1": "0.25",
        f"max(x - {MISREAD}, 0) == 0": "0.75",
        f"(x > 0) * (u == {MISREAD})": "1",
    }
    spec = "".join(
        f"estimators.f{at} = {{ target = 'mean({row})', parameters = ['u'] }}\n"
        for at, row in enumerate(shares)
    )
    spec = spec.replace(", parameters = ['u']", "", len(shares) - 1)
    for value in doubles([float(MISREAD)]), f'as.double("{MISREAD}")':
        data = f"c({value}, {value}, 0.023015, 0.023017)"
        calls = [f"f{at}({data})" for at in range(len(shares) - 1)]
        calls.append(f"f{len(calls)}({data}, u = {value})")
        assert r(generated(spec, "r"), *calls) == list(shares.values())


SPEC = """
[estimators]
raw = { target = "mean(x)" }
above = { target = "mean(x > u)", parameters = ["u"] }
total = { target = "N * mean(x)", finite = true }
both = { target = "N1 * mean(x) + N2 * mean(y)", samples = [["x"], ["y"]], finite = true }
boot = { target = "sampling_var(mean(x))", resample = "with" }
poly = { target = "cumulant_product(x, p)", family = { name = "p", partitions = 2 } }
"""


def test_an_integer64_stops_without_bit64(r):
    calls = [
        f"raw({integer64(1, 2)})",
        f"above(x, u = {integer64(4)})",
        f"total(x, population_size = {integer64(10)})",
        f"both(x, x, population_size = {integer64(10, 20)})",
        f"boot(x, {integer64(2)})",
        f"poly(x, {integer64(1, 1)})",
    ]
    found = r(generated(SPEC, "r"), *calls)
    assert found == ["load the package bit64 to use these values"] * len(calls)


def test_an_integer64_is_its_integer_with_bit64(r):
    source = generated(SPEC, "r")
    if r(source, 'requireNamespace("bit64", quietly = TRUE)') != ["TRUE"]:
        pytest.skip("bit64 is not installed")
    calls = {
        f"raw({integer64(2**53 - 1)}) == 2^53 - 1": "TRUE",
        f"raw({integer64(1, -(2**63))})": "NA",
        f"raw({integer64(1, -(2**63), -4)}, na.rm = TRUE)": "-1.5",
        f"tryCatch(raw({integer64(2**53 + 1)}), warning = function(w) 'warns')": "warns",
        f"above(x[-1], u = {integer64(4)})": "0.5",
        f"total(x, population_size = {integer64(10)})": "60",
        f"both(x, x, population_size = {integer64(10, 20)})": "180",
        f"boot(x, {integer64(2)})": "13",
        f"poly(x, {integer64(1, 1)})": "29.5",
    }
    loaded = f'{source}\nbit64 <- loadNamespace("bit64")'
    assert r(loaded, *calls) == list(calls.values())


def test_other_classes_say_what_their_numbers_are(r):
    methods = """
    as.double.tenths <- function(x, ...) unclass(x) / 10
    is.na.tenths <- function(x) unclass(x) == -99
    """
    tenths = 'structure(c(10, 30, -99), class = "tenths")'
    calls = {
        f"raw({tenths})": "NA",
        f"raw({tenths}, na.rm = TRUE)": "2",
        'raw(structure(5L, class = c("booltype", "bit")))': "load the package bit",
        'raw(structure(x, class = "haven_labelled_spss"))': "load the package haven",
    }
    found = r(generated(SPEC, "r") + methods, *calls)
    assert [text.partition(" to ")[0] for text in found] == list(calls.values())
