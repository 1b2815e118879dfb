"""What a design refuses, and what it says where a figure cannot be had."""

import pytest
from scipy import stats

TABLE = """\
h,c,w,size,g,x
a,1,2,5,p,1
a,1,2,5,p,4
a,2,3,5,q,2
a,3,1,5,q,8
b,1,4,2,q,3
b,2,4,2,q,9
b,2,1,2,r,5
"""


@pytest.mark.parametrize(
    "old, new, flags, message",
    [
        ("b,2,", "b,1,", "--strata h --clusters c", "stratum 'b' has a single cluster"),
        ("b,1,", "c,1,", "--strata h", "stratum 'c' has a single row"),
        ("b,", "a,", "--clusters h", "the sample has a single cluster"),
        ("a,2,3", "a,2,-3", "--weights w", "row 4, column 'w': -3 is negative"),
        ("a,2,3", "a,2,", "--weights w", "row 4, column 'w': the weight is missing"),
        ("a,2,3", ",2,3", "--strata h", "row 4, column 'h': the label is missing"),
        ("a,2,3", "a,,3", "--clusters c", "row 4, column 'c': the label is missing"),
        ("", "", "--strata h --population-size size", "'b' has 3 rows, more than its"),
        ("", "", "--clusters c --population-size 2", "has 3 clusters, more than its"),
        ("", "", "--clusters c --population-size size", "A stratum has one"),
        (
            ",5,",
            ",,",
            "--strata h --clusters c --population-size size",
            "for stratum 'a'",
        ),
        ("", "", "--strata h --population-size 50", "a column that holds the size"),
        ("", "", "--weights w --order 3", "the highest --order is 2"),
        ("", "", "--weights w --form T", "is S or J"),
        ("", "", "--weights w --standard-error series", "is jackknife or delta"),
        ("", "", "--weights w --sample x --sample c", "use --samples-by"),
        ("", "", "--weights v", "there is no column 'v'"),
        ("", "", "--block 0", "positive whole number of rows, or auto, not 0"),
        ("", "", "--block 2.5", "not '2.5'"),
        ("", "", "--block 2 --clusters c", "which has no --clusters"),
        ("", "", "--block 4 --strata h", "stratum 'a' has 4 rows, which make a single"),
    ],
)
def test_refusals(run, old, new, flags, message):
    status, out, said = run(TABLE.replace(old, new), "mean(x)", *flags.split())
    assert (status, out) == (2, "") and message in said


@pytest.mark.parametrize(
    "target, flags, message",
    [
        ("total(x)", "", "a total needs the population's size"),
        ("total(x)", "--clusters c", "a total needs the population's size"),
        ("total(x)", "--clusters c --population-size inf", "is infinite"),
        ("sampling_var(mean(x))", "--weights w", "that of a simple random sample"),
    ],
)
def test_targets_that_a_design_cannot_give(run, target, flags, message):
    status, _, said = run(TABLE, target, *flags.split())
    assert status == 2 and message in said


def test_a_stratum_taken_whole_adds_no_variance_and_no_freedom(results):
    flags = "--strata h --clusters c --population-size size --confidence 0.95".split()
    [both] = results(TABLE, "total(x)", *flags)
    [sampled] = results(TABLE[: TABLE.index("b,")], "total(x)", *flags)
    assert (both["estimate"], sampled["estimate"]) == pytest.approx((25 + 17, 25))
    error = (25 * (1 - 3 / 5) * 9 / 3) ** 0.5
    for found in both, sampled:
        assert found["standard_error"] == pytest.approx(error)
        assert found["upper"] - found["estimate"] == pytest.approx(
            stats.t.ppf(0.975, 2) * error
        )


@pytest.mark.parametrize("method", ["jackknife", "delta"])
def test_a_domain_in_one_cluster_has_no_standard_error_but_for_its_total(
    results, method
):
    flags = f"--strata h --clusters c --weights w --by g --standard-error {method}"
    found = results(
        TABLE, "mean(x)", "total(x)", "sd(x)", *flags.split(), "--confidence", 0.9
    )
    mean, total, _, *_, sd = found
    assert (mean["estimate"], mean["standard_error"], mean["lower"]) == (
        2.5,
        None,
        None,
    )
    assert "needs rows in at least 2 clusters" in mean["note"]
    assert (total["estimate"], total["standard_error"]) == pytest.approx((10, 10))
    assert (sd["n"], sd["plug_in"], sd["estimate"]) == (1, 0, None)
    assert sd["note"] == "the estimate needs at least 2 observations, and has 1"


def test_a_domain_that_was_taken_whole_is_known_exactly(results):
    flags = "--strata h --clusters c --population-size size --by g".split()
    found = results(TABLE, "var(x)", *flags)[-1]
    assert [found[k] for k in ("n", "estimate", "standard_error", "note")] == [
        1,
        0,
        0,
        None,
    ]


def test_rows_with_no_value_or_no_group_stay_in_the_design(results):
    flags = "total(x)", "--clusters", "c", "--weights", "w"
    [zero] = results(TABLE.replace("q,8", "q,0"), *flags)
    [missing] = results(TABLE.replace("q,8", "q,"), *flags)
    assert missing == pytest.approx(zero | {"n": 6, "dropped": 1})
    labelled = results(TABLE, *flags, "--by", "g")
    assert results(TABLE.replace("r,5", ",5"), *flags, "--by", "g") == labelled[:2]


def test_a_domain_with_no_weight_has_no_figures(results):
    found = results(
        TABLE.replace("b,2,1", "b,2,0"), "mean(x)", "--weights", "w", "--by", "g"
    )
    assert [found[-1][name] for name in ("n", "plug_in", "estimate")] == [0, None, None]


def test_a_target_that_rests_on_one_cluster_says_so(results):
    [found] = results(TABLE, "mean(x) / mean(x > 8)", "--clusters", "c")
    assert found["standard_error"] is None
    assert "no value without one of the clusters" in found["note"]


def test_a_row_outside_a_functions_domain_gives_no_number(results):
    [found] = results(TABLE, "mean(log(x - 2))", "--clusters", "c")
    assert found["estimate"] is None and "undefined" in found["note"]


def test_guards(results):
    given = TABLE, "1 / (mean(x) - 4.5)", "--clusters", "c"
    [wild] = results(*given)
    assert "terms of the series grow" in wild["note"]
    assert results(*given, "--smallest-term")[0]["estimate"] == pytest.approx(14)
    assert results(*given, "--bound", 3, "--fallback", 1)[0]["estimate"] == 1


def test_strata_with_no_weights_are_pointed_out(results):
    results(TABLE, "mean(x)", "--strata", "h")
    assert "sampled in proportion" in results.said
