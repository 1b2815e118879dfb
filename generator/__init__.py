"""A compiler for unbiased and low-bias statistical estimators."""

from .errors import LowbiasError

__version__ = "0.1.0"
