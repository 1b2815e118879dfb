"""Simulation studies of bias and error."""
