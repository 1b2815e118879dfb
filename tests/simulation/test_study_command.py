"""`lowbias study`, as it is typed."""

import csv
import io
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

LAW = Path(__file__).parents[2] / "examples" / "law15.csv"
QUICK = {"--sizes": "6", "--replicates": "40", "--resamples": "3", "--order": "2"}


def quick(*options):
    """Return these options, and those of a quick study that they leave open."""
    return [*(f"{k}={v}" for k, v in QUICK.items() if k not in options), *options]


@pytest.fixture
def rows(cli):
    """Run a quick study, for its rows without their times."""

    def run(target, distribution, *options):
        arguments = [target, "--distribution", distribution, *quick(*options)]
        status, out, err = cli("study", *arguments, "--format", "json")
        assert status == 0, err
        return [row | {"seconds": None} for row in json.loads(out)]

    return run


def test_the_table(cli):
    options = ["--sizes", "3,30", "--replicates", "2e3", "--resamples", "5"]
    status, out, err = cli("study", "sd(x)", "--distribution", "normal(0, 2)", *options)
    assert (status, err) == (0, "")
    assert out.startswith("sd(x) on normal(0, 2): true value 2\n2,000 samples")
    lines = {" ".join(line.split()[:3]): line for line in out.split("\n")}
    assert lines["3 order 4"].endswith("needs n >= 4")
    assert " * " not in lines["30 order 1"]
    assert " * " in lines["30 order 3"] and lines["30 order 3"].endswith("replicates")
    assert "cannot be told from noise" in out


def test_figures_that_rest_on_a_few_samples_are_called_unreliable(cli):
    options = ["--distribution", "normal(1)", *quick("--replicates", "2000")]
    assert "unreliable" in cli("study", "1 / mean(x)", *options)[1]
    assert "unreliable" not in cli("study", "mean(x)**2", *options)[1]


def test_an_event_that_no_sample_held_is_not_passed_off_as_a_bias(cli):
    out = cli("study", "mean(x > 6)", "--distribution", "normal", *quick())[1]
    assert "exactly unbiased; every estimate was the same" in out


def test_the_seed_alone_decides_the_samples(rows):
    first = rows("sd(x)", "exponential")
    assert first == rows("sd(x)", "exponential", "--sizes", "9,6")[:4]
    assert first[:2] == rows("sd(x)", "exponential", "--orders-only")
    assert first[0]["bias"] != rows("sd(x)", "exponential", "--seed", "1")[0]["bias"]


def test_csv_has_the_fields_of_json(cli, rows):
    out = cli("study", "sd(x)", "--distribution", "t", *quick(), "--format", "csv")[1]
    for line, row in zip(
        csv.DictReader(io.StringIO(out)), rows("sd(x)", "t"), strict=True
    ):
        assert list(line) == list(row) and float(line["bias"]) == row["bias"]


def test_parameters_even_with_names_that_python_keeps(rows):
    given = ["--parameter", "lambda=0.5,axis=3"]
    found = rows("axis * mean(x > lambda)**2", "uniform", *given)
    expected = rows("3 * mean(x > 0.5)**2", "uniform")
    assert found[0]["true_value"] == pytest.approx(0.75)
    assert [r["bias"] for r in found] == pytest.approx([r["bias"] for r in expected])


def test_a_file_as_the_population(rows):
    replaced = rows("corr(lsat, gpa)", LAW, "--sizes", "15")
    census = rows("corr(lsat, gpa)", LAW, "--sizes", "15", "--finite")
    assert replaced[0]["true_value"] == pytest.approx(0.776374, abs=1e-6)
    assert replaced[0]["rmse"] > 0.05 and census[0]["rmse"] == 0


@pytest.mark.parametrize(
    "target, share",
    [("x > 0.1", 4 / 6), ("x == u", 2 / 6), ("-x < -0.1", 4 / 6), ("x <= 1/3", 5 / 6)],
)
def test_ties_in_a_column_of_short_floats(rows, tmp_path, target, share):
    path, x = tmp_path / "short.parquet", [0.1, 0.1, 0.2, 0.3, 1 / 3, 0.9]
    pq.write_table(pa.table({"x": pa.array(x, pa.float32())}), path)
    options = ["--sizes", "6", "--finite", *["--parameter", "u=0.1"] * ("u" in target)]
    census = rows(f"mean({target})", path, *options)[0]
    assert census["true_value"] == pytest.approx(share) and census["rmse"] == 0


def test_integers_that_float64_would_blur(cli, rows, tmp_path):
    path, start = tmp_path / "times.csv", 17 * 10**17
    path.write_text("x\n" + "".join(f"{start + k}\n" for k in (0, 10, 50)))
    status, _, err = cli("study", "var(x)", "--distribution", path, *quick())
    assert status == 2 and "subtract a constant" in err
    path.write_text("x\n" + "".join(f"{start + k * 10**12 + 1}\n" for k in (0, 1, 5)))
    assert rows("var(x)", path)[0]["true_value"] == pytest.approx(14 / 3 * 1e24)


def test_file_options_and_samples_of_their_own_lengths(cli, tmp_path):
    path = tmp_path / "two.txt"
    path.write_text("a;b\n1,5;2\n2,5;-9\n5;4\n9;-9\n7;6\n")
    options = ["--sample", "a", "--sample", "b", "--missing", "-9", "--finite"]
    options += ["--distribution", path, *quick("--sizes", "2")]
    status, out, err = cli("study", "mean(a) / mean(b)", *options)
    assert status == 0 and "dropped 2 rows" in err
    assert "(5 and 3 rows, without replacement): true value 1.25\n" in out


def test_progress_shows_on_a_terminal(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    err = cli("study", "sd(x)", "--distribution", "normal", *quick())[2]
    assert "n = 6: 0 of 40 samples" in err


def test_the_plot_keeps_a_name_as_text(cli, tmp_path):
    path, target = tmp_path / "study.svg", r"sd(`$\frac{<a>$`)"
    cli("study", target, "--distribution", "normal", *quick(), "--plot", path)
    text = " ".join(ElementTree.parse(path).getroot().itertext())
    assert target in text and "jackknife" in text and "lost in noise" in text


def test_the_plot_names_an_unbiased_estimator(cli, tmp_path):
    path = tmp_path / "study.svg"
    options = [*quick(), "--orders-only", "--plot", path]
    cli("study", "mean(x)", "--distribution", "normal", *options)
    assert "order 1: exactly unbiased" in path.read_text()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_a_plot_with_nothing_to_draw(cli, tmp_path, suffix, start):
    path = tmp_path / f"census.{suffix}"
    options = quick("--finite", "--sizes", "15", "--plot", path)
    assert cli("study", "sd(gpa)", "--distribution", LAW, *options)[0] == 0
    assert path.read_bytes().startswith(start)


def test_a_plot_names_its_extra(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    options = ["--distribution", "normal", "--plot", tmp_path / "a.png"]
    status, out, err = cli("study", "sd(x)", *options)
    assert (status, out) == (2, "") and "'plot' extra" in err


@pytest.mark.parametrize(
    ("target", "distribution", "options", "message"),
    [
        ("sd(x)", "normall", [], "Did you mean 'normal'?"),
        ("sd(x)", "absent.csv", [], "neither a file nor a distribution"),
        ("sd(x)", "normal(0, 0)", [], "normal(mean, sd): sd must be above 0"),
        ("sd(x)", "normal(0, 1, 2)", [], "write normal(mean, sd)"),
        ("sd(x)", "normal(sd=2)", [], "with plain numbers"),
        ("sd(x)", "normal(nan)", [], "with plain numbers"),
        ("sd(x)", "z=normal", [], "no variable 'z'"),
        ("sd(x)", "binormal", [], "two variables"),
        ("cov(x, y)", "x=normal", [], "'y' has no distribution"),
        ("sd(x)", "x=t", ["--distribution", "x=t"], "two distributions"),
        ("sd(x)", "t", ["--distribution", "t"], "has a distribution already"),
        ("sd(x)", "normal", ["--finite"], "needs a data file"),
        ("sd(x)", "normal", ["--sizes", "1"], "from 2 to 1,000,000"),
        ("sd(x)", "normal", ["--sizes", "5,,6"], "not a whole number"),
        ("sd(x)", "normal", ["--sizes", "1e5"], "or give --orders-only"),
        ("sd(x)", "normal", ["--replicates", "1"], "replicates must be at least 2"),
        ("sd(x)", "normal", ["--resamples", "0"], "resamples must be at least 1"),
        ("sd(x)", "normal", ["--seed", "-1"], "seed must be at least 0"),
        ("sd(x)", "normal", ["--plot", "a.gif"], "must end in .png"),
        ("sd(x)", "normal", ["--plot", "absent/a.png"], "folder does not exist"),
        ("mean(x > u)", "normal", ["--parameter", "u"], "a name and a number"),
        ("median(x)", "normal", [], "not a function of means"),
        ("sd(gpa)", LAW, ["--finite"], "cannot draw 30 rows of 15"),
        ("sd(gpa)", LAW, ["--distribution", "normal"], "give no other"),
        ("sd(height)", LAW, [], "height"),
    ],
)
def test_bad_input(cli, target, distribution, options, message):
    status, out, err = cli("study", target, "--distribution", distribution, *options)
    assert (status, out) == (2, "") and message in err
