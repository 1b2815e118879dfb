"""Partitions, symmetric-function tables and Carver functions, in exact numbers alone."""
