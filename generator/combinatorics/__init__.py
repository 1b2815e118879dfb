"""Partitions, symmetric-function tables and Carver functions, in integers alone."""
