"""Estimates from data files."""

from ..errors import import_extra

import_extra("pyarrow", "data")
