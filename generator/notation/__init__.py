"""Formulas as text, LaTeX and sympy expressions."""
