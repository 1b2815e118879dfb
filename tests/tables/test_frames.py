"""`lowbias.estimate` on the tables of each library, with the types that they have."""

import csv
import datetime as dt
import io
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest
from pytest import approx
from scipy.stats import kstat

import lowbias
from lowbias import LowbiasError, estimate
from lowbias.estimation import compiled, formulas
from lowbias.native import arrays, choice
from lowbias.readers import frames
from support import X

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {"g": [*RNG.integers(3, 12, 150), 1, 1], "h": RNG.choice(["a", "b"], 152)}
).assign(x=RNG.gamma(2, size=152), y=RNG.normal(size=152))
FRAME.loc[:140:11, "y"] = np.nan
KINDS = {
    "pandas": (pd.DataFrame, pd.DataFrame),
    "polars": (pl.from_pandas, pl.DataFrame),
    "lazy": (lambda frame: pl.from_pandas(frame).lazy(), pl.DataFrame),
    "pyarrow": (pa.table, pa.Table),
    "batch": (pa.RecordBatch.from_pandas, pa.Table),
    "sliced": (lambda frame: pa.concat_tables([pa.table(frame)] * 2)[152:], pa.Table),
    "chunked": (lambda f: pa.Table.from_batches(pa.table(f).to_batches(7)), pa.Table),
}


@pytest.fixture(params=[2**20, 2], ids=["whole", "pieces"])
def chunk_rows(request, monkeypatch):
    monkeypatch.setattr(frames, "CHUNK_ROWS", request.param)


def rows(table):
    return pa.table(table).to_pylist()


def listed(table, name):
    return pa.table(table[[name]] if isinstance(table, pd.DataFrame) else table)[
        name
    ].to_pylist()


@pytest.mark.parametrize("kind", KINDS)
def test_every_library_gets_what_the_command_prints(kind, run):
    convert, returned = KINDS[kind]
    targets = "cumulant(x, 4)", "r = mean(y) / mean(x)"
    found = estimate(convert(FRAME), *targets, by=["g", "h"], confidence=0.9)
    flags = "--by=g --by=h --confidence=0.9 --format=csv".split()
    printed = run(FRAME.to_csv(index=False), *targets, *flags)[1]
    assert type(found) is returned
    for own, known in zip(
        rows(found), csv.DictReader(io.StringIO(printed)), strict=True
    ):
        assert list(own) == list(known)
        assert (own.pop("note") or "")[:20] == known["note"][:20]
        for name, value in own.items():
            if isinstance(value, float):
                assert value == approx(float(known[name]), rel=1e-9)
            else:
                assert known[name] == ("" if value is None else str(value))


def test_groups_of_many_sizes_and_a_short_one(monkeypatch):
    monkeypatch.setattr(formulas, "_AT_ONCE", 4)
    monkeypatch.setattr(frames, "CHUNK_ROWS", 40)
    short, *others = rows(estimate(FRAME, "cumulant(x, 4)", by="g"))
    assert (short["group"], short["n"], short["estimate"]) == (1, 2, None)
    assert short["note"] == "the estimate needs at least 4 observations, and has 2"
    k4 = lowbias.derive("cumulant(x, 4)")
    for own in others:
        x = FRAME.x[FRAME.g == own["group"]]
        assert own["estimate"] == approx(kstat(x, 4))
        assert own["standard_error"] == approx(k4.standard_error(x))


def test_each_group_has_its_own_population():
    frame = FRAME.assign(size=FRAME.groupby("g").x.transform("size") + FRAME.g % 3)
    found = estimate(frame[frame.g > 1], "N * sd(x)", by="g", population_size="size")
    known = lowbias.derive("N * sd(x)", finite=True)
    for group, value in zip(found.group, found.estimate):
        own = frame[frame.g == group]
        assert value == approx(known(own.x, population_size=own["size"].max()))


def test_more_groups_than_short_integers_can_number():
    labels = RNG.permutation(140_000) // 2
    found = estimate(pa.table({"g": labels, "x": labels * 3.0}), "mean(x)", by="g")
    assert np.array_equal(found["estimate"], np.arange(70_000) * 3)


def test_a_large_frame_needs_no_compiler(monkeypatch):
    frame = pd.DataFrame({"x": RNG.normal(size=3000)})
    monkeypatch.setattr(choice, "HELD_ROWS", 3000)
    monkeypatch.setenv("CC", "false")
    arrays._kernel.cache_clear()
    assert estimate(frame, "var(x) + 1").estimate[0] == approx(frame.x.var() + 1)


def test_a_target_is_compiled_once_for_any_parameters():
    misses = compiled._kept.cache_info().misses
    for u in 2, 8.5:
        [found] = rows(estimate(pa.table({"x": X}), "mean(x > u)", parameter={"u": u}))
        assert found["estimate"] == approx(np.mean(np.array(X) > u))
    assert compiled._kept.cache_info().misses <= misses + 1


# Labels in ascending order, and then a missing one.
DAYS = [dt.date(1999, 12, 31), dt.date(2024, 2, 1), dt.date(2024, 10, 1), None]
TEXT = ["", "A10", "A2", None]
NANOSECONDS = pa.array([2**60, 2**60 + 1, 2**60 + 2, None], pa.timestamp("ns", "UTC"))
DECIMALS = [Decimal("-2.5"), Decimal("9.0"), Decimal("10.0"), None]
ORDERED = pd.CategoricalDtype(["z", "unused", "m", "a"], ordered=True)
ARROW = [
    pa.array([-128, 9, 127, None], pa.int8()),
    pa.array([2**63, 2**63 + 1, 2**64 - 1, None], pa.uint64()),
    pa.array([-0.1, 1e-7, 0.1, np.nan], pa.float32()),
    pa.array(DAYS),
    pa.array(DECIMALS),
    pa.array(TEXT),
    pa.array([b"a", b"\xfe", b"\xff", None]),
    pa.array([1, 2, 3, None], pa.duration("ns")),
    pa.array([1, 2, 3, None], pa.time64("ns")),
    NANOSECONDS,
]
LABELS = [
    *(pa.chunked_array([own]) for own in ARROW),
    *map(pl.Series, ARROW),
    *(pd.Series(pd.arrays.ArrowExtensionArray(own)) for own in ARROW),
    pa.chunked_array([pa.array(TEXT, pa.string_view())]),
    pa.chunked_array([pa.array(["z", "m", "a", None]).dictionary_encode()]).cast(
        pa.dictionary(pa.int8(), pa.string(), ordered=True)
    ),
    pl.Series(["z", "m", "a", None], dtype=pl.Enum(["z", "unused", "m", "a"])),
    pl.Series(TEXT, dtype=pl.Categorical),
    pd.Series(["z", "m", "a", None], dtype=ORDERED),
    pd.Series(pd.cut([1, 5, 11, 99], [0, 2, 10, 20])),
    pd.Series(pd.arrays.IntervalArray.from_tuples([(0, 2), (2, 10), (10, 20), None])),
    pd.Series([2**53, 2**53 + 1, 2**53 + 2, None], dtype="Int64"),
    pd.Series([-1, 0.5, 2, np.nan], dtype="float16"),
    pd.Series([-1, 0.5, 2, np.nan], dtype="Sparse[float]"),
    pd.Series(TEXT, dtype="string"),
    pd.Series(NANOSECONDS.to_pandas()).dt.tz_convert("Europe/Oslo"),
    pd.Series(pd.PeriodIndex(DAYS, freq="M")),
    *(
        pd.Series(own, dtype=object)
        for own in [
            TEXT,
            DAYS,
            DECIMALS,
            [1, 10, "1", None],
            [(1, 2), (1, 3), (2, 0), None],
            [2**70, 2**70 + 1, 2**70 + 2, np.nan],
            [*(uuid.UUID(int=k) for k in range(3)), pd.NA],
        ]
    ),
]


def frame_of(column, order, **others):
    """Return a table of the column's library, with these of its rows as `c`."""
    if isinstance(column, pd.Series):
        return pd.DataFrame({"c": column.iloc[order].reset_index(drop=True), **others})
    if isinstance(column, pl.Series):
        return pl.DataFrame({"c": column[order], **others})
    cells = pa.concat_arrays([column.chunk(0)[at : at + 1] for at in order])
    return pa.table({"c": cells, **others})


def described(column):
    kind = column.type if isinstance(column, pa.ChunkedArray) else column.dtype
    return f"{type(column).__module__.partition('.')[0]}-{kind}"


@pytest.mark.parametrize("labels", LABELS, ids=described)
def test_labels_keep_their_type_and_order(labels, chunk_rows):
    order = [2, 3, 0, 2, 1, 0, 1]
    table = frame_of(labels, order, x=order)
    with pytest.warns(UserWarning, match="dropped 1 row with no group"):
        found = estimate(table, "mean(x)", by="c")
    assert listed(found, "estimate") == [0, 1, 2] and listed(found, "n") == [2, 2, 2]
    known = frame_of(labels, [0, 1, 2])["c"]
    assert described(found["group"]) == described(known)
    assert found["group"].equals(known)


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table])
def test_labels_are_taken_exactly(library, chunk_rows):
    table = library({"t": ["a", "a ", "a"], "f": [0.0, 1, -0.0], "x": [1, 2, 5]})
    with pytest.warns(UserWarning, match="'a' and 'a ' are taken for different"):
        assert listed(estimate(table, "mean(x)", by="t"), "estimate") == [3, 2]
    assert listed(estimate(table, "mean(x)", by="f"), "estimate") == [3, 2]
    with pytest.warns(UserWarning, match="no group"):
        found = estimate(table, "mean(x)", by="f", missing=[1.0, 2])
    assert (listed(found, "estimate"), listed(found, "dropped")) == ([5], [1])


@pytest.mark.parametrize(
    "labels, first, second",
    [
        (pd.Series(["b", "a", None], dtype="category"), '"b"', '"a"'),
        (pd.Series([True, False, None], dtype="boolean"), "1", '"false"'),
        (pd.Series([1.0, 2.5, np.nan]), '"1"', "2.5"),
        (pd.Series([1, "b", None]), "1", '"b"'),
        (pd.Series(pd.PeriodIndex(DAYS[1:], freq="M")), '"2024-02"', '"2024-10"'),
        (pl.Series(DAYS[1:]), '"2024-02-01"', '"2024-10-01"'),
        (pa.chunked_array([[7, 8, None]]), "7", "8"),
    ],
)
def test_labels_of_any_type_name_samples(labels, first, second, chunk_rows):
    table = frame_of(labels, [1, 0, 2, 0, 1], x=X)
    found = estimate(table, f"mean(x[{first}]) - mean(x[{second}])", samples_by="c")
    assert listed(found, "estimate") == [5 - 8]


VALUES = [1, 2, None, 4]
NUMBERS = [
    *(pd.Series(VALUES, dtype=own) for own in ["Int8", "Float32", "int64[pyarrow]"]),
    *(pd.Series(VALUES, dtype=own) for own in ["float16", "longdouble", "category"]),
    pd.Series(VALUES, dtype="Sparse[float]"),
    pd.Series([2**60 + 1, 2**60 + 2, None, 2**60 + 4], dtype="Int64"),
    pd.Series([2**60 + 1, 2**60 + 2, None, 2**60 + 4], dtype=object),
    pd.Series([Decimal(1), 2.0, pd.NA, "4"]),
    pd.Series(pd.arrays.ArrowExtensionArray(pa.array([1, 2, np.nan, 4]))),
    pl.Series([1, 2, np.nan, 4], dtype=pl.Float32),
    pl.Series(VALUES, dtype=pl.Decimal(9, 2)),
    pl.Series(["1", "2.0", None, "4"]),
    pa.chunked_array([pa.array(VALUES, pa.uint8()).dictionary_encode()]),
]


@pytest.mark.parametrize("numbers", NUMBERS, ids=described)
def test_numbers_of_any_type(numbers, chunk_rows):
    [found] = rows(estimate(frame_of(numbers, [0, 1, 2, 3]), "var(c)"))
    assert (found["estimate"], found["n"], found["dropped"]) == (approx(7 / 3), 3, 1)


def test_truth_values_and_short_floats():
    frame = pd.DataFrame({"b": [True, None, False], "f": np.float32([0.1, 0.1, 0.2])})
    found = estimate(frame, "mean(b)", "mean(f > 0.1)")
    assert list(found.estimate) == approx([0.5, 1 / 3])


def test_only_the_wanted_columns_are_touched():
    odd = [object()] * 5
    frame = pd.DataFrame(zip(X, "aabbb", odd, odd), columns=[0, 1, "o", "o"])
    frame.index = pd.MultiIndex.from_arrays([[7] * 5, X], names=["level", None])
    found = estimate(frame, "mean(`0`)", by=[1, "level"])
    assert list(found.columns[:3]) == [1, "level", "target"]
    assert (list(found.estimate), list(found.level)) == ([1.5, 9], [7, 7])
    with pytest.raises(LowbiasError, match="'o' is ambiguous"):
        estimate(frame, "mean(o)")
    table = pa.table([X, X, X], names=["x", "o", "o"])
    lazy = pl.LazyFrame({"^x$": X, "t": list("abcde")}).with_columns(
        pl.col("t").cast(int)
    )
    assert listed(estimate(table, "mean(x)"), "estimate") == [6]
    assert listed(estimate(lazy, "mean(`^x$`)"), "estimate") == [6]


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table])
def test_the_types_of_results_are_stable(library):
    full = estimate(library({"g": [1] * 5, "x": X}), "mean(x)", by="g")
    none = estimate(library({"g": X, "x": X}), "sd(x)", by="g")
    assert pa.table(full).schema.types == pa.table(none).schema.types
    assert listed(none, "estimate") == [None] * 5 and listed(full, "note") == [None]


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table])
def test_several_samples_have_a_list_of_sizes(library):
    table = library({"s": list("aabbb"), "x": X})
    targets = 'mean(x["a"]) - mean(x["b"])', 'mean(x["b"])'
    found = estimate(table, *targets, samples_by="s")
    assert listed(found, "n") == [[2, 3], [3]]
    assert listed(found, "dropped") == [[0, 0], [0]]


def test_counts_past_64_bits():
    table = pa.table({"x": np.arange(12), "k": [10**18] * 12})
    assert listed(estimate(table, "mean(x)", counts="k"), "n") == [12e18]


def test_the_labels_of_files(tmp_path):
    (tmp_path / "a.csv").write_text("g,x\n10,1\n9,2\n09,3\n")
    found = estimate(str(tmp_path / "a.csv"), "mean(x)", by="g")
    assert listed(found, "group") == ["09", "9", "10"]
    for labels in (
        *ARROW[:5],
        NANOSECONDS,
        pa.array(pd.Series(list("zma"), dtype=ORDERED)),
    ):
        table = pa.table({"g": labels.take([2, 0, 1]), "x": [2, 0, 1]})
        pyarrow.parquet.write_table(table, tmp_path / "a.parquet")
        found = estimate(tmp_path / "a.parquet", "mean(x)", by="g")
        assert (
            found["group"].type
            == pyarrow.parquet.read_schema(tmp_path / "a.parquet")[0].type
        )
        assert listed(found, "group") == labels[:3].to_pylist()
        assert listed(found, "estimate") == [0, 1, 2]


@pytest.mark.parametrize(
    "table, keywords, words",
    [
        (FRAME[:0], {"by": "g"}, "the table has no rows"),
        (pl.DataFrame({"x": []}), {}, "the table has no rows"),
        (pa.table({"x": X})[:0], {}, "the table has no rows"),
        (FRAME.assign(g=None), {"by": "g"}, "no row has a label in column 'g'"),
        (FRAME.assign(x=None), {}, "needs at least 1 observation, and has 0"),
        (FRAME[["y"]], {}, "there is no column 'x'. The columns are 'y'"),
        (pd.DataFrame({"x": DAYS}), {}, "column 'x' holds date32"),
        (pd.DataFrame({"x": [1j]}), {}, "'1j' is not a number"),
        (pd.DataFrame({"x": ["1,234"]}), {}, "'1,234' is not a number"),
        (pl.DataFrame({"x": [object()]}), {}, "column 'x' holds Object"),
        (pl.DataFrame({"x": [[1]]}), {}, "column 'x' holds large_list"),
        (pl.DataFrame({"x": [1], "g": [[1]]}), {"by": "g"}, "not labels"),
        (pd.DataFrame({"x": [1], "g": [[1]]}), {"by": "g"}, "not labels"),
        (pd.DataFrame({"x": 1, "g": [1, "1"]}), {"clusters": "g"}, "to one type"),
        ({"x": X}, {}, "or a path, not dict"),
        (FRAME.x, {}, "not Series"),
    ],
)
def test_tables_that_are_refused(table, keywords, words):
    with pytest.raises(LowbiasError, match=words):
        estimate(table, "mean(x)", **keywords)
