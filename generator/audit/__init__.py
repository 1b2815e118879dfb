"""Verification of modules, checks of formulas, and reports."""
