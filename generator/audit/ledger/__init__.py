"""The ledger of published formulas: each compared with the generator and an oracle."""

from .entries import Entry, Group, Source, read_sources
from .page import ledger_page
from .tally import summary
from .verdicts import Verdict, judge

__all__ = [
    "Entry",
    "Group",
    "Source",
    "Verdict",
    "judge",
    "ledger_page",
    "read_sources",
    "summary",
]
