"""Mends a point that narrowly fails its rows, by iterative refinement.

The correction is the solution of an LP whose sides are the residuals, scaled up so that the
simplex's tolerances no longer hide them (Gleixner, Steffy and Wolter, 2016). It is the smallest
correction, so the dual simplex only pivots where rows are violated.
"""

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, Problem, Rows
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import side_by_side, take_columns, with_data

# A point that fails by more than this many tolerances is wrong rather than inexact.
_NARROW = 1e5
# Sides beyond this many times the violation cannot bind, and would spoil the LP's accuracy.
_OUT_OF_REACH = 1e12
_MOST_ABSORBED = 1000
# Shares of its tolerance by which a row may stay violated, in the order in which they are tried.
_RELAXED_SHARES = (0.0, 0.01, 0.8)


def absorb(problem: Problem, violated: Integers, point: Floats, tolerance: float) -> bool:
    """The cheap way, for an LP: in each row, the column that disturbs others least makes up for it.

    A value of -1e-11 that is put on its bound breaks a row in which it has an entry of 1e6. Such
    rows mostly define a cost. The point is changed in place; return whether all rows were mended.
    """
    if len(violated) > _MOST_ABSORBED:
        return False
    matrix = problem.rows.matrix
    mass = np.bincount(matrix.indices, np.abs(matrix.data), len(point))
    affordable = tolerance * max(1.0, 1e-3 * abs(float(problem.cost @ point)))
    for number in violated.tolist():
        columns, entries, lower, upper = problem.rows.row(number)
        activity = float(entries @ point[columns])
        missing = min(max(activity, lower), upper) - activity
        steps = missing / entries
        moved = point[columns] + steps
        has_room = (problem.lower[columns] <= moved) & (moved <= problem.upper[columns])
        has_room &= np.abs(steps) <= _NARROW * tolerance
        has_room &= np.abs(steps * problem.cost[columns]) <= affordable
        if not has_room.any() or abs(missing) > _NARROW * tolerance:
            return False
        harm = np.abs(steps) * (mass[columns] - np.abs(entries))
        best = np.where(has_room, harm, np.inf).argmin()
        point[columns[best]] = moved[best]
    return True


def refined(
    problem: Problem, rows: Rows, point: Floats, tolerance: float, clock: Clock
) -> Floats | None:
    """A point nearby, with the same discrete choices, that satisfies these rows and the bounds."""
    is_held = problem.discrete_choices(point, tolerance) | (problem.lower == problem.upper)
    free = np.flatnonzero(~is_held)
    if len(free) == 0 or len(rows) == 0:
        return None
    # The integer part comes first: that is where big Ms cancel, and they do so exactly.
    held, moving = rows.matrix @ (point * is_held), rows.matrix @ (point * ~is_held)
    lower, upper = rows.lower - held - moving, rows.upper - held - moving
    allowed = tolerance * np.minimum(rows.largest_entries(), 1.0)
    violation = np.maximum(lower, -upper)
    if not 0 < violation.max() <= _NARROW * tolerance:
        return None
    scale = 1 / violation.max()
    matrix = take_columns(rows.matrix, free)
    room = np.append(problem.upper[free] - point[free], point[free] - problem.lower[free])
    price = np.tile(1 + np.abs(problem.cost[free]), 2)
    for share in _RELAXED_SHARES:
        # A row that passes already need not get better.
        slack = np.maximum(share * allowed, np.where(violation < 0.9 * allowed, violation, 0.0))
        sides = (_within_reach(scale * side) for side in (lower - slack, upper + slack))
        correction = Problem(
            price,
            np.zeros_like(room),
            _within_reach(scale * room),
            np.zeros(len(room), bool),
            Rows(side_by_side([matrix, with_data(matrix, -matrix.data)]), *sides),
        )
        program = LinearProgram(correction, clock)
        if program.solve() == "optimal":
            rise, fall = np.split(program.solution, 2)
            mended = point.copy()
            mended[free] += (rise - fall) / scale
            return mended
    return None


def _within_reach(sides: Floats) -> Floats:
    return np.where(np.abs(sides) > _OUT_OF_REACH, np.copysign(np.inf, sides), sides)
