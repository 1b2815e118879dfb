"""The ledger's corrections: a false claim about a difference is refused."""

from dataclasses import replace

import pytest

from lowbias.audit.ledger import Entry, Group, read_sources
from lowbias.audit.ledger.claims import objection
from lowbias.audit.ledger.derived import Derivation
from lowbias.audit.ledger.readings import Correction, Origin, replaced

GROUP = Group(target="mean(x)^3")
MENDED = (("5", "6"),)
PARENT = Entry(GROUP, "there", "T[2]", "5*mu_x*mu2", (Correction(MENDED),))


def objection_to(entry):
    derivation = Derivation(entry.group)
    return objection(entry, derivation.left_side(entry), derivation)


def heir(printed="-5*mu_x*mu2/2", read=MENDED, parent=PARENT, times="-1/2"):
    origin = Origin(parent.name, times=times)
    correction = Correction(read, follows=(origin,))
    return Entry(GROUP, "here", "S_1", printed, (correction,), ((origin, parent),))


def test_true_claims_pass():
    assert objection_to(PARENT) == objection_to(heir()) == ""


@pytest.mark.parametrize(
    "corrections, words",
    [
        ([], "printed formula exceeds"),
        ([Correction((("5", "7"),))], "corrected formula exceeds"),
        ([Correction((("5", "7"),), scan=True)], "corrected formula exceeds"),
        ([Correction(MENDED, add="mu3")], "corrected formula exceeds"),
        ([Correction((*MENDED, ("mu4", "mu3")))], "mu4 is not in"),
        ([Correction(MENDED), Correction((("mu2", "var(x)"),))], "changes nothing"),
    ],
)
def test_a_false_correction_is_refused(corrections, words):
    assert words in objection_to(replace(PARENT, corrections=tuple(corrections)))


def test_a_false_inheritance_is_refused():
    assert "does not follow" in objection_to(heir(times="1/2"))
    other = {"printed": "-3*mu_x*mu2 + mu3", "read": (("+ mu3", ""),)}
    assert "does not follow" in objection_to(heir(**other))
    assert "depends on" in objection_to(heir(**other, times="-mu3/(mu_x*mu2)"))


def test_only_a_counted_slip_can_be_inherited():
    damaged = replace(PARENT, corrections=(Correction(MENDED, scan=True),))
    assert "does not follow" in objection_to(heir(parent=damaged))


def test_a_piece_cuts_no_name_or_number():
    assert replaced("2*mu2 + 12 - 2", "2", "3") == "3*mu2 + 12 - 3"


@pytest.mark.parametrize("name, value, other", [("r", "10", "11"), ("p", "2", "3")])
def test_corrections_in_a_letter_hold_at_another_value(name, value, other):
    entries = [
        replace(entry, group=replace(entry.group, let=((name, other),)))
        for source in read_sources()
        for entry in source.entries
        if entry.corrections and entry.group.let == ((name, value),)
    ]
    assert entries and not any(map(objection_to, entries))
