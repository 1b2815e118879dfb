"""Estimates over Dask collections."""
