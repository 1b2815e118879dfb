"""Generated SQL beside each engine's own kurtosis: DuckDB, and with --spark a local Spark.

Each result is first checked against the plain back end, or against exact values.
"""

import argparse
import math
import tempfile
from functools import partial
from pathlib import Path

import duckdb
from timing import best_times, head, row

import lowbias
from lowbias.codegen.driver import module_source
from lowbias.language.spec import make_spec

ROWS = 10_000_000
K4 = lowbias.derive("cumulant(x, 4)")
CASES = {"k4": [], "k4 in 1,000 groups": ["g"]}


def compare(engine, dialect, run, sample):
    """Print a row for each case. `sample` has the values of the group 7."""
    for title, by in CASES.items():
        ours = K4.source("k4", "sql", dialect=dialect, by=by)
        theirs = "SELECT kurtosis(x) FROM data" + " GROUP BY g" * len(by)
        found = run(ours)
        assert sum(own[-2] for own in found) == ROWS
        if by:
            assert math.isclose(
                found[7][-1], K4.compile("plain")(sample), rel_tol=1e-10
            )
        mine, peer = best_times(partial(run, ours), partial(run, theirs), seconds=5)
        row(
            engine,
            title,
            f"{mine * 1e3:,.0f}",
            f"{peer * 1e3:,.0f}",
            f"{mine / peer:.2f}",
        )


def check_edges(spark):
    """See that Spark, which raises errors in its ANSI mode, gives NULL where it must."""
    x = [1, 2, 4, 8, 15]
    groups = {
        None: [value + 10**12 for value in x] + [None],
        "constant": [7] * 5,
        "negative": [-value for value in x],
        "short": x[:3],
    }
    rows = [(label, value) for label, own in groups.items() for value in own]
    spark.createDataFrame(rows, "g string, x long").createOrReplaceTempView("edges")
    for target, expected in {
        "cumulant(x, 4)": [892.5, 0, 892.5, None],
        "var(x) / var(x + 1)": [1, None, 1, 1],
        "mean(log(x) > 0) / 3": [1 / 3, 1 / 3, None, 2 / 9],
    }.items():
        estimator = lowbias.derive(target, order=1 if "var" in target else None)
        query = estimator.source("f", "sql", dialect="spark", table="edges", by="g")
        found = {own.g: own.f for own in spark.sql(query).collect()}
        for label, value in zip(groups, expected):
            own = found[label]
            assert own == value or math.isclose(own, value, rel_tol=1e-12), (
                target,
                label,
            )


def check_types(spark):
    """See that labels, ties and long numbers are read in their column's own type."""
    long = 1234567890123456789
    cents = [f"100000000000000.0{k}" for k in (1, 2, 3)]
    for kind, values, target, expected in [
        ("CHAR(5)", ["oak", "elm", "oak"], 'mean(x == "oak")', 2 / 3),
        ("BOOLEAN", ["true", "false", "true"], 'mean(x == "true")', 2 / 3),
        ("BIGINT", [long - 1, long, long + 1], f"mean(y[{long}])", 1),
        ("STRING", ["0.25", "0", "3d"], "mean(y[0])", 1),
        ("FLOAT", [123456784, 123456792], "mean(x >= 123456792)", 1 / 2),
        ("DECIMAL(19, 2)", cents, "var(x)", 1e-4),
    ]:
        spark.sql(f"CREATE TABLE typed (x {kind}, y INT) USING parquet")
        rows = (f"(CAST('{x}' AS {kind}), {y})" for y, x in enumerate(values))
        spark.sql(f"INSERT INTO typed VALUES {', '.join(rows)}")
        module = {"backend": "sql", "dialect": "spark", "table": "typed"}
        module |= {"samples_by": "x"} if "[" in target else {}
        spec = make_spec({"module": module, "estimators": {"f": {"target": target}}})
        [found] = spark.sql(module_source(spec)).collect()
        assert math.isclose(found.f, expected, rel_tol=1e-12), target
        spark.sql("DROP TABLE typed")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--spark", action="store_true", help="needs pyspark, and Java 17 or later"
    )
    with_spark = parser.parse_args().spark
    db = duckdb.connect()
    db.execute(
        "SELECT setseed(0); CREATE TABLE data AS SELECT CAST(floor(random() * 1000) AS "
        f"INT) AS g, 100 - ln(1 - random()) AS x FROM range({ROWS})"
    )
    sample = db.execute("SELECT x FROM data WHERE g = 7").fetchnumpy()["x"]
    head("engine", "work", "ours, ms", "`kurtosis`, ms", "ratio")
    for threads in 1, 2:
        db.execute(f"SET threads = {threads}")
        engine = f"DuckDB {duckdb.__version__}, {threads} thread{'s' * (threads > 1)}"
        compare(engine, "duckdb", lambda query: db.execute(query).fetchall(), sample)
    if not with_spark:
        return
    from pyspark.sql import SparkSession

    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "data.parquet"))
        db.table("data").write_parquet(path)
        settings = {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.sql.shuffle.partitions": "2",
            "spark.sql.warehouse.dir": folder,
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
        }
        spark = (
            SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
        )
        spark.sparkContext.setLogLevel("ERROR")
        check_edges(spark)
        check_types(spark)
        spark.read.parquet(path).createOrReplaceTempView("data")
        engine = f"Spark {spark.version}, 2 threads, Parquet"
        compare(engine, "spark", lambda query: spark.sql(query).collect(), sample)
        spark.stop()


if __name__ == "__main__":
    main()
