"""The commands of a release print what record.py kept."""

import json
import re
import shlex
from pathlib import Path

import pytest

RUNS = [
    pytest.param(path.parent, run, id=f"{path.parent.name} {run['command']}")
    for path in sorted(Path(__file__).parent.glob("*/commands.json"))
    for run in json.loads(path.read_text())
]
NO_SPREAD = (
    "a standard error of 0 does not make the estimate exact: "
    "the sample may have missed what varies"
)
# Every difference that is meant: what a command printed, and what it has in its place.
CHANGES = {
    "estimate table.csv 'mean(x > u)' --parameter u=3 --by site --format json": (
        '"variance": 0.0, "dropped": 0, "note": null',
        f'"variance": 0.0, "dropped": 0, "note": "{NO_SPREAD}"',
    )
}


def rounded(text):
    """The last digits depend on the processor."""
    return re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.11g}", text)


@pytest.mark.parametrize("folder, run", RUNS)
def test_commands_print_the_same(folder, run, cli, monkeypatch):
    monkeypatch.chdir(folder)
    expected = run["output"].replace(*CHANGES.get(run["command"], ("", "")))
    status, output, _ = cli(*shlex.split(run["command"]))
    assert (status, rounded(output)) == (run["status"], rounded(expected))
