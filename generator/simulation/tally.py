"""The errors of one method, added up a block at a time."""

import math
from dataclasses import dataclass, field

import numpy as np

RELATIVE_ERROR = 0.1  # the epsilon of Withers and Nadarajah (2012), appendix C


@dataclass
class Tally:
    """Sums of the first, second and fourth powers of the errors, in units of `unit`."""

    count: int = 0
    unit: float = 0.0
    sums: np.ndarray = field(default_factory=lambda: np.zeros(3))
    seconds: float = 0.0

    def add(self, errors: np.ndarray) -> None:
        """Take in the errors that are finite."""
        errors = errors[np.isfinite(errors)]
        self.count += len(errors)
        if unit := max(self.unit, float(np.abs(errors).max(initial=0))):
            scaled = errors / unit
            squares = scaled * scaled
            self.sums *= (self.unit / unit) ** np.array([1, 2, 4])
            self.sums += [scaled.sum(), squares.sum(), (squares * squares).sum()]
            self.unit = unit

    def bias(self) -> tuple[float, float]:
        """Return the mean error, and its standard error."""
        first, second, _ = (self.sums / self.count).tolist()
        return self.unit * first, self.unit * self._error(first, second)

    def rmse(self) -> tuple[float, float]:
        """Return the root mean squared error, and its error by the delta method."""
        _, second, fourth = (self.sums / self.count).tolist()
        root = math.sqrt(second)
        return self.unit * root, self.unit * self._error(second, fourth) / (
            2 * root or 1
        )

    def replicates_for(self, bias: float) -> int:
        """Return how many replicates measure such a bias within RELATIVE_ERROR.

        It is 4 v / (epsilon * bias)**2 (Withers and Nadarajah, 2012, appendix C).
        """
        ratio = 2 * self.bias()[1] / abs(bias) / RELATIVE_ERROR
        return math.ceil(self.count * min(ratio, 1e100) ** 2)

    def _error(self, mean: float, mean_square: float) -> float:
        return math.sqrt(max(0, mean_square - mean**2) / (self.count - 1))
