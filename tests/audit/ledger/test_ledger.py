"""The ledger: its verdicts, its page, and that its checks can fail."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from lowbias.audit import ledger
from lowbias.audit.ledger import Entry, Group, derived, judge, read_sources

PAGE = Path(__file__).parents[3] / "docs" / "ledger.md"
TWO = (("x",), ("y",))


@cache
def verdicts():
    return {source: list(judge(source.entries)) for source in read_sources()}


def verdict_on(left, printed, **group):
    [verdict] = judge([Entry(Group(**group), "here", left, printed)])
    return verdict


def find(year, place, left):
    [own] = [v for source, v in verdicts().items() if str(year) in source.citation]
    return [v for v in own if (v.entry.place, v.entry.left) == (place, left)]


def test_an_oracle_bears_out_every_entry():
    everything = [verdict for own in verdicts().values() for verdict in own]
    assert len(everything) >= 120
    assert [v.entry for v in everything if not v.settled] == []
    assert [v.objection for v in everything if v.objection] == []
    assert {v.entry.quantity.kind for v in everything if not v.finding} == {"lambda"}


def test_the_page_is_current():
    assert PAGE.read_text("utf-8") == ledger.ledger_page(verdicts())


def test_all_of_santanas_first_list_is_covered():
    places = {entry.place for source in read_sources() for entry in source.entries}
    assert {f"D.1, item {k}" for k in range(1, 19)} <= places


@pytest.mark.parametrize(
    "year, place, left, kinds",
    [
        (2008, "(3.7)", "S_4", ["agreement"]),
        (2008, "(3.8)", "S_5", ["slip"]),
        (2008, "Table 5.1", "terms of S", ["term count"]),
        (2008, "Example 6.4", "S_2/T", ["slip"]),
        (2012, "Example 5.15", "S_2/T", ["repeat"]),
        (2012, "Example 5.15", "S_3/T", ["slip"]),  # which also inherits one
        (2012, "Example 5.11", "T[2,2]", ["slip"]),
        (2012, "Example 5.11", "C_2", ["agreement", "repeat"]),
        (2012, "Example 5.11", "estimate(T)", ["agreement", "repeat"]),
        (2015, "after (4)", "A[1,1,1,1,1]", ["scan damage"]),
        (2009, "D.1, item 5", "E(m3^2)", ["slip"]),
        (2009, "D.1, item 6", "E(m2*m3)", ["agreement"]),
    ],
)
def test_known_verdicts(year, place, left, kinds):
    assert [verdict.kind.value for verdict in find(year, place, left)] == kinds


CASES = [
    ("S_2", "T[3]/3 + T[2,2]/8", " + T[2,2]/1000", {}),
    ("V_3", "2*T[3]/((n - 1)*(n - 2))", "*(n - 2)/n", {}),
    ("C_1", "(T[2;] + n1/n2*T[;2])/2", " + T[;2]/1000", {"samples": TWO}),
    ("T_2/T", "1", " + mu3/1000", {"target": "var(x)"}),
    ("T[2,2]", "24*mu2^2/mu_x^5", "*1.001", {"target": "1/mean(x)"}),
    ("Psi_2", "u - u^2", "*u", {"let": (("u", "mean(x <= 2)"),)}),
    ("A[2]", "n*mean(x^2)", " + mu2/N", {"finite": True}),
    ("E(var(x))", "(n - 1)*mu2/n", " + mu2/n^3", {}),
    ("estimate(var(x))", "n*mu2/(n - 1)*(N - 1)/N", "*N/(N - 1)", {"finite": True}),
    ("terms of S", "1, 2, 4, 8", "0", {}),
]


@pytest.mark.parametrize("left, right, fault, group", CASES, ids=[c[0] for c in CASES])
def test_a_planted_fault_is_found_and_confirmed(left, right, fault, group):
    good, bad = (verdict_on(left, f, **group) for f in (right, right + fault))
    assert good.agrees and good.finding.printed and good.finding.derived
    assert not bad.agrees and not bad.finding.printed and bad.settled


def test_a_remainder_hides_only_smaller_terms():
    def agrees(printed):
        verdict = verdict_on("estimate(1/mean(x))", f"1/mu_x - {printed}")
        assert verdict.settled
        return verdict.agrees

    assert agrees("mu2/mu_x^3/n + O(n^-2)")
    assert agrees("mu2/mu_x^3/(n + 5) + O(n^-2)")
    assert not agrees("mu2/mu_x^3/n + O(n^-3)")


def test_the_oracle_rejects_a_wrong_derivation(monkeypatch):
    """Even where the print has the same fault, so that the algebra sees none."""
    right = derived.level_weights
    monkeypatch.setattr(
        derived,
        "level_weights",
        lambda *args: ((shapes, 2 * d, weight) for shapes, d, weight in right(*args)),
    )
    verdict = verdict_on("S_1", "-T[2]")
    assert verdict.agrees and not verdict.settled


def test_a_difference_without_an_oracle_is_not_settled():
    assert not verdict_on("lambda[2]", "n/N", finite=True).settled


@pytest.fixture
def short(monkeypatch):
    """Cut the ledger down to its first few entries."""
    source = read_sources()[0]
    source = replace(source, entries=source.entries[:4])
    monkeypatch.setattr(ledger, "read_sources", lambda: [source])


def test_command_writes_and_checks_the_page(cli, short, tmp_path):
    page = tmp_path / "ledger.md"
    status, out, _ = cli("ledger", "-o", page)
    assert status == 0
    assert out.splitlines() == [
        "Withers and Nadarajah (2008): 4 entries, 1 differ (1 distinct slip)",
        "  after (2.6), V_5: differs, confirmed by definition (slip)",
        "In all: 1 distinct slip",
    ]
    assert "**1 distinct slip**" in page.read_text("utf-8")
    assert cli("ledger", "-o", page, "--check")[0] == 0
    page.write_text("old")
    status, _, err = cli("ledger", "-o", page, "--check")
    assert (status, page.read_text()) == (1, "old") and "stale" in err


def test_command_fails_if_an_oracle_objects(cli, short, monkeypatch, tmp_path):
    monkeypatch.setattr(derived, "factorial", lambda r: 1)
    status, out, _ = cli("ledger", "-o", tmp_path / "ledger.md")
    assert status == 1 and "NOT confirmed" in out
    assert not list(tmp_path.iterdir())


def test_command_fails_if_a_difference_is_not_explained(cli, monkeypatch, tmp_path):
    entry = Entry(Group(), "here", "S_1", "-T[2]")
    source = replace(read_sources()[0], entries=(entry,))
    monkeypatch.setattr(ledger, "read_sources", lambda: [source])
    status, out, _ = cli("ledger", "-o", tmp_path / "ledger.md")
    assert status == 1 and "NOT explained" in out and "T[2]/2" in out
    assert not list(tmp_path.iterdir())


def test_command_names_a_missing_page(cli, tmp_path):
    status, _, err = cli("ledger", "--check", "-o", tmp_path / "none.md")
    assert status == 2 and "cannot read" in err
