"""Weights, strata, clusters and blocks. Start at `driver.py`."""
