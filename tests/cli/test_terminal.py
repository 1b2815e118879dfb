"""Progress and Ctrl-C, in a child process whose output is a terminal."""

import os
import pty
import re
import select
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

import pytest

from lowbias.cli.main import COMMANDS

# The child runs `setup`, in which `wait()` says so and blocks until its input ends.
CHILD = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def wait(*_):
    print("waiting")
    sys.stdout.flush()
    sys.stdin.read()
    return 0
{setup}
from lowbias.cli.main import main
sys.exit(main())
"""
ARGUMENTS = {
    "generate": [],
    "show": ["t"],
    "table": ["A", "2"],
    "estimate": ["f", "t"],
    "study": ["t", "--distribution=normal"],
    "verify": ["f"],
    "check": ["t", "--formula=f"],
    "report": ["t", "-o", "f"],
    "edgeworth": ["t"],
    "ledger": [],
}
IMPORT = """
class Finder:
    def find_spec(self, name, *_):
        if name == "argparse":
            {body}
class Doomed:
    __del__ = wait
def converted():
    try:
        wait()
    except BaseException:
        raise ImportError from None
sys.meta_path.insert(0, Finder())
"""


class Terminal:
    def __init__(self, descriptor, child):
        self.descriptor, self.child, self.text = descriptor, child, ""

    def read(self, until="(?!)"):
        """Read up to a pattern, or to the end."""
        with suppress(OSError):  # Linux's end of a terminal
            while not re.search(until, self.text):
                assert select.select([self.descriptor], [], [], 120)[0], self.text
                if not (chunk := os.read(self.descriptor, 4096)):
                    break
                self.text += chunk.decode()
        return re.search(until, self.text)

    def ending(self):
        """Return the exit status, and the lines left on the screen."""
        self.read()
        lines = [line.split("\r\x1b[K")[-1] for line in self.text.split("\r\n")]
        return self.child.wait(), lines


@contextmanager
def started(setup, *arguments):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", CHILD.format(setup=setup), *arguments]
    pipes = {"stdin": subprocess.PIPE, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen(command, **pipes) as child:
        os.close(theirs)
        try:
            yield Terminal(ours, child)
        finally:
            child.kill()
            os.close(ours)


@pytest.fixture(scope="module")
def silent():
    """Start every command at once, as each waits two seconds to show its progress."""
    setup = "import lowbias.cli.{} as command; command.run = wait".format
    with ExitStack() as stack:
        yield {
            name: stack.enter_context(started(setup(name), name, *ARGUMENTS[name]))
            for name in COMMANDS
        }


@pytest.mark.parametrize("name", COMMANDS)
def test_a_silent_command_shows_progress_until_ctrl_c(name, silent):
    terminal = silent[name]
    assert terminal.read(rf"\d+ s  lowbias {name}")
    terminal.child.send_signal(signal.SIGINT)
    assert terminal.ending() == (130, ["waiting", "lowbias: interrupted", ""])


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_progress_gives_way_to_output(stream):
    setup = f"""
from lowbias.cli import ledger, progress
def run(args):
    with progress.progress_line() as show:
        show("a stage")
        wait()
        print("one", end="", file=sys.{stream})
        show("another")
        print(" line", file=sys.{stream})
        show("the last")
    return 0
ledger.run = run
"""
    with started(setup, "ledger") as terminal:
        assert terminal.read(r"\d+ s  a stage")
        terminal.child.stdin.close()
        assert terminal.ending() == (0, ["waiting", "one line", ""])


def test_a_pipe_gets_no_progress():
    setup = "import time, lowbias.cli.ledger as c; c.run = lambda _: time.sleep(2.6)"
    command = [sys.executable, "-c", CHILD.format(setup=setup), "ledger"]
    done = subprocess.run(command, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


@pytest.mark.parametrize(
    "setup",
    [
        IMPORT.format(body="wait()"),
        IMPORT.format(body="converted()"),
        IMPORT.format(body="Doomed(); __import__('threading').Event().wait(0.5)"),
        "import argparse; argparse.ArgumentParser.parse_args = wait",
        "os.fsync = wait",
    ],
    ids=["import", "import error", "finaliser", "parsing", "writing"],
)
def test_ctrl_c_at_any_stage(setup, tmp_path):
    options = ["--target=var(x)", "--name=f", "--backend=plain"]
    with started(setup, "generate", *options, "-o", tmp_path / "f.py") as terminal:
        assert terminal.read("waiting\r\n")
        terminal.child.send_signal(signal.SIGINT)
        assert terminal.ending() == (130, ["waiting", "lowbias: interrupted", ""])
    assert not list(tmp_path.iterdir())
