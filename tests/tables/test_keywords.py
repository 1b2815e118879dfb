"""The keywords of `lowbias.estimate`, and its messages."""

import argparse
import inspect
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lowbias
from lowbias import LowbiasError, estimate
from lowbias.cli.estimate import add_arguments
from lowbias.tables.wording import Wording
from support import X, Y

pytestmark = pytest.mark.filterwarnings("error")

FRAME = pd.DataFrame({"x": X, "y": Y, "g": list("aabbb")}, index=list("vwxyz"))
KEYWORDS = inspect.signature(estimate).parameters


def test_each_flag_is_a_keyword():
    add_arguments(parser := argparse.ArgumentParser())
    flags = vars(parser.parse_args(["file", "target"]))
    assert flags.keys() - KEYWORDS.keys() == {"file", "format"}


@pytest.mark.parametrize(
    "samples", [{"samples": [["x"], ["y"]]}, {"sample": np.array(["x", "y"])}]
)
def test_the_options_of_a_derivation(samples):
    target = "mean(x) / mean(y) + u"
    found = estimate(
        FRAME,
        target,
        order=np.int8(2),
        form="t",
        population_size=np.array([9, np.inf]),
        parameters={"u": np.float32(0.5)},
        smallest_term=np.True_,
        **samples,
    )
    known = lowbias.derive(target, 2, "T", True, [["x"], ["y"]], ["u"])
    assert found.estimate[0] == approx(known(X, Y, u=0.5, population_size=(9, np.inf)))
    assert found.n[0] == (5, 5)


@pytest.mark.parametrize("skipped", ["3,6-", [3, range(6, 9)], np.array([3, 6])])
def test_the_options_of_a_file(tmp_path, skipped):
    (path := tmp_path / "a.txt").write_bytes(b"\xe5:y\n1,500:0\n7:0\n-9:0\n2:0\n8:0\n")
    options = {"encoding": "cp1252", "separator": ":", "decimal": "comma"}
    found = estimate(path, "mean(å)", missing=-9, skip_rows=skipped, **options)
    assert (found["estimate"][0].as_py(), found["dropped"][0].as_py()) == (1.75, 1)


@pytest.mark.parametrize(
    "keywords, words",
    [
        ({"by": FRAME.g}, "by takes the name of a column, not Series"),
        ({"by": True}, "not bool"),
        ({"weights": ["x"]}, "weights takes the name of a column, not list"),
        ({"counts": ["x", "y"]}, "`counts` is given 2 times"),
        ({"population_size": 9.5}, "a positive whole number"),
        ({"population_size": np.nan}, "a positive whole number"),
        ({"population_size": 2, "by": "g"}, "group 'b': there are 3 observations"),
        ({"finite": True}, "finite=True needs `population_size`"),
        ({"parameters": ["u"]}, "names with values"),
        ({"parameters": {"u": "3"}}, "finite number"),
        ({"parameters": {3: 3}}, "list of names"),
        ({"sample": "x", "samples": "x"}, "not both"),
        ({"confidence": 95}, "give 0.95"),
        ({"standard_error": True}, "standard_error must be"),
        ({"order": 1.5}, "order must be"),
        ({"missing": [None]}, "numbers or text"),
        ({"sheet": "a"}, "sheet is for a file"),
        ({"skip_rows": 0}, "skip_rows is for a file"),
    ],
)
def test_wrong_keywords(keywords, words):
    with pytest.raises(LowbiasError, match=words):
        estimate(FRAME, "mean(x)", **keywords)


def test_wrong_targets_and_files(tmp_path):
    for arguments, keywords, words in [
        ([FRAME], {}, "give a target"),
        ([FRAME, ["sd(x)"]], {}, "an argument of its own"),
        ([tmp_path / "none.csv", "sd(x)"], {}, "cannot read"),
        (["a.csv", "sd(x)"], {"decimal": "dot"}, "decimal: give point or comma"),
        (["a.csv", "sd(x)"], {"skip_rows": 0}, "skip_rows: '0' is not like"),
        (["a.csv", "sd(x)"], {"sheet": 0}, "sheet must be text"),
    ]:
        with pytest.raises(LowbiasError, match=words):
            estimate(*arguments, **keywords)


@pytest.mark.parametrize(
    "message, worded",
    [
        ("use --smallest-term or --order 1", "use smallest_term=True or order=1"),
        ("--decimal comma; --by sets it.", "decimal='comma'; `by` sets it."),
        ("--by 'n' is wrong (--form J)", "by='n' is wrong (form='J')"),
        ("the series' --order 2, the row's", "the series' order=2, the row's"),
        ("'a --by' or \"it's --by\", `x --by` --format csv a--by", None),
        ("wrong\n    mean(x --order 1)\n    ^", None),
    ],
)
def test_flags_become_keywords(message, worded):
    assert Wording(KEYWORDS, True)(message) == (worded or message)


def test_notes_errors_and_warnings_suit_python():
    wild = pd.DataFrame({"x": [-9, -2, -1, 2, 2, 2, 3, 3, 4, 6]})
    assert estimate(wild, "cv(x)").note[0].endswith("smallest_term=True or order=1")
    place = "row 1 (counted from 0), column 'x': '--by row 2' is not a number"
    with pytest.raises(LowbiasError, match=re.escape(place) + ".* in `missing` if"):
        estimate(FRAME.assign(x=[1, "--by row 2", 3, 4, 5]), "mean(x)")
    with pytest.warns(UserWarning, match="`population_size` is taken") as caught:
        estimate(FRAME, "mean(x)", by="g", population_size=9)
    assert [own.filename for own in caught] == [__file__]


def test_the_missing_extra_is_named():
    code = "import sys; sys.modules['narwhals'] = None; from lowbias import estimate;"
    command = [sys.executable, "-c", code + "estimate('a.csv', 'sd(x)')"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "this needs narwhals, from lowbias's 'data' extra" in done.stderr
