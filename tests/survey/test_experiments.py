"""Samples from a column of labels, comparisons with text, and totals."""

import numpy as np
import pytest
from scipy import stats

import lowbias

A, B = [1, 2, 4, 8, 15, 3], [9, 6, 2, 7, 12]
ROWS = [*(("A", y) for y in A), *(("B", y) for y in B), ("C", 99), ("C", 5)]
TABLE = {"arm": [a for a, _ in ROWS], "y": [y for _, y in ROWS]}
LIFT = 'lift = mean(y["B"]) / mean(y["A"]) - 1'


@pytest.mark.parametrize(
    "target",
    [
        LIFT,
        "m = mean(y); lift = m[\"B\"] / m['A'] - 1",
        'lift = mean(y)["B"] / mean(y + 0)["A"] - 1',
    ],
)
def test_labelled_samples_are_independent_ones(survey, target):
    [found] = survey(TABLE, "--samples-by arm --confidence 0.9", target)
    lift = lowbias.derive("mean(b) / mean(a) - 1", samples=[["a"], ["b"]])
    assert (found["target"], found["n"], found["dropped"]) == ("lift", [6, 5], [0, 0])
    figures = [found[name] for name in ("estimate", "standard_error", "lower", "upper")]
    ends = lift.interval(A, B, confidence=0.9)
    assert figures == pytest.approx([lift(A, B), lift.standard_error(A, B), *ends])
    assert survey.said == ""


def test_a_label_leaves_the_labels_inside_it(survey):
    before = [2, 1, 5, 6, 11, 4, 7, 7, 1, 4, 9, 0, 0]
    target = (
        'c = cov(y, x); v = var(x); theta = (c["A"] + c["B"]) / (v["A"] + v["B"]); '
        'adjusted = mean(y) - theta * mean(x); adjusted["B"] - adjusted["A"]'
    )
    [found] = survey(TABLE | {"x": before}, "--samples-by arm --order 1", target)
    a, b = np.cov(A, before[:6], ddof=0), np.cov(B, before[6:11], ddof=0)
    theta = (a[0, 1] + b[0, 1]) / (a[1, 1] + b[1, 1])
    shift = np.mean(before[6:11]) - np.mean(before[:6])
    assert found["plug_in"] == pytest.approx(np.mean(B) - np.mean(A) - theta * shift)


def test_each_target_has_its_own_samples_and_drops_its_own_rows(survey):
    table = {"arm": [*TABLE["arm"], "B", ""], "y": [*TABLE["y"], None, 7]}
    found = survey(table, "--samples-by arm", LIFT, 'mean(y["C"])', 'n["C"] / n["A"]')
    assert [(own["n"], own["dropped"]) for own in found[:2]] == [
        ([6, 5], [0, 1]),
        (2, 0),
    ]
    assert [own["estimate"] for own in found[1:]] == pytest.approx([52, 1 / 3])
    assert "dropped 2 rows" in survey.said


def test_groups_and_population_sizes(survey):
    table = {name: own * 2 for name, own in TABLE.items()} | {"g": [1] * 13 + [2] * 13}
    table["size"] = [
        g * {"A": 10, "B": 30, "C": 2}[a] for a, g in zip(table["arm"], table["g"])
    ]
    target = 'total(y["B"]) - total(y)["A"]'
    found = survey(table, "--samples-by arm --by g --population-size size", target)
    assert [own["estimate"] for own in found] == pytest.approx([161, 322])
    [listed] = survey(TABLE, "--samples-by arm --population-size 10,30", target)
    assert listed["standard_error"] == pytest.approx(found[0]["standard_error"])


def test_a_group_that_lacks_a_sample_has_a_note(survey):
    table = TABLE | {"g": [1] * 5 + [2] + [1] * 7}
    _, lacking = survey(table, "--samples-by arm --by g", LIFT)
    assert lacking["estimate"] is None and "needs at least" in lacking["note"]


@pytest.mark.parametrize(
    "labels, first, second",
    [
        (["1", "0"], "1", "0"),
        (["1.0", "-2.5"], "1", "-2.5"),
        (["TRUE", "FALSE"], "1", "False"),
        (["01", "1"], '"01"', '"1"'),
        (['say "é"', "a\\b"], r'"say \"é\""', r'"a\b"'),
    ],
)
def test_labels(survey, labels, first, second):
    table = {"arm": labels * 2, "y": [5, 1, 7, 3]}
    [found] = survey(table, "--samples-by arm", f"mean(y[{first}]) - mean(y[{second}])")
    assert found["estimate"] == 4


@pytest.mark.parametrize(
    "target, flags, message",
    [
        (
            'mean(y["D"])',
            "",
            "label 'D' in column 'arm', which has '01', '1', '2', 'A'",
        ),
        ('mean(y["a"])', "--clusters y", "no row has the label 'a'"),
        ("mean(y[1])", "", "may mean any of '1', '01'"),
        ('mean(y[2]) - mean(y["2"])', "", "are one sample"),
        ("mean(y[A])", "", "a shell drops quotes"),
        ('mean(y["A"]) - mean(y)', "", "needs its sample's label"),
        ('mean(y["A"]) / n', "", "needs its sample's label"),
        ('mean(y["A"] - y[2])', "", "mixes variables of independent samples"),
        ('mean(y["A"])[2]', "", "already has the label 'A'"),
        ('(mean(y["A"]) - mean(y[2]))[2]', "", "already has the label 'A'"),
        ('mean(y["A"] * y)[2]', "", "mixes variables of independent samples"),
        ("mean(arm == B)[2]", "", "To compare with text, put it in quotes"),
        ('cronbach(y, y)["A"]', "", "a list of columns goes in square brackets"),
        ('mean(y["A"])', "--by arm", "in a group of its own"),
        ('mean(y["A"])', "--sample y", "--sample is not needed"),
        ('mean(y["A"] < "b")', "", "== or !="),
        ('mean(2 * y["A"] == "b")', "", "only a column can be compared"),
        ('mean("Weight (kg)")', "", "write `Weight (kg)`, in backticks"),
    ],
)
def test_refusals(run, target, flags, message):
    table = "arm,y\nA,1\nA,2\n1,3\n01,4\n2,5\n2,6\n"
    status, _, said = run(table, target, "--samples-by", "arm", *flags.split())
    assert status == 2 and message in said


@pytest.mark.parametrize("target", ['mean(y["B"])', 'mean(arm == "B")'])
def test_labels_and_text_need_a_table(target):
    with pytest.raises(lowbias.LowbiasError, match="a table"):
        lowbias.derive(target)


def test_each_arm_has_clusters_of_its_own(survey):
    table = TABLE | {"user": [1, 1, 2, 3, 3, 4, 1, 2, 2, 3, 3, 1, 1]}
    [found] = survey(
        table, "--samples-by arm --clusters user --standard-error delta", LIFT
    )
    two = {name: own[:11] for name, own in table.items()}
    domains = "; ".join(
        f'{name} = mean(y * (arm == "{name}")) / mean(arm == "{name}")' for name in "AB"
    )
    flags = "--strata arm --clusters user --standard-error delta"
    [expected] = survey(two, flags, f"{domains}; B / A - 1")
    for name in "plug_in", "estimate", "standard_error":
        assert found[name] == pytest.approx(expected[name], rel=1e-12)


def test_comparisons_with_text(survey):
    table = {"tree": ["oak", "elm", " oak ", "", "ash", "oak"], "y": [1, 2, 3, 4, 5, 9]}
    targets = {
        'mean(tree == "oak")': 0.6,
        "mean('oak' != tree)": 0.4,
        'mean(tree == "elm" or tree == "ash" and y > 9)': 0.2,
        'oak = tree == "oak"; cov(y, oak)': np.cov([1, 2, 3, 5, 9], [1, 0, 1, 0, 1])[
            0, 1
        ],
    }
    found = survey(table, "--confidence 0.99", *targets)
    assert [own["estimate"] for own in found] == pytest.approx(list(targets.values()))
    assert [found[0][name] for name in ("n", "dropped", "lower", "upper")] == [
        5,
        1,
        *map(pytest.approx, stats.binomtest(3, 5).proportion_ci(0.99, "wilson")),
    ]


def test_text_in_one_of_several_samples(survey):
    table = {"a": "yyn", "b": ["n", "y", ""]}
    [found] = survey(table, "--sample a --sample b", 'mean(a == "y") - mean(b == "y")')
    assert (found["n"], found["estimate"]) == ([3, 2], pytest.approx(1 / 6))


def test_text_that_may_be_a_mistake_is_pointed_out(survey):
    table = {"tree": ["oak", "NA", "elm"], "y": [1, 2, 3]}
    survey(table, "", 'mean(tree == "Oak")')
    assert (
        "no row has 'Oak' in column 'tree', which has 'NA', 'elm', 'oak'" in survey.said
    )
    assert "'NA' in column 'tree' is taken for a label" in survey.said
    [found] = survey(table, "--missing NA", 'mean(tree == "oak")')
    assert found["estimate"] == 0.5


def test_a_total_of_a_simple_sample(survey):
    [found] = survey({"total": A, "N": A}, "--population-size 60", "total(total)")
    assert found["estimate"] == pytest.approx(330) and survey.said == ""
    total = lowbias.derive("total(x) - total(y)", finite=True, samples=[["x"], ["y"]])
    assert total(A, B, population_size=(60, 10)) == pytest.approx(330 - 72)
