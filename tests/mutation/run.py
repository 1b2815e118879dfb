"""Put mutants of a module before `verify`, and its survivors before the witnesses."""

import multiprocessing
import os
import signal
import sys
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from pathlib import Path

from mutation.edits import mutants
from mutation.witnesses import difference, witnesses

from lowbias import LowbiasError
from lowbias.audit.verify.driver import outcome_of
from lowbias.audit.verify.loaders import loader_of
from lowbias.backends import backend_named
from lowbias.codegen.driver import planned, planned_source

_FILE = "mutant"
_PATIENCE = 60  # seconds, after which a mutant is taken to loop for ever


def _apart(work):
    """Return the result of work in another process, or None if that crashes or hangs."""
    mine, theirs = multiprocessing.Pipe(False)

    def answer():
        os.setsid()
        theirs.send(work())

    process = multiprocessing.get_context("fork").Process(target=answer)
    process.start()
    theirs.close()
    try:
        return mine.recv() if mine.poll(_PATIENCE) else None
    except EOFError:
        return None
    finally:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
        process.join()


def _traced(work, *arguments):
    """Return the result of work, and the lines of a Python module that it ran."""
    lines = set()

    def trace(frame, event, argument):
        if frame.f_code.co_filename == _FILE:
            lines.add(frame.f_lineno)
            return trace

    sys.settrace(trace)
    return work(*arguments), lines


class Run:
    """The mutants of a spec that has one function, f."""

    def __init__(self, spec, postgres=None):
        self._spec, self._backend = spec, backend_named(spec.backend)
        self._load = loader_of(spec, postgres).load
        [self._function] = planned(spec)
        self._source = planned_source(spec, [self._function], lambda text: None)
        self._witnesses = list(witnesses(self._function, self._backend.offers))
        verdict, self._tried = _apart(partial(_traced, self._verdict, self._source))
        assert verdict == ("survives", None)
        self._original, self._witnessed = _apart(partial(_traced, self._unedited))

    def verdicts(self, seed, count):
        """Yield so many mutants that load, each with its verdict and any witness."""
        every = mutants(self._source, self._backend.language, seed)
        found = (
            (m, _apart(partial(self._judged, m)) or ("caught", None)) for m in every
        )
        loading = ((m, *verdict) for m, verdict in found if verdict[0] != "invalid")
        return islice(loading, count)

    def _module(self, source):
        return closing(self._load(source, Path(_FILE), self._spec, [self._function]))

    def _results(self, module):
        """Return each witness's result. Every fourth is from a header's scalar build."""
        builds = [
            module.loaded,
            *module.builds.values(),
        ]
        return [
            witness.result(builds[-(at % 4 == 0)])
            for at, witness in enumerate(self._witnesses)
        ]

    def _unedited(self):
        with self._module(self._source) as module:
            return self._results(module)

    def _verdict(self, source, judge=lambda module: ("survives", None)):
        try:
            loaded = self._module(source)
        except LowbiasError:
            return "invalid", None
        with loaded as module:
            outcome = outcome_of(module, self._spec, self._function, lambda text: None)
            return ("caught", None) if outcome.passed is False else judge(module)

    def _judged(self, mutant):
        return self._verdict(mutant.source, partial(self._compared, mutant))

    def _compared(self, mutant, module):
        """Return the worst that the witnesses say of a survivor."""
        results = zip(self._witnesses, self._original, self._results(module))
        said = {
            difference(self._function.entry, witness, before, after): (
                f"{witness.about}, {witness.way.__name__}: {before} became {after}"
            )
            for witness, before, after in results
        }
        for verdict in filter(said.__contains__, ("wrong", "gives up")):
            return verdict, said[verdict]
        if self._witnessed and mutant.line not in self._witnessed:
            return "unwitnessed" if mutant.line in self._tried else "never run", None
        return "harmless", None
