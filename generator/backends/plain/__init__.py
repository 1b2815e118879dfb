"""The back end for short modules: straight-line numpy, written out for each estimator."""

from .backend import PlainBackend

BACKEND = PlainBackend()
