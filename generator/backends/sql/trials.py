"""The check for cancellation in a query: a row for each trial of each group.

`codegen/cancellation.py` has the method. The last SELECT takes the trials together.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

from ...codegen.cancellation import FAR_STEP, STEP, TOLERANCE, ZERO, Check
from ...language.tree import Name, Node, apply, number
from .overflow import Span
from .printer import Sql
from .steps import Values

ABOUT = "Formulas that can cancel are tried again, with their moments moved by a step."


class Trials:
    """Adds to the `formulas` of a query whose estimators have these checks."""

    def __init__(self, formulas: Values, checks: Sequence[Check | None]) -> None:
        self._count = max(check.trials for check in checks if check)
        self._trial, self._step = map(
            Name, map(formulas.names.fresh, ("trial", "step"))
        )
        self._places: dict[Node, int] = {}
        self._guards = formulas.guards

    def items(self) -> list[str]:
        """Return what a step selects from its `source`. Long sums are rounded more."""
        trial, near = (
            self._trial.name,
            f"{STEP} * (1 + SQRT(CAST(n AS DOUBLE PRECISION)) / 32)",
        )
        step = f"CASE WHEN {trial} < 3 THEN {near} ELSE {FAR_STEP} END"
        return ["*", f"{step if self._count > 3 else near} AS {self._step.name}"]

    def source(self, moments: str) -> str:
        """Return the rows of the trials, given the step that has each group's moments."""
        others = " UNION ALL ".join(f"SELECT {k}" for k in range(1, self._count))
        rows = f"SELECT 0 AS {self._trial.name}\n    UNION ALL {others}"
        return f"{moments}\n  CROSS JOIN ({rows}) AS t"

    def moved(self, moment: Node) -> Node:
        """Return a moment as each trial has it."""
        place = self._places.setdefault(moment, len(self._places) + 1)
        wave = Sql(f"SIN({place**2} * {self._trial.name})")
        factor = apply("+", number(1), apply("*", self._step, wave))
        if self._guards:  # within a quarter of 1, it rounds no double to 0
            self._guards.spans |= {self._step: Span(-15, 0), wave: Span(-15, 0)}
            self._guards.spans[factor] = Span(0, 0.1)
        return apply("*", moment, factor)

    def result(
        self,
        value: Node,
        tried: Node,
        check: Check | None,
        named: Callable[[str, Node], Name],
    ) -> Node:
        """Return the aggregate that is an estimate's value, or NULL if that is not sure."""

        def where(op: str, trial: int, hint: str, node: Node) -> Node:
            test = Sql(f"{self._trial.name} {op} {trial}")
            return named(hint, apply("valid", test, node))

        result = _over("MAX", where("=", 0, "result", value))
        if not check:
            return result
        near = where("<", 3, "near", tried)
        size = _over("MAX", apply("abs", near))
        noise = apply("+", _over("MAX", near), apply("neg", _over("MIN", near)))
        sure = apply("<=", noise, self._share(TOLERANCE, size))
        if check.may_vanish:
            typical = _over("MAX", apply("abs", where("=", 3, "far", tried)))
            zero = apply("<=", size, _times(2, noise)), apply(
                "<=", noise, self._share(ZERO, typical)
            )
            sure = apply("any", sure, apply("all", *zero))
        sure = apply("all", apply("==", _over("COUNT", near), number(3)), sure)
        if check.whole_series:  # at a pole the series has no value, but its guard has
            sure = apply("any", sure, apply("==", _over("COUNT", near), number(0)))
        return apply("valid", sure, result)

    def _share(self, share: float, size: Node) -> Node:
        return _times(share, apply("+", size, *[Sql("1e-305")] * bool(self._guards)))


def _over(function: str, value: Node) -> Node:
    return apply(f"over {function}", value)


def _times(factor: float, value: Node) -> Node:
    return apply("*", value, number(Fraction(repr(factor))))
