"""Dual values and reduced costs of a solution.

They come from the original LP, started at the solution's basis, so no reduction has to be undone
in the dual space, and a solve that asks for none pays nothing.
"""

from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.result import Result, Status


@dataclass(frozen=True)
class Sensitivity:
    #: For the problem's rows, then its lazy rows, then its cut rows.
    duals: Floats
    reduced_costs: Floats


def sensitivity(problem: Problem, result: Result, clock: Clock) -> Sensitivity | None:
    """Those of the LP in which the solution's discrete choices are fixed; None if it fails."""
    point = result.solution
    if point is None:
        return None
    own = Rows.joined(problem.rows, problem.lazy_rows, problem.cut_rows)
    rows = Rows.joined(own, result.generated_rows)
    is_fixed = problem.is_integer.copy()
    for ordered_set in problem.ordered_sets:
        is_fixed[ordered_set.columns] |= np.abs(point[ordered_set.columns]) <= 1e-9
    if not is_fixed.any() and not problem.ordered_sets and result.status != Status.OPTIMAL:
        return None
    lower, upper = (np.where(is_fixed, point, side) for side in (problem.lower, problem.upper))
    # The solution is feasible only within a tolerance, and the LP must not lose it.
    activity = rows.matrix @ point
    rows = Rows(rows.matrix, np.minimum(rows.lower, activity), np.maximum(rows.upper, activity))
    program = LinearProgram(
        Problem(problem.cost, lower, upper, np.zeros_like(is_fixed), rows), clock
    )
    values = np.append(point, activity)
    room = np.minimum(values - np.append(lower, rows.lower), np.append(upper, rows.upper) - values)
    program.set_basis(np.flatnonzero(room > 1e-7))
    if program.solve() != "optimal":
        return None
    duals = program.duals
    return Sensitivity(duals[: len(own)], problem.cost - rows.matrix.T @ duals)
