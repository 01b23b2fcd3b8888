"""Dual values and reduced costs of a solution."""

from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.ledger import Ledger
from pyomo_glpk_bc.engine.linear.optimum import program_at
from pyomo_glpk_bc.engine.linear.solving import LinearSolve
from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.result import Basis, Result, Status
from pyomo_glpk_bc.engine.settings import Settings


@dataclass(frozen=True)
class Sensitivity:
    #: For the problem's rows, then its lazy rows, then its cut rows.
    duals: Floats
    reduced_costs: Floats


def sensitivity(problem: Problem, result: Result, clock: Clock) -> Sensitivity | None:
    """Those of the LP in which the solution's discrete choices are fixed; None if it fails."""
    own = problem.all_rows()
    rows = Rows.joined(own, result.generated_rows)
    if result.optimum is not None:
        duals = result.optimum.duals(clock)
    else:
        duals = _duals_with_choices_fixed(problem, rows, result, clock)
    if duals is None:
        return None
    return Sensitivity(duals[: len(own)], problem.cost - rows.matrix.T @ duals)


def _duals_with_choices_fixed(
    problem: Problem, rows: Rows, result: Result, clock: Clock
) -> Floats | None:
    point = result.solution
    if point is None:
        return None
    is_fixed = problem.is_integer.copy()
    for ordered_set in problem.ordered_sets:
        is_fixed[ordered_set.columns] |= np.abs(point[ordered_set.columns]) <= 1e-9
    if not is_fixed.any() and not problem.ordered_sets and result.status != Status.OPTIMAL:
        return None
    lower, upper = (np.where(is_fixed, point, side) for side in (problem.lower, problem.upper))
    # The solution is feasible only within a tolerance, and the LP must not lose it.
    activity = rows.matrix @ point
    rows = Rows(rows.matrix, np.minimum(rows.lower, activity), np.maximum(rows.upper, activity))
    fixed = Problem(problem.cost, lower, upper, np.zeros_like(is_fixed), rows)
    if is_fixed.any():
        found = LinearSolve(fixed, Model(fixed), Settings(), clock, Ledger()).run()
        if found is not None and found.optimum is not None:
            return found.optimum.duals(clock)
    values = np.append(point, activity)
    room = np.minimum(values - np.append(lower, rows.lower), np.append(upper, rows.upper) - values)
    program = program_at(fixed, Basis(room > 1e-7, point), clock)
    return program.duals if program.solve() == "optimal" else None
