"""A continuous problem with linear rows and a convex quadratic objective, by interior points.

It answers only where the conditions of optimality hold for the user's own products. The rest is
left to the search: infeasible and unbounded problems, and the refusal of those that are not convex.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.problem import CANCELLATION, Floats, Problem
from pyomo_glpk_bc.engine.interface.quadratic import Quadratic
from pyomo_glpk_bc.engine.interface.result import Basis, Result, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.linear.quadratic_form import with_hessian
from pyomo_glpk_bc.engine.lp.dual_bound import dual_bound
from pyomo_glpk_bc.engine.lp.interior.semidefinite import Semidefinite
from pyomo_glpk_bc.engine.lp.interior.solving import TOLERANCE, InteriorMethod, InteriorPoint
from pyomo_glpk_bc.engine.state.checker import SolutionChecker
from pyomo_glpk_bc.engine.support.clock import Clock

# The duality gap may be this share of the objective, plus that share of its unit or of 1.
_RELATIVE_GAP = 1e-7
_ABSOLUTE_GAP = 1e-10
# A column that can go far may keep a slope of this share of its terms, plus that of its unit.
_RELATIVE_SLOPE = 1e-7
_ABSOLUTE_SLOPE = 1e-9
# The method's own error must be below the first. Iterations below the second gain nothing.
_LARGEST_ERROR = 1e-6
_LEAST_ERROR = 1e-15


@dataclass(frozen=True)
class _Optimum:
    point: Floats
    row_duals: Floats

    def basis(self) -> Basis:
        return Basis(np.repeat([False, True], [len(self.point), len(self.row_duals)]), self.point)

    def duals(self, clock: Clock) -> Floats:
        return self.row_duals


class QuadraticSolve:
    def __init__(
        self, problem: Problem, quadratic: Quadratic, settings: Settings, clock: Clock
    ) -> None:
        self._problem, self._quadratic = problem, quadratic
        self._settings, self._clock = settings, clock
        self._checker = SolutionChecker(Model(problem), settings.feasibility_tolerance)
        self._history = SolveHistory()

    def run(self) -> Result | None:
        """None if there is no sure answer."""
        problem, quadratic, threads = self._problem, self._quadratic, self._settings.threads
        if not problem.has_sound_bounds() or (found := with_hessian(problem, quadratic)) is None:
            return None
        extended, hessian = found
        if hessian.nnz == 0:
            return None
        is_sum_of_squares = (quadratic.is_square & (quadratic.weights >= 0)).all()
        if not (is_sum_of_squares or Semidefinite(hessian).holds(self._clock, threads)):
            return self._stopped(None) if self._clock.has_expired() else None
        method = self._method = InteriorMethod(extended, self._clock, hessian)
        method.analyse()
        with np.errstate(all="ignore"):
            optimum = next(filter(self._is_optimal, map(self._own_part, self._candidates())), None)
        self._history.counters.work = method.work
        if method.path is not None:
            self._history.counters.lp_iterations = method.path.iterations
        if optimum is not None:
            result = self._result(Status.OPTIMAL, optimum.point, np.inf)
            return replace(result, optimum=optimum)
        if not self._clock.has_expired():
            return None
        return self._stopped(None if method.path is None else self._own_part(method.point(np.inf)))

    def _candidates(self) -> Iterator[InteriorPoint]:
        method, best = self._method, None
        for error in method.iterates(self._settings.threads):
            if error <= TOLERANCE:
                yield from filter(None, (method.polished(), method.point(error)))
            elif error < (_LARGEST_ERROR if best is None else best.error):
                best = method.point(error)
            if error <= _LEAST_ERROR:
                return
        if best is not None and not self._clock.has_expired():
            yield from filter(None, (method.polished(), best))

    def _own_part(self, found: InteriorPoint) -> _Optimum:
        problem = self._problem
        point = np.clip(found.values[: len(problem.cost)], problem.lower, problem.upper)
        return _Optimum(point + 0.0, found.duals[: len(problem.rows)])

    def _objective(self, point: Floats) -> float:
        problem = self._problem
        return float(problem.cost @ point + problem.offset + self._quadratic.value(point))

    def _is_feasible(self, point: Floats) -> bool:
        return bool(np.isfinite(point).all()) and not len(self._checker.violated_rows(point))

    def _is_optimal(self, found: _Optimum) -> bool:
        """Each slope, times the way that is open to it, is what the objective could still gain."""
        problem, rows, point, duals = (
            self._problem,
            self._problem.rows,
            found.point,
            found.row_duals,
        )
        if not self._is_feasible(point):
            return False
        form = self._method.form
        units = form.stated_units()[: len(point)]
        slopes = problem.cost + self._quadratic.gradient(point) - rows.matrix.T @ duals
        linear_terms = np.abs(problem.cost) + abs(rows.matrix).T @ np.abs(duals)
        terms = linear_terms + self._quadratic.gradient_terms(point)
        excess = (np.abs(slopes) - CANCELLATION * terms).clip(min=0)
        room = np.where(slopes > 0, point - problem.lower, problem.upper - point)
        reach = np.abs(point) + units
        allowed = _RELATIVE_SLOPE * terms + _ABSOLUTE_SLOPE * form.objective_unit / units
        if not ((room <= reach) | (excess <= allowed)).all():
            return False
        activity, sizes = rows.matrix @ point, abs(rows.matrix) @ reach
        slack = np.abs(np.where(duals > 0, activity - rows.lower, rows.upper - activity))
        slack = (np.minimum(slack, sizes) - CANCELLATION * sizes).clip(min=0)
        gap = excess @ np.minimum(room, reach) + np.abs(duals) @ slack
        # A constant in the objective must not loosen the tolerance.
        objective = self._objective(point)
        size = min(abs(objective), abs(objective - problem.offset))
        return bool(gap <= _RELATIVE_GAP * size + _ABSOLUTE_GAP * min(1.0, form.objective_unit))

    def _stopped(self, last: _Optimum | None) -> Result:
        status = Status.INTERRUPTED if self._clock.interrupted else Status.TIME_LIMIT
        if last is None or not np.isfinite(last.point).all():
            return self._result(status, None, -np.inf)
        # A convex function lies above its linearization.
        slopes = self._problem.cost + self._quadratic.gradient(last.point)
        offset = self._objective(last.point) - float(slopes @ last.point)
        bound = dual_bound(replace(self._problem, cost=slopes, offset=offset), last.row_duals)
        return self._result(status, last.point if self._is_feasible(last.point) else None, bound)

    def _result(self, status: Status, point: Floats | None, bound: float) -> Result:
        history, objective = self._history, np.inf if point is None else self._objective(point)
        history.counters.nodes = history.counters.nodes_created = 1
        if point is not None:
            history.record_optimum(point, objective)
        history.root_bound = bound = min(bound, objective)
        return Result(status, point, objective, bound, self._clock.elapsed, history)
