"""Where the first tangents of a quadratic objective belong: at the optimum of its relaxation.

With those, the LP's bound is at once that of the relaxation, which rounds of tangents at the LP's
own points approach only slowly.
"""

from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Problem
from pyomo_glpk_bc.engine.interface.univariate_convex import UnivariateConvexConstraints
from pyomo_glpk_bc.engine.lp.interior.solving import InteriorMethod
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import from_summands

_MOST_WORK = 2e10


def relaxed_arguments(
    problem: Problem, curves: UnivariateConvexConstraints, clock: Clock
) -> tuple[Floats | None, int]:
    """By curve, the argument of its function there; and the work. A perspective counts as plain.

    None unless each curve is a square whose estimate is only in the objective.
    """
    count, (x, _, t) = len(problem.cost), curves.columns.T
    is_in_rows = np.bincount(problem.rows.matrix.indices, minlength=count) > 0
    is_square = curves.are("power") & (curves.field("exponent") == 2) & (t >= 0)
    if not (is_square & ~is_in_rows[t] & (problem.cost[t] * curves.slopes[:, 2] > 0)).all():
        return None, 0
    slopes, centres = curves.slopes[:, 0], curves.field("origin") + curves.constants[:, 0]
    weights, used = problem.cost[t] / curves.slopes[:, 2] * curves.field("weight"), x >= 0
    hessian = from_summands(x[used], x[used], (2 * weights * slopes**2)[used], (count, count))
    cost = problem.cost + np.bincount(x[used], (2 * weights * slopes * centres)[used], count)
    lower, upper = problem.lower.copy(), problem.upper.copy()
    cost[t] = lower[t] = upper[t] = 0
    relaxed = replace(problem, cost=cost, lower=lower, upper=upper)
    if not relaxed.has_sound_bounds():
        return None, 0
    method = InteriorMethod(relaxed, clock, hessian)
    method.analyse(_MOST_WORK)
    found = method.solve(needs_sides=False)
    return None if found is None else centres + slopes * found.values[x], method.work
