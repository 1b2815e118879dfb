"""What is borrowed from the run time of a numpy module: its rows and their moments.

The direct route then takes the same data as a generated function, and refuses the same.
No other file of this folder knows a private name of the run time.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from inspect import BoundArguments
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..algebra.generators import Moment
from ..algebra.ring import Ring
from ..codegen.plan import Function, single_function
from ..codegen.rows import is_arithmetic
from ..combinatorics.partitions import Part, unpack
from ..derivation.formula import Formula, Term
from ..language.target import Target
from ..language.tree import Node, children
from .place import Centre

_MODERATE = 200  # bits of exponent, of the highest moment


class Piece(NamedTuple):
    """Some rows of one sample. These `lines` of its grid are the slices at `places`."""

    sample: int
    grid: Any
    lines: np.ndarray
    places: np.ndarray


class Tile(NamedTuple):
    """A few rows of distinct slices: each feature as two floats, times 2**scale."""

    sample: int
    places: np.ndarray
    values: list[tuple[Any, Any]]
    scale: Any
    counts: Any  # None if every row counts once


Rows = Callable[[], Iterator[Tile]]  # each call is one pass


def moments_function(
    name: str,
    target: Target,
    features: Sequence[Sequence[Node]],
    moments: Iterable[tuple[int, Part]],
    least: tuple[int, ...],
) -> Function:
    """Return a function with an estimator's arguments, which needs these moments."""
    ring = Ring(target.samples, target.options.finite)
    units = [[ring.feature(at, f) for f in own] for at, own in enumerate(features)]
    needed = [
        ring(Moment(at, sum(map(int.__mul__, unpack(part), units[at]))))
        for at, part in moments
    ]
    needed += [ring(Moment(at, 2 * u)) for at, own in enumerate(units) for u in own]
    ring.budget.lift()
    level = (Term(ring.one, ring.sum(needed)),)
    return single_function(name, target, Formula(ring, (level,), False, 1, least=least))


def tiles_of(lines: int, length: int, size: int) -> Iterator[tuple[slice, slice]]:
    """Cut an array into parts that have about `size` values."""
    width = max(1, min(length, size))
    for top in range(0, lines, size // width):
        for left in range(0, length, width):
            yield slice(top, top + size // width), slice(left, left + width)


class Reader:
    """Takes moments as the `moments_function` of a module would."""

    def __init__(
        self, module: ModuleType, function: Function, features: Sequence[Sequence[Node]]
    ) -> None:
        self._run, self._name = module, function.name
        [self._formula] = module._TABLES[function.name].formulas.values()
        ring = function.cases[0].formula.ring
        # The module lists features in the ring's order. These are ours, in that list.
        self._order, self._arithmetic = [], set()
        for at, own in enumerate(features):
            positions = [ring.features[at].index(feature) for feature in own]
            self._order.append([sorted(positions).index(p) for p in positions])
            listed = self._formula.needs[at].features
            self._arithmetic |= {
                listed[place]
                for place, tree in zip(self._order[at], own)
                if children(tree) and is_arithmetic(tree)
            }

    @property
    def widths(self) -> list[int]:
        """The number of each sample's features."""
        return list(map(len, self._order))

    def grids(self, columns: Sequence[Any], options: Mapping[str, Any]) -> list[Any]:
        """Check the data of a call, and return each sample with its rows last."""
        run, needs = self._run, self._formula.needs
        given = sum(column is not None for column in columns)
        if given != len(columns):
            raise TypeError(
                f"expected {len(columns)} column(s) of data, and got {given}"
            )
        rows = run._Rows(*(options[name] for name in run._Rows._fields))
        grids, rest = [], list(columns)
        for own, counts in zip(
            needs, run._per_sample("counts", rows.counts, len(needs))
        ):
            data, rest = rest[: own.columns], rest[own.columns :]
            typed = not all(isinstance(feature, int) for feature in own.features)
            grids.append(run._grid(data, rows._replace(counts=counts), typed))
            run._warn_of_labels([*data, counts])
        return grids

    def grid(self, columns: Sequence[np.ndarray], counts: Any) -> Any:
        """Return the grid of arrays that have a line for each slice."""
        return self._run._Grid(list(columns), [], counts, (len(columns[0]),))

    def parameters(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        """Return the parameters among the keywords of a call, checked."""
        given = {k: keywords[k] for k in self._run._TABLES[self._name].parameters}
        return self._run._parameters(given) if given else {}

    def keywords(self, values: Sequence[Any]) -> dict[str, Any]:
        """Return the parameters' values by their names in Python."""
        return dict(zip(self._run._TABLES[self._name].parameters, values))

    def populations(self, given: Any, sizes: Sequence[int]) -> list[Any]:
        """Return the `population_size` of each sample, checked against its rows."""
        pairs = self._run._without_replacement(given)(sizes)
        return [int(1 / inverse) if inverse else np.inf for _, inverse in pairs]

    def tiles(
        self,
        pieces: Iterable[Piece],
        parameters: Mapping[str, Any],
        size: int,
        nan_policy: str = "propagate",
        precise: bool = False,
    ) -> Iterator[Tile]:
        """Cut pieces into tiles, and evaluate the features.

        If `precise`, one such as x + y has two floats, and so agrees with x and y.
        """
        for sample, grid, lines, places in pieces:
            features = self._run._union(self._formula.needs[sample])[0]
            for some, rows in tiles_of(len(lines), grid.columns[0].shape[1], size):
                own = lines[some]
                at = slice(own[0], own[0] + 1) if len(own) == 1 else own, rows
                block = self._run._block(grid, at, features, nan_policy, parameters)
                tile = Tile(sample, places[some], *block)
                for j, feature in enumerate(features) if precise else ():
                    if feature in self._arithmetic and not tile.scale[j].any():
                        columns = [column[at] for column in grid.columns]
                        self._add_low(tile, j, feature, columns, parameters)
                yield tile

    def _add_low(
        self,
        tile: Tile,
        j: int,
        feature: Any,
        columns: Sequence[Any],
        parameters: Mapping[str, Any],
    ) -> None:
        """Give a feature what rounding took from it, in the rows that count."""
        high, low = tile.values[j]
        if low is None:
            exact = np.frompyfunc(
                lambda v: Fraction(self._run._real_number(v)) if abs(v) < np.inf else 0,
                1,
                1,
            )
            given = {name: Fraction(value) for name, value in parameters.items()}
            values = feature.compute(list(map(exact, columns)), given, {})
            low = (values - exact(high)).astype(float)
            tile.values[j] = high, (
                low if tile.counts is None else low * (tile.counts > 0)
            )

    def measure(
        self, rows: Rows, slices: int, parameters: Mapping[str, Any]
    ) -> list[Any]:
        """Return the moments of each sample, as a summary holds them."""
        run, totals = self._run, []
        for needs in self._formula.needs:
            features, orders = run._union(needs)
            labels = tuple(run._label(feature, parameters) for feature in features)
            zeros = np.zeros((len(labels), slices))
            units = [zeros.astype(np.intc), zeros, zeros.copy(), zeros.astype(np.intc)]
            contents = run._Contents(needs.columns, labels, orders)
            n, central = np.zeros(slices, object), np.zeros((len(orders), slices))
            totals.append(run._Moments(contents, (slices,), n, *units, central))
        for sample, places, *block in rows():
            total = totals[sample]
            found = run._block_moments(total.contents, *block)
            if total.n[places].any():
                found = run._pooled([taken(total, places), found])
            for array, own in zip(total[2:], found[2:]):
                array[..., places] = own
        return totals

    def weigh(self, totals: Sequence[Any], tile: Tile) -> None:
        """Add to what `measure` gave a tile whose counts are any weights.

        The run time takes a size for 1 at least, so it is shown weights in proportion.
        """
        run, total = self._run, totals[tile.sample]
        held, top = taken(total, tile.places), tile.counts.max(axis=1)
        shares = tile.counts / (top + (top == 0))[:, None]
        found = run._block_moments(total.contents, tile.values, tile.scale, shares)
        sizes = np.array([held.n, found.n * top], float)
        if held.n.any():
            top = sizes.max(axis=0)
            parts = zip((held, found), sizes / (top + (top == 0)))
            found = run._pooled([own._replace(n=share) for own, share in parts])
        for array, own in zip(total[2:], found._replace(n=sizes.sum(axis=0))[2:]):
            array[..., tile.places] = own

    def centres(
        self, samples: Sequence[Any], lines: Any, parameters: Mapping[str, Any]
    ) -> tuple[list[Centre], bool]:
        """Return the moments in some slices of each sample, and whether all are moderate."""
        centres, moderate = [], True
        for moments, needs, order in zip(samples, self._formula.needs, self._order):
            moments = taken(moments, lines)
            index = self._run._Index(moments.contents, needs, parameters)
            centres.append(_centre(moments, index, order))
            units = abs(moments.scale + moments.exponent).max(initial=0)
            variances = np.frexp(moments.central)[1]
            degree = sum(moments.contents.orders[-1])
            moderate &= degree * units + abs(variances).max(initial=0) < _MODERATE
        return centres, bool(moderate)

    def features(self, tile: Tile) -> Iterator[tuple[Any, Any, Any]]:
        """Yield a tile's two floats and its scale for each of our features."""
        needs = self._formula.needs[tile.sample]
        listed = self._run._union(needs)[0]
        for own in self._order[tile.sample]:
            at = listed.index(needs.features[own])
            yield *tile.values[at], tile.scale[at][:, None]

    def guarded(
        self, terms: list[Any], parameters: Mapping[str, Any], bound: bool
    ) -> Any:
        """Add up a series as the target's guards say."""
        if not self._formula.guard:
            return sum(terms)
        return self._formula.guard(terms[:bound] + terms, parameters)


def through_terms(
    function: Callable[..., Any],
    samples: Sequence[Any],
    keywords: Mapping[str, Any],
    combine: Callable[[list[Any]], Any] | None = None,
    length: int | None = None,
) -> Any:
    """Evaluate a module's formula, unchecked, with any `combine` in place of adding up."""
    run, name = function.__globals__, function.__name__
    [formula] = run["_TABLES"][name].formulas.values()
    if combine:
        formula = formula._replace(
            guard=lambda terms, _: combine(terms), length=length or formula.length
        )
    values = {key: keywords[key] for key in run["_TABLES"][name].parameters}
    values = values and run["_parameters"](values)
    pairs = zip(samples, formula.needs)
    indices = [run["_Index"](own.contents, needs, values) for own, needs in pairs]
    design = run["_independent"]
    if "population_size" in keywords:
        design = run["_without_replacement"](keywords["population_size"])
    return run["_evaluate"](name, formula, samples, indices, values, design)


def summarized(function: Callable[..., Any], arguments: BoundArguments) -> Any:
    """Return the summary of the rows that a module's function is called on."""
    run = function.__globals__
    return run["summarize"](run[function.__name__], *arguments.args, **arguments.kwargs)


def moved(samples: Sequence[Any], step: float, seed: int) -> list[Any]:
    """Return each sample's moments, times 1 and an irregular part of a step."""
    found = []
    for at, sample in enumerate(samples):
        rows = np.arange(len(sample.central))[:, None]
        factors = 1 + step * np.sin((seed + 4 * at) * rows**2)
        origin = sample.origin * factors[1 : len(sample.origin) + 1]
        found.append(sample._replace(origin=origin, central=sample.central * factors))
    return found


def samples_of(summary: Any) -> list[Any]:
    """Return the moments of each sample in a summary."""
    return list(summary._samples)


def taken(moments: Any, lines: np.ndarray) -> Any:
    """Return some slices of one sample's moments."""
    arrays = (array[..., lines] for array in moments[2:])
    return type(moments)(moments.contents, (len(lines),), *arrays)


def _centre(moments: Any, index: Any, order: Sequence[int]) -> Centre:
    places = [index.places[own] for own in order]
    units = (moments.scale + moments.exponent)[places]

    @cache
    def central(part: Part) -> Any:
        orders = list(zip(order, unpack(part)))
        row = index.row([dict(orders).get(j, 0) for j in range(len(index.places))])
        given = moments.central[row].astype(np.longdouble)
        value = np.ldexp(given, sum(k * own for (_, k), own in zip(orders, units)))
        lost = (given != 0) & (abs(value) < np.finfo(np.longdouble).tiny)
        return np.where(lost | np.isinf(value), np.nan, value)[:, None]

    fields = moments.origin, moments.offset, moments.scale
    origin, offset, scale = (field[places][..., None] for field in fields)
    n = moments.n.astype(np.longdouble)[:, None]
    return Centre(n, origin, offset, scale, central)
