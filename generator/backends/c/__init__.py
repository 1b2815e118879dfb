"""The back end for one C header, which needs only the standard library."""

from .backend import CBackend

BACKEND = CBackend()
