"""`lowbias.estimate` on Dask DataFrames."""

import itertools

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from lowbias import LowbiasError, estimate
from lowbias.estimation import replay
from lowbias.readers import partitions
from lowbias.readers.table import Layout, Request

pytestmark = pytest.mark.filterwarnings("ignore:dropped")

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "g": pd.array([*np.sort(RNG.integers(9, size=197)), 20, None, None], "Int16"),
        "h": pd.array(RNG.choice(["b", "a", "c"], 200), "string[pyarrow]"),
        "x": RNG.gamma(2, size=200),
        "y": np.where(np.arange(200) % 30 < 20, RNG.normal(size=200), np.nan),
        "k": RNG.integers(3, size=200),
    }
)
CUTS = 0, 0, 9, 30, 31, 60, 60, 90, 115, 140, 170, 198, 200


def scattered(frame=FRAME):
    """Partitions of which some are empty, and the last has no labels."""
    pieces = [frame[a:b] for a, b in itertools.pairwise(CUTS)]
    return dd.from_delayed(list(map(dask.delayed, pieces)), meta=frame[:0])


def assert_as_pandas(lazy, frame, *targets, **keywords):
    found, known = (estimate(own, *targets, **keywords) for own in (lazy, frame))
    assert_frame_equal(found, known, rtol=1e-8)


def assert_dealt_once():
    """One task deals the rows at random to more partitions than are read at a time."""
    mixed = dask.delayed(pd.DataFrame.sample)(FRAME, frac=1)
    lazy = dd.from_delayed([mixed], meta=FRAME[:0]).repartition(npartitions=9)
    chunks = partitions.read_partitions(
        lazy, Request(("x",)), Layout(file=False), print
    )
    found = np.concatenate([chunk.columns["x"].values for chunk in chunks])
    assert sorted(found) == sorted(FRAME.x)


@pytest.mark.usefixtures("client")
class TestOnCluster:
    def test_no_rows_come_to_the_client(self, monkeypatch):
        monkeypatch.delattr(partitions.Partitions, "__iter__")
        assert_as_pandas(scattered(), FRAME, "var(y)", by="h")

    def test_a_second_pass(self):
        assert_as_pandas(scattered(), FRAME, "var(y)", by=["g", "h"], confidence=0.9)

    def test_shared_tasks_run_once(self, monkeypatch):
        monkeypatch.delattr(partitions, "_through_files")
        assert_dealt_once()

    def test_an_error_arrives_with_its_place(self):
        frame = FRAME.assign(x=FRAME.x.mask(FRAME.index == 11, np.inf))
        place = r"^partition 2: row 2 \(counted from 0\), column 'x': 'inf' is not"
        with pytest.raises(LowbiasError, match=place):
            estimate(scattered(frame), "var(x)")


@pytest.fixture
def threads():
    with dask.config.set(scheduler="threads"):
        yield


@pytest.mark.usefixtures("threads")
class TestOnThreads:
    @pytest.mark.parametrize(
        "target, keywords",
        [
            ('mean(h == "a")', {}),
            ("mean(y)", {"by": "h", "weights": "x", "clusters": "k"}),
            ("var(x)", {"by": "g", "counts": "k"}),
            ("mean(x) - mean(y)", {"by": "g", "samples": ["x", "y"]}),
            ("mean(x) - mean(y)", {"samples": ["x", "y"]}),
            ('mean(y["a"]) - mean(y["c"])', {"samples_by": "h", "by": "k"}),
        ],
    )
    def test_results_are_those_of_pandas(self, target, keywords):
        assert_as_pandas(scattered(), FRAME, target, **keywords)

    def test_a_population_size_on_one_row(self):
        frame = FRAME.assign(size=(100.0 + FRAME.k).mask(FRAME.duplicated("h")))
        assert_as_pandas(
            scattered(frame), frame, "mean(x)", by="h", population_size="size"
        )
        frame.loc[150, ["h", "size"]] = "a", 500
        with pytest.raises(LowbiasError, match="group 'a': .* sizes 10. and 500"):
            estimate(scattered(frame), "mean(x)", by="h", population_size="size")

    def test_unknown_categories_and_an_index(self):
        frame = FRAME.sort_values("h", ascending=False)
        lazy = scattered(frame).astype({"h": "category"})
        assert_as_pandas(lazy, frame.astype({"h": "category"}), "mean(x)", by="h")
        indexed = FRAME.set_index("k")
        assert_as_pandas(dd.from_pandas(indexed, 2), indexed, "mean(x)", by="k")

    def test_a_shuffled_frame_is_read_again(self, monkeypatch):
        monkeypatch.setattr(replay, "_IN_MEMORY", 1)
        lazy = dd.from_pandas(FRAME, 2).shuffle("k")
        assert_as_pandas(lazy, FRAME, "var(x)", "mean(y)", by="h", confidence=0.9)

    @pytest.mark.parametrize("name", ["x", "k"])
    def test_rows_that_change_are_refused(self, name):
        def drawn(frame):
            return frame.assign(**{name: RNG.permutation(frame[name])})

        lazy = dd.from_pandas(FRAME, 2).map_partitions(drawn, meta=FRAME[:0])
        with pytest.raises(LowbiasError, match="persist"):
            estimate(lazy, "mean(x)", by="k", confidence=0.9)

    def test_shared_tasks_run_once(self):
        assert_dealt_once()

    def test_no_rows_or_no_labels(self):
        with pytest.raises(LowbiasError, match="has no rows"):
            estimate(scattered(FRAME[:0]), "mean(x)")
        with pytest.raises(LowbiasError, match="no row has a label"):
            estimate(scattered(FRAME[-2:]), "mean(x)", by="g")

    def test_partitions_come_in_order_and_few_at_a_time(self):
        made = []

        def piece(at):
            made.append(at)
            return FRAME[10 * at : 10 * at + 10]

        lazy = dd.from_map(piece, range(20), meta=FRAME[:0])
        request = Request(("x",), coded=("h",))
        chunks = partitions.read_partitions(lazy, request, Layout(file=False), print)
        for at, chunk in enumerate(chunks):
            assert len(made) <= at + 4
            assert np.array_equal(chunk.columns["x"].values, FRAME.x[chunk.rows])
            labels = np.take(chunk.coded["h"].labels, chunk.coded["h"].codes)
            assert list(labels) == list(FRAME.h[chunk.rows])
        assert len(made) == 20
