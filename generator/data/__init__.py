"""Estimates from data files."""
