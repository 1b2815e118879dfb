"""The limit on the work of deriving one formula, and of writing it out."""

import math
import sys

from ..errors import TooCostly
from ..utilities import limits

_BYTES = 120  # for each of Python's objects, with its share of the tables that hold it
_WEIGHED_EVERY = 200_000  # steps
_ADVICE = (
    "Lower the order or the weight, or raise the limit with --max-cost (max_cost in "
    "Python and in specs)."
)


class Budget:
    """Counts steps, each about one product of two terms.

    A stage states its estimated cost before it starts, so that a hopeless request is
    refused at once. The running count stops what the estimates miss. A caller that has
    another way may set a lower `patience`, which those estimates are not held to.

    The limit also bounds the memory that the work has come to hold.
    """

    def __init__(self, limit: float | None = None) -> None:
        self.limit = limits.COST if limit is None else limit
        self.spent, self.patience = 0, math.inf
        self._allowed = self.limit
        self._derived: int | None = None  # the steps that the finished formula took
        self._room = limits.BYTES_PER_STEP * max(self.limit, limits.COST)
        self._weighed = 0  # the step at which the memory was last weighed
        self._objects = 0  # that Python held when it was first weighed

    def expect(self, steps: float) -> None:
        """Refuse unless there is room for this many more steps."""
        if self.spent + steps > self.limit:
            needed = min(self.spent + steps, 10**300)
            raise TooCostly(
                f"this derivation would cost at least {float(needed):.1e} steps, past "
                f"the limit of {self.limit:.1e}. {_ADVICE}"
            )

    def spend(self, steps: int) -> None:
        """Count work that is about to be done."""
        self.expect(steps)
        self.spent += steps
        self.bear(0)
        if self.spent > self._weighed + _WEIGHED_EVERY:
            self.weigh()

    def bear(self, steps: float) -> None:
        """Refuse unless there is patience for this many more steps."""
        if self.spent + steps > self.patience:
            raise TooCostly(f"this takes more than {self.patience:.1e} steps")

    def weigh(self) -> None:
        """Refuse if the work holds more memory than the limit allows."""
        objects, self._weighed = sys.getallocatedblocks(), self.spent
        self._objects = self._objects or objects
        if _BYTES * (objects - self._objects) > self._room:
            raise TooCostly(
                f"this derivation would hold more than {self._room / 1e9:.2g} GB, which "
                f"is all that the limit on its cost allows. {_ADVICE}"
            )

    def lift(self, memory: bool = True) -> None:
        """End the running count: a finished formula is held to `expect_output` alone."""
        self.limit = self.patience = math.inf
        self._room = math.inf if memory else self._room
        if self._derived is None:
            self._derived = self.spent

    def waive(self) -> None:
        """Allow any output, for a formula whose module has already been written."""
        self._allowed = math.inf

    def expect_output(self, steps: float) -> None:
        """Refuse unless the derivation left room for this. Outputs do not add up."""
        derived = self.spent if self._derived is None else self._derived
        Budget(self._allowed).expect(derived + steps)
