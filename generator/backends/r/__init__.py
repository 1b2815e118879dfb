"""The back end for one file of base R."""

from .backend import RBackend

BACKEND = RBackend()
