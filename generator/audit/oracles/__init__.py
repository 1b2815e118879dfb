"""The independent oracles: the definitions, and sums over every possible sample.

Nothing here imports the algebra or the derivation; only the parser's tree is shared.
Values are Fractions while they are rational, and otherwise mpmath numbers at the
current precision.

>>> from lowbias.language.options import Options
>>> from lowbias.language.target import read_target
>>> tree = read_target("var(x)", Options()).tree
>>> population = Rows.of({"x": [1, 2, 6]})
>>> evaluate(tree, [population])
Fraction(14, 3)
>>> expectation(lambda sample: evaluate(tree, [sample]), [population], [Design(2)])
Fraction(7, 3)
"""

from .arithmetic import Undefined, Value, difference, real
from .definitions import evaluate
from .order import decay
from .sampling import Design, Rows, expectation, outcome_count, outcomes

__all__ = [
    "Design",
    "Rows",
    "Undefined",
    "Value",
    "decay",
    "difference",
    "evaluate",
    "expectation",
    "outcome_count",
    "outcomes",
    "real",
]
