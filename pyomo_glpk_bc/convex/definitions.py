"""Equations such as ``cost == f(x)``, which define a column that is pushed only one way.

Such an equation is solved as its convex side. A solution that leaves that side slack is then put
right by moving the column, which by assumption harms neither the objective nor another row.
"""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from math import inf
from typing import Any, NamedTuple

import numpy as np

from pyomo_glpk_bc.convex.evaluation import Evaluation, Undefined
from pyomo_glpk_bc.convex.forms import Form, combination
from pyomo_glpk_bc.convex.monotonicity import direction_of
from pyomo_glpk_bc.convex.ranges import Ranges
from pyomo_glpk_bc.engine.interface.problem import Floats, Problem
from pyomo_glpk_bc.engine.support.matrix import transposed


class Condition(NamedTuple):
    """``lower <= body <= upper``."""

    body: Form
    lower: float
    upper: float


class Definitions:
    """By row: the column that it defines, and its equation. Each comes after those that it uses."""

    def __init__(self, equations: dict[int, tuple[int, Condition]], may_be_blocked: bool) -> None:
        self.equations = equations
        #: Whether a bound may keep some column from the value that its equation gives it.
        self.may_be_blocked = may_be_blocked

    def columns(self) -> list[frozenset[int]]:
        return [condition.body.columns for _, condition in self.equations.values()]

    def applied_to(self, point: Floats) -> Floats:
        point = point.copy()
        for column, (body, side, _) in self.equations.values():
            values = {j: float(point[j]) for j in body.columns} | {column: 0.0}
            try:
                point[column] = (side - Evaluation(values).value(body)) / body.linear[column]
            except Undefined:
                continue
        return point


class Pressure:
    """Finds the columns that are free to move in one direction."""

    def __init__(
        self,
        problem: Problem,
        objective: Form | None,
        nonlinear: dict[int, Condition],
        ranges: Ranges,
    ) -> None:
        self._problem, self._objective, self._ranges = problem, objective or Form(), ranges
        self._rows, self._conditions = problem.all_rows(), dict(nonlinear)
        self._by_column = transposed(self._rows.matrix)
        self._nonlinear_rows_of: dict[int, list[int]] = defaultdict(list)
        for row, condition in nonlinear.items():
            for column in condition.body.columns:
                self._nonlinear_rows_of[column].append(row)
        self._is_discrete = problem.discrete_choices(np.zeros(len(problem.cost)))
        #: By row: the column that moves to keep its equation.
        self._defined: dict[int, int] = {}
        #: By column: that row.
        self._defining: dict[int, int] = {}
        #: The columns and directions that are free, or taken to be so while that is looked into.
        self._free: dict[tuple[int, int], bool] = {}
        self._stuck: set[tuple[int, int, int]] = set()

    def takes_up(self, row: int, direction: int) -> bool:
        """Whether some column of the equation can move its body in this direction at no loss."""
        records: tuple[dict[Any, Any], ...] = self._defined, self._defining, self._free
        sizes, slopes = [*map(len, records)], self._condition(row).body.linear
        for column in [self._defined[row]] if row in self._defined else self._movable(row):
            move = column, direction if slopes[column] > 0 else -direction, row
            if move in self._stuck or self._defining.get(column, row) != row:
                continue
            self._defined[row], self._defining[column] = column, row
            if self._is_free(*move):
                return True
            self._stuck.add(move)
            for record, size in zip(records, sizes, strict=True):
                while len(record) > size:
                    record.popitem()
        return False

    def definitions(self) -> Definitions | None:
        """None if some define each other."""
        row_of = self._defining
        uses = {
            row: [row_of[j] for j in self._condition(row).body.columns if row_of.get(j, row) != row]
            for row in self._defined
        }
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError:
            return None
        equations = {row: (self._defined[row], self._condition(row)) for row in order}
        return Definitions(equations, any(self._may_meet_bound(*move) for move in self._free))

    def _may_meet_bound(self, column: int, direction: int) -> bool:
        body, side, _ = self._condition(self._defining[column])
        own = Form(side, {column: body.linear[column]})
        value = combination([(1.0, own), (-1.0, body)]).times(direction / body.linear[column])
        return self._ranges.of(value)[1] > self._ranges.of(Form(0.0, {column: direction}))[1]

    def _condition(self, row: int) -> Condition:
        if row not in self._conditions:
            columns, entries, lower, upper = self._rows.row(row)
            body = Form(0.0, dict(zip(columns.tolist(), entries.tolist(), strict=True)))
            self._conditions[row] = Condition(body, lower, upper)
        return self._conditions[row]

    def _movable(self, row: int) -> list[int]:
        """The continuous columns that are linear in it, those with the fewest other ties first."""
        body, lower, upper = self._condition(row).body, self._problem.lower, self._problem.upper
        in_terms = Form(terms=body.terms).columns
        columns = [j for j in body.linear if j not in in_terms and not self._is_discrete[j]]
        columns.sort(key=lambda j: (len(self._nonlinear_rows_of[j]), upper[j] - lower[j] < inf))
        return [j for j in columns if lower[j] < upper[j]]

    def _is_free(self, column: int, direction: int, own_row: int) -> bool:
        """Its own bound is left to the check of the solution, as it seldom stands in the way."""
        if (column, direction) in self._free:
            return True
        cost = Form(0.0, {column: float(self._problem.cost[column])})
        for objective in (cost, self._objective):
            if direction_of(objective, column, self._ranges) not in (0, -direction):
                return False
        self._free[column, direction] = True
        return all(
            self._lets_move(row, column, direction) for row in self._rows_of(column, own_row)
        )

    def _rows_of(self, column: int, own_row: int) -> Sequence[int]:
        span = slice(*self._by_column.indptr[column : column + 2])
        rows = [*self._by_column.indices[span].tolist(), *self._nonlinear_rows_of[column]]
        return [row for row in rows if row != own_row]

    def _lets_move(self, row: int, column: int, direction: int) -> bool:
        body, lower, upper = self._condition(row)
        effect = direction_of(body, column, self._ranges)
        if effect is None:
            return False
        effect *= direction
        if effect == 0 or (upper if effect > 0 else -lower) == inf or len(body.columns) == 1:
            return True
        return lower == upper and self.takes_up(row, -effect)
