"""The release, which headers and reports name."""

__version__ = "0.5.0"
