"""The SQL back end: one SELECT, in named steps, for each of several engines."""

from .backend import SqlBackend

BACKEND = SqlBackend()
