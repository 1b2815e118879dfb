"""A pytest file that stays with a vendored module: reference values and enumerations."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice

import mpmath

from ...backends import backend_named
from ...backends.python.backend import PythonBackend
from ...backends.python.docstring import escaped
from ...backends.python.formatting import formatted
from ...backends.python.linker import link
from ...backends.runtime.example import COLUMNS
from ...codegen.environment import environment
from ...codegen.header import TESTS_HEADER
from ...codegen.plan import Case, Function
from ...errors import LowbiasError
from ...language.spec import Spec
from ..check.quantities import defined
from ..oracles import Design, Rows, Undefined, Value, real
from ..oracles.evidence import DIGITS
from ..oracles.trials import Point, rough_parts, trials
from .caller import Arguments
from .comparison import Expected, expected_at, expected_for, unequal
from .guards import is_guarded, passes_whole
from .rounding import Known

_ROWS = 7  # too many for an identity among low moments to hold by accident
_TRIED = 30  # sets of data
_MOST_SAMPLES = 2_000
_PARAMETER, _PROBABILITY = Fraction(3), Fraction(19, 20)


@dataclass(frozen=True)
class _Test:
    name: str
    doc: str
    body: list[str]


def proof_source(spec: Spec, functions: Sequence[Function], file: str) -> str:
    """Return the tests of a spec's module, which lies beside them as `file`."""
    backend = backend_named(spec.backend)
    if not isinstance(backend, PythonBackend):
        raise LowbiasError(
            f"tests are written for Python, and not for {spec.backend}: "
            "`lowbias verify` tests such a file"
        )
    tests = []
    for function in functions:
        values, means = _Lines(), _Lines()
        with mpmath.workdps(DIGITS):
            for case in function.cases:
                arguments = Arguments(backend, function, case)
                _reference_values(arguments, values)
                if case.formula.exact and not (
                    function.entry.resample or is_guarded(case)
                ):
                    _enumeration(arguments, means)
        tests.append(_Test(f"test_{function.name}_values", "", values.lines))
        if means.lines:
            doc = "The mean over every possible sample is the population's true value."
            tests.append(_Test(f"test_{function.name}_is_unbiased", doc, means.lines))
    template = environment().get_template("python/tests.py.j2")
    source = template.render(file=escaped(file), literal=ascii(file), tests=tests)
    return TESTS_HEADER + formatted(link(source, [], exports=False))


class _Lines:
    """The body of a test, which assigns a column only when its values change."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._columns: dict[str, str] = {}

    def columns(self, prefix: str, data: list[list[list[Value]]]) -> list[list[str]]:
        """Assign each column of each sample, and return their names."""
        every = [column for sample in data for column in sample]
        names = [prefix + name for name in _letters(len(every))]
        for name, column in zip(names, every):
            text = f"[{', '.join(map(_number, column))}]"
            if self._columns.get(name) != text:
                self._columns[name] = text
                self.lines.append(f"{name} = {text}")
        remaining = iter(names)
        return [list(islice(remaining, len(sample))) for sample in data]


def _letters(count: int) -> list[str]:
    return list("xyz"[:count]) if count <= 3 else [f"x{k + 1}" for k in range(count)]


def _reference_values(arguments: Arguments, body: _Lines) -> None:
    """Assert the formula's value, in a finite population and in an infinite one."""
    function, case = arguments.function, arguments.case
    rows = max(_ROWS, 1 + max(function.min_sizes(case)))
    points = _points(case, rows)
    points = map(unequal, points) if case.target.samples[1:] else points
    tried = (expected_for(function, case, point, True) for point in points)
    finite = _best(case, filter(None, tried))
    if not finite:
        raise LowbiasError(f"no data were found in the domain of {function.name}")
    infinite = expected_for(function, case, finite.point, False)
    found = (
        [infinite]
        if infinite and infinite.point.designs != finite.point.designs
        else []
    )
    for expected in *found, finite:
        known = Known(case, expected.point)
        names = body.columns("", arguments.columns(known, Fraction))
        if known.value is not None:
            call = _call(arguments, known, names)
            body.lines.append(f"assert {call} == {_near(known.value, expected)}")


def _enumeration(arguments: Arguments, body: _Lines) -> None:
    """Assert the mean over all samples, with replacement or without or both."""
    entry = arguments.function.entry
    for finite in (
        [False, True] if entry.optional_population else [entry.options.finite]
    ):
        if not (found := _population(arguments.case, finite)):
            continue
        expected, truth = found
        known, designs = Known(arguments.case, expected.point), expected.point.designs
        populations = body.columns("all_", arguments.columns(known, Fraction))
        names = [[name.removeprefix("all_") for name in own] for own in populations]
        chances = (
            ["p"] if len(designs) == 1 else [f"p{k + 1}" for k in range(len(designs))]
        )
        loops = (
            f"for {p}, {', '.join(own)} in "
            f"_samples({design.n}, {', '.join(source)}, replace={not finite})"
            for p, own, source, design in zip(chances, names, populations, designs)
        )
        term = " * ".join([*chances, _call(arguments, known, names)])
        body.lines.append(f"mean = sum({term} {' '.join(loops)})")
        body.lines.append(f"assert mean == {_near(truth, expected)}")


def _population(case: Case, finite: bool) -> tuple[Expected, Value] | None:
    """Return a population with few enough samples, and its value by the definitions."""
    sizes = [least + 1 for least in case.formula.min_sizes()]
    for rows in 4, 3, 2:
        # Drawing n from n + rows - 1 has as many outcomes as drawing n with replacement.
        if math.prod(math.comb(n + rows - 1, n) for n in sizes) > _MOST_SAMPLES:
            continue
        designs = [Design(n, n + rows - 1 if finite else None) for n in sizes]
        tried = (expected_at(case, _sized(p, designs)) for p in _points(case, rows))
        if expected := _best(case, filter(None, tried)):
            try:
                return expected, defined(case.target)(expected.point)
            except Undefined:
                continue
    return None


def _sized(point: Point, designs: Sequence[Design]) -> Point:
    """Repeat the rows in turn, until there are as many as in a finite population."""
    data = []
    for rows, design in zip(point.data, designs):
        whole, more = divmod(design.N or rows.size, rows.size)
        data.append(
            replace(rows, counts=tuple(whole + (k < more) for k in range(rows.size)))
        )
    return replace(point, data=data, designs=designs)


def _points(case: Case, rows: int) -> Iterator[Point]:
    """Yield data to try: small whole numbers first, where they will do."""
    target, columns = case.target, iter(COLUMNS)
    width = sum(map(len, target.samples))
    points = islice(trials([target], rows), _TRIED)
    if rough_parts([target.tree]) or width > len(COLUMNS) or rows > len(COLUMNS[0]):
        return points
    data = [Rows.of({name: next(columns)[:rows] for name in s}) for s in target.samples]
    parameters = {
        name: _PROBABILITY if name == "probability" else _PARAMETER
        for name in target.options.parameters
    }
    return chain([Point(data, (), parameters)], points)


def _best(case: Case, found: Iterator[Expected]) -> Expected | None:
    """Return the first data on which every term counts, or else the first of all."""
    first = None
    for expected in found:
        if not expected.silent and passes_whole(case, expected):
            return expected
        first = first or expected
    return first


def _call(arguments: Arguments, known: Known, names: list[list[str]]) -> str:
    given = [
        f"[{', '.join(own)}]" if isinstance(own, list) else own
        for own in arguments.arguments(names)
    ]
    keywords = arguments.keywords(known)
    if arguments.function.entry.optional_population and not known.point.designs[0].N:
        del keywords["population_size"]
    given += [f"{name}={_literal(value)}" for name, value in keywords.items()]
    return f"module.{arguments.function.name}({', '.join(given)})"


def _literal(value: Value) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_literal, value))}{',' * (len(value) == 1)})"
    return "math.inf" if value == math.inf else _number(Fraction(value))


def _number(value: Value) -> str:
    """Return a whole number as one, and any other as the nearest float."""
    whole = isinstance(value, (int, Fraction)) and value.denominator == 1
    return str(value) if whole else repr(float(real(value)))


def _near(value: Value, expected: Expected) -> str:
    text = _number(value)
    if isinstance(value, Fraction) and len(str(value)) < 20:
        text = str(value).replace("/", " / ")
    scale = max(expected.scale, abs(real(value)))
    tolerance = f"1e{int(mpmath.ceil(mpmath.log10(scale))) - 12}" if scale else "0"
    return f"approx({text}, abs={tolerance})"
