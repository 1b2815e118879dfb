"""Sparse polynomials in moments, sizes and functions of them, and their series."""
