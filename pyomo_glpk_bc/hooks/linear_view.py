"""A solved LP in the model's own terms."""

from collections.abc import Sequence

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow, Problem, Rows
from pyomo_glpk_bc.engine.lp.program import LinearProgram

# Smaller entries of a tableau row are rounding noise.
_NOISE = 1e-11


class LinearView:
    """The problem's rows and then the added ones, at a point.

    Variables count the columns first, then one for each row's activity. A point that is not the
    LP's optimum, such as a heuristic's, is shown as the optimum of the LP with every column fixed
    there: all rows are basic, and their duals are zero.
    """

    def __init__(
        self,
        problem: Problem,
        sense: int,
        added: Sequence[LinearRow],
        point: Floats,
        program: LinearProgram | None,
    ) -> None:
        self.problem = problem
        self.sense = sense
        self.added = added
        self.point = point
        self.program = program
        self.column_count = len(problem.cost)
        self.row_count = len(problem.rows) + len(added)

    def row(self, row: int) -> LinearRow:
        own = len(self.problem.rows)
        return self.problem.rows.row(row) if row < own else self.added[row - own]

    def value(self, variable: int) -> float:
        if variable < self.column_count:
            return float(self.point[variable])
        columns, coefficients, _, _ = self.row(variable - self.column_count)
        return float(coefficients @ self.point[columns])

    def is_basic(self, variable: int) -> bool:
        if self.program is None:
            return variable >= self.column_count
        return self.program.is_basic(variable)

    def reduced_cost(self, variable: int) -> float:
        """That of a row's activity is the row's dual value."""
        if self.program is None:
            cost = self.problem.cost[variable] if variable < self.column_count else 0.0
        else:
            cost = self.program.reduced_cost(variable)
        return self.sense * float(cost) + 0.0

    def tableau_row(self, variable: int) -> list[tuple[int, float]]:
        """The pairs (k, a) for which a basic variable is the sum of a times nonbasic variable k."""
        if self.program is None:
            columns, coefficients, _, _ = self.row(variable - self.column_count)
            return list(zip(columns.tolist(), coefficients.tolist(), strict=True))
        multipliers = self.program.tableau_multipliers(variable)
        matrix = Rows.joined(self.problem.rows, Rows.of(self.added, self.column_count)).matrix
        entries = np.concatenate([-(matrix.T @ multipliers), multipliers])
        entries[self.program.basis] = 0
        # Only an LP in units of its own has scales. Noise is small in those units.
        scales = getattr(self.program, "scales", np.ones(len(entries)))
        is_kept = np.abs(entries) * scales > _NOISE * scales[variable]
        return [(k, float(entries[k])) for k in np.flatnonzero(is_kept).tolist()]
