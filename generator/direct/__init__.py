"""Estimates that are evaluated on rows, and not expanded. Start at `driver.py`."""
