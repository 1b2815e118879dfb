"""A formula in another language, which can be run only in floats."""

from dataclasses import replace
from fractions import Fraction

from ...backends.protocol import Offers
from .caller import Caller
from .comparison import Expected
from .ranges import agree_in_range
from .rounding import Known


class InFloats:
    """Compares by calling the function itself."""

    rounded = True
    digits = 12  # of each moment

    def __init__(self, caller: Caller) -> None:
        self._caller = caller

    def compare(self, expected: Expected) -> None:
        """Compare its value with that of the derived formula, at the point's own sizes."""
        caller, point = self._caller, expected.point
        resample = caller.function.entry.resample
        data = []
        for rows, design in zip(point.data, point.designs):
            times = ((design.N if resample else design.n) or rows.size) // rows.size
            columns = {
                name: [Fraction(float(value)) for value in column]
                for name, column in rows.columns.items()
            }
            counts = tuple(count * times for count in rows.counts)
            data.append(replace(rows, columns=columns, counts=counts))
        known = Known(caller.case, replace(point, data=data), self.digits)
        if Offers.STREAMS in caller.backend.offers:
            result = caller.call(
                known, caller.distinct(known), counts=caller.counts(known)
            )
        else:
            result = caller.call(known, caller.columns(known))
        agree_in_range(caller, result, known)
