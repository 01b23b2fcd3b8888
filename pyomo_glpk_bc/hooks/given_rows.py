"""The rows that a hook has given, as ``hook.rows`` shows them after a solve."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow
from pyomo_glpk_bc.hooks.expressions import relation


class GivenRow(NamedTuple):
    row: LinearRow
    name: str | None
    is_lazy: bool


class HookRow:
    """One of ``hook.rows``."""

    def __init__(
        self, given: GivenRow, variables: Sequence[Any], point: Floats | None, dual: float | None
    ) -> None:
        self._row, self._variables = given.row, variables
        columns, coefficients, lower, upper = given.row
        #: That of its ``Row``, or None.
        self.name = given.name
        #: How far the solution is from the row's nearer bound; None without a solution.
        self.slack = None
        if point is not None:
            activity = float(coefficients @ point[columns])
            self.slack = min(activity - lower, upper - activity)
        #: The objective's change for each unit that the bound rises; None without duals.
        self.dual = dual

    @property
    def expr(self) -> Any:
        """The row as a relation, which a ``ConstraintList`` or a PuLP problem takes."""
        return relation(self._variables, self._row)

    def __repr__(self) -> str:
        return f"<HookRow {self.name or self.expr}: slack {self.slack}, dual {self.dual}>"


class GivenRows:
    """They are worked out when they are first read. A copy of a hook has none."""

    def __init__(self, make: Callable[[], Iterable[HookRow]]) -> None:
        self._make = make

    @cached_property
    def listed(self) -> list[HookRow]:
        return list(self._make())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()
