"""Tests of a generated module against a fresh derivation and the oracles."""
