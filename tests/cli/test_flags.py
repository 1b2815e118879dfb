"""No flag is dropped, and no target is taken for a flag."""

import argparse
import json
import math

import pytest
from pytest import approx

from lowbias.cli.main import build_parser

MINUS = "-log(mean(exp(-w)))"
REQUIRED = {
    "generate": [],
    "show": ["t"],
    "table": ["S", "3"],
    "estimate": ["f", "t"],
    "study": ["t", "--distribution=normal"],
    "verify": ["m.py"],
    "check": ["t", "--formula=1"],
    "report": ["t", "--output=1"],
    "edgeworth": ["t"],
    "ledger": [],
}


def flags_with_values():
    (commands,) = build_parser()._subparsers._group_actions
    for name, command in commands.choices.items():
        for action in command._actions:
            if action.option_strings and action.nargs is None:
                flag = action.option_strings[-1]
                values = ["point", "comma"] if flag == "--decimal" else "12"
                first, second, *_ = action.choices or values
                yield pytest.param(name, action, first, second, id=f"{name} {flag}")


@pytest.mark.parametrize("command, action, first, second", list(flags_with_values()))
def test_a_repeated_flag_is_kept_or_refused(cli, command, action, first, second):
    flag = action.option_strings[-1]
    once = [command, *REQUIRED[command], flag, first]
    parse = build_parser().parse_args
    if isinstance(action, argparse._AppendAction):
        both = getattr(parse([*once, flag, second]), action.dest)
        assert len(both) == len(getattr(parse(once), action.dest)) + 1
    else:
        assert parse([*once, flag, first]) == parse(once)
        status, _, err = cli(*once, action.option_strings[0], second)
        assert status == 2 and f"{flag}: given twice" in err


def test_an_abbreviation_is_the_same_flag(cli):
    assert "--order: given twice" in cli("show", "sd(x)", "--ord=2", "--order=3")[2]


@pytest.mark.parametrize(
    "arguments",
    [
        ["show", MINUS, "--order", "1"],
        ["show", "--order", "1", "--mean(w)"],
        ["show", "-h*mean(w)", "--parameter", "h"],
        ["show", "-2*mean(w>=1)"],
        ["check", "-mean(w)", "--formula", "-mean(w)"],
        ["edgeworth", "-offset*mean(w)", "--parameter=offset", "--order=1"],
        ["report", "-mean(w)", "-oreport(1).md"],
        ["generate", "--target", MINUS, "--name", "f", "-o", "f.py", "--order=1"],
        ["generate", f"--target={MINUS}", "--name", "f", "-of.py", "--order=1"],
        ["study", "-mean(w)", "--distribution=normal", "--replicates=50", "--sizes=5"],
    ],
    ids=" ".join,
)
def test_a_target_may_begin_with_a_minus(cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli(*arguments)
    assert status == 0 and out, err


def test_a_value_may_begin_with_a_minus(cli, tmp_path):
    path = tmp_path / "w.csv"
    path.write_text("w\n1\n-1e3\n2\n4\n")
    arguments = [MINUS, "-mean(w)", "--missing", "-1e3", "--format", "json"]
    first, second = json.loads(cli("estimate", path, *arguments)[1])
    mean = sum(math.exp(-w) for w in (1, 2, 4)) / 3
    assert (first["plug_in"], second["estimate"]) == approx((-math.log(mean), -7 / 3))


@pytest.mark.parametrize("flag", ["--ordr", "-x", "-order=2", "--formla=mean(x)"])
def test_a_mistyped_flag_is_not_a_target(cli, flag):
    status, _, err = cli("estimate", "data.csv", "mean(x)", flag)
    assert status == 2 and f"unrecognized arguments: {flag}" in err
