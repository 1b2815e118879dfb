"""Calls that `verify` does not make, to tell whether a mutant differs from its module.

They are drawn at random, and share nothing with its paths but the way to call a file.
"""

import json
import math
import warnings
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import reduce

import numpy as np

from lowbias.audit.oracles import Undefined
from lowbias.audit.verify.comparison import Mismatch
from lowbias.audit.verify.query import SqlFunction
from lowbias.backends.protocol import Offers
from support import exact_estimate


@dataclass
class Witness:
    """Distinct rows, how often each occurs, and a `way` to pass them."""

    about: str
    columns: dict
    counts: list
    keywords: dict
    way: object
    options: dict

    def arrays(self):
        return [np.repeat(column, self.counts) for column in self.columns.values()]

    def result(self, loaded):
        """Return a number, or nan for any way of saying that there is no sure one."""
        with warnings.catch_warnings(record=True) as said, np.errstate():
            warnings.simplefilter("always")
            try:
                value = float(np.ravel(self.way(loaded, self))[0])
            except Mismatch:  # a side effect, or a wrong count of rows
                return -12345.0
            except Exception:  # a query that stops would cost every other group too
                return -12345.0 if isinstance(loaded.f, SqlFunction) else math.nan
        return math.nan if said else value

    def exact(self, entry):
        """Return the right result, or nan if there is none."""
        size = self.keywords.get("population_size")
        given = {name: self.keywords[name] for name in entry.options.parameters}
        try:
            if size is not None and (size < sum(self.counts) or size % 1 > 0):
                return math.nan
            return exact_estimate(
                entry.target,
                {k: list(map(Fraction, c.tolist())) for k, c in self.columns.items()},
                [self.counts],
                [None if size in (None, math.inf) else int(size)],
                {name: Fraction(value) for name, value in given.items()},
                order=entry.options.order,
                finite=entry.options.finite,
            )
        except (Undefined, ArithmeticError, ValueError):
            return math.nan


def _whole(loaded, witness):
    return loaded.f(*witness.arrays(), **witness.keywords, **witness.options)


def _lists(loaded, witness):
    return loaded.f(*(array.tolist() for array in witness.arrays()), **witness.keywords)


def _decimals(loaded, witness):
    def written(value):
        return Decimal(repr(float(value)))

    columns = (list(map(written, array)) for array in witness.arrays())
    given = {k: written(v) for k, v in witness.keywords.items() if "_" not in k}
    return loaded.f(*columns, **witness.keywords | given)


def _counted(loaded, witness):
    columns = witness.columns.values()
    return loaded.f(*columns, counts=witness.counts, **witness.keywords)


def _across(loaded, witness):
    tables = (np.stack([array, array[::-1], 2 * array]) for array in witness.arrays())
    return loaded.f(*tables, axis=1, **witness.keywords)


def _gapped(**options):
    def way(loaded, witness):
        first, *others = ([*array.tolist(), 1.0] for array in witness.arrays())
        return loaded.f([*first[:-1], None], *others, **witness.keywords, **options)

    return way


def _pieces(witness):
    cuts = [1, sum(witness.counts) // 3]
    return zip(*(np.split(array, cuts) for array in witness.arrays()))


def _summaries(loaded, witness):
    parts = (
        loaded.summarize(loaded.f, *p, **witness.keywords) for p in _pieces(witness)
    )
    whole = sum(parts)
    opened = loaded.Summary.from_dict(json.loads(json.dumps(whole.to_dict())))
    return loaded.f(opened, **witness.keywords) * ((opened == whole) is True)


def _no_rows(loaded, witness):
    return loaded.f(loaded.Summary(), **witness.keywords)


def _one_short(loaded, witness):
    return loaded.f(*witness.arrays()[:-1], **witness.keywords)


def _stream(loaded, witness):
    f, keywords = loaded.f, witness.keywords
    parts = (f.add(f.empty(**keywords), *piece) for piece in _pieces(witness))
    return f.estimate(reduce(f.merge, parts), **keywords)


def _ways(offers):
    needs = {
        _lists: Offers.NOTHING,
        _whole: Offers.NOTHING,
        _across: Offers.ARRAYS,
        _one_short: Offers.RAISES,
        _no_rows: Offers.RUN_TIME,
        _counted: Offers.RUN_TIME,
        _decimals: Offers.RUN_TIME,
        _summaries: Offers.RUN_TIME,
        _gapped(nan_policy="omit"): Offers.RUN_TIME | Offers.ARRAYS,
        _gapped(omit=True): Offers.OMITS,
        _stream: Offers.STREAMS,
    }
    return [way for way, need in needs.items() if need in offers]


def _spoilt(value):
    def spoil(x, draws):
        return np.where(np.arange(len(x)) == draws.integers(len(x)), value, x)

    return spoil


# What is done to a column of about unit spread.
_KINDS = {
    "as drawn": lambda x, draws: x,
    "scaled": lambda x, draws: x * 10.0 ** draws.uniform(-30, 30),
    "scaled far": lambda x, draws: x * 10.0 ** draws.uniform(-299, 299),
    "scaled further": lambda x, draws: x * 10.0 ** draws.uniform(-180, 180),
    "offset": lambda x, draws: x + draws.choice([-1, 1]) * 10 ** draws.uniform(3, 14),
    "an outlier": lambda x, draws: _spoilt(10 ** draws.uniform(3, 30))(x, draws),
    "whole": lambda x, draws: np.round(3 * x),
    "constant": lambda x, draws: 0 * x + x[0],
    "a nan": _spoilt(math.nan),
    "an infinity": _spoilt(math.inf),
}
_TYPES = {
    Offers.OBJECTS: [np.float32, np.int16, np.uint8, np.int64, np.bool_],
    Offers.RAISES: [np.int32, np.bool_],
}


def _stored(columns, draws):
    """Return the columns as a type of SQL holds them, perhaps far from 0, and that type."""
    kind = draws.choice(["INTEGER", "BIGINT", "DECIMAL(30, 3)", "TEXT", "REAL"])
    digits = {"INTEGER": 9, "REAL": 6}.get(kind, 18)
    origin = int(draws.choice([-1, 0, 1]) * 10 ** draws.uniform(2, digits))
    whole = {k: [origin + int(30 * v) for v in c] for k, c in columns.items()}
    if "D" in kind:
        whole = {k: [Decimal(v) / 1000 for v in c] for k, c in whole.items()}
    return {k: np.array(c, object) for k, c in whole.items()}, dict.fromkeys(
        whole, kind
    )


def witnesses(function, offers, count=240):
    """Yield calls of a function of one sample: ordinary, extreme and impossible."""
    draws, ways = np.random.default_rng(2008), _ways(offers)
    [names], options = function.cases[0].target.samples, function.entry.options
    types = next((kinds for k, kinds in _TYPES.items() if k in offers), [])
    is_slow = offers & (Offers.TABLES | Offers.FRACTIONS)
    for at in range(count):
        distinct = int(draws.integers(1, 6) if at % 11 == 0 else draws.integers(6, 24))
        most = 60 if is_slow else 40_000 if at % 35 == 0 else 4_000
        counts = draws.integers(1, most if at % 7 == 0 else 3, distinct).tolist()
        about = draws.choice(list(_KINDS))
        columns = {name: draws.normal(0.5, 1, distinct) for name in names}
        if names[1:] and at % 3 == 0:
            close = 10 ** draws.uniform(-9, -2) * columns[names[1]]
            columns[names[1]] = draws.choice([-1, 3]) * columns[names[0]] + close
        for name in names if at % 2 else [draws.choice(names)]:
            columns[name] = _KINDS[about](columns[name], draws)
        if about == "whole" and types:
            kind = types[draws.integers(len(types))]
            columns = {k: np.round(abs(v) * 9).astype(kind) for k, v in columns.items()}
        n, keywords, stored = sum(counts), {}, {}
        if about in ("whole", "as drawn") and Offers.TABLES in offers:
            columns, stored["types"] = _stored(columns, draws)
        if options.finite:
            sizes = [n, n + 1, 3 * n, 10**9, 10**15, math.inf, n - 1, n + 0.25]
            keywords["population_size"] = sizes[draws.integers(len(sizes))]
        for name in options.parameters:
            levels = [float(columns[names[0]][0]), draws.normal(), 0.0, math.inf]
            keywords[name] = float(draws.choice(levels, p=[0.45, 0.4, 0.12, 0.03]))
        way = _whole if stored else ways[draws.integers(len(ways))]
        yield Witness(f"{at}: {about}", columns, counts, keywords, way, stored)


def difference(entry, witness, original, result):
    """Say how a mutant's result is worse than the module's: "" if it is not."""
    if result == original or math.isclose(result, original, rel_tol=1e-9):
        return ""
    if math.isnan(result):
        return "" if math.isnan(original) else "gives up"
    exact = math.nan if witness.way in (_no_rows, _one_short) else witness.exact(entry)
    fair = 0 if math.isnan(original) else 100 * abs(original - exact)
    right = result == exact or abs(result - exact) <= max(
        1e-7 * abs(exact), fair, 1e-300
    )
    return "" if right else "wrong"
