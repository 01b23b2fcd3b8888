"""Dual values and reduced costs of a solution."""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Basis, Result, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.linear.optimum import program_at
from pyomo_glpk_bc.engine.linear.solving import LinearSolve
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.units.restatement import Restatement, units_of


@dataclass(frozen=True)
class Sensitivity:
    #: For the problem's rows, then its lazy rows, then its cut rows.
    duals: Floats
    reduced_costs: Floats
    #: For the result's generated rows.
    generated_duals: Floats


def sensitivity(problem: Problem, result: Result, clock: Clock) -> Sensitivity | None:
    """Those of the LP in which the solution's discrete choices are fixed; None if it fails."""
    own = problem.all_rows()
    rows, point, duals = Rows.joined(own, result.generated_rows), result.solution, None
    if result.optimum is not None:
        duals = result.optimum.duals(clock)
    elif point is not None and (problem.is_discrete or result.status == Status.OPTIMAL):
        whole = replace(problem, rows=rows, lazy_rows=None, cut_rows=None)
        restatement = Restatement(whole, units_of(result))
        duals = _duals_with_choices_fixed(restatement.problem, restatement.point(point), clock)
        duals = None if duals is None else duals * restatement.row_factors
    if duals is None:
        return None
    return Sensitivity(duals[: len(own)], problem.cost - rows.matrix.T @ duals, duals[len(own) :])


def _duals_with_choices_fixed(problem: Problem, point: Floats, clock: Clock) -> Floats | None:
    fixed, rows = problem.relaxation(point), problem.rows
    # The solution is feasible only within a tolerance, and the LP must not lose it.
    activity = rows.matrix @ point
    rows = Rows(rows.matrix, np.minimum(rows.lower, activity), np.maximum(rows.upper, activity))
    fixed, lower, upper = replace(fixed, rows=rows), fixed.lower, fixed.upper
    if problem.discrete_choices(point).any():
        found = LinearSolve(fixed, Model(fixed), Settings(), clock, SolveHistory()).run()
        if found is not None and found.optimum is not None:
            return found.optimum.duals(clock)
    values = np.append(point, activity)
    room = np.minimum(values - np.append(lower, rows.lower), np.append(upper, rows.upper) - values)
    program = program_at(fixed, Basis(room > 1e-7, point), clock)
    return program.duals if program.solve() == "optimal" else None
