"""Solves a problem in units of its own, and again in others if the result shows them unfit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.callback import Callback, Reason
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.errors import LostSolution
from pyomo_glpk_bc.engine.monitor import Monitor
from pyomo_glpk_bc.engine.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.result import Basis, Optimum, Result, Start, Status
from pyomo_glpk_bc.engine.settings import Settings
from pyomo_glpk_bc.engine.units.choice import Choice, is_ordinary
from pyomo_glpk_bc.engine.units.kernels import look_exact
from pyomo_glpk_bc.engine.units.restatement import Restatement, Units
from pyomo_glpk_bc.engine.value_classes import value_class

#: It takes a problem, settings and a callback, and by name a clock, monitor, start and basis.
Solver = Callable[..., Result]

_MOST_SOLVES = 4
# Where doubles are farther apart than this share of a column's size, they blur its values.
_COARSEST_SPACING = 2.0**-13
_VERDICTS = (Status.OPTIMAL, Status.INFEASIBLE)


class UnitSolve:
    """`relaxation_solver` finds where the solutions lie, and `solver` does the solve itself."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        clock: Clock,
        solver: Solver,
        relaxation_solver: Solver,
        monitor: Monitor | None = None,
    ) -> None:
        self._problem, self._settings, self._clock = problem, settings, clock
        self._solver, self._relaxation_solver = solver, relaxation_solver
        self._monitor = monitor
        self._plain_settings = Settings(
            seed=settings.seed, feasibility_tolerance=settings.feasibility_tolerance
        )
        #: The restatement that is being solved; None while it is the stated problem.
        self.restatement: Restatement | None = None
        self._earlier: list[Result] = []

    def run(
        self,
        callback: Callback | None = None,
        start: Start | None = None,
        basis: Basis | None = None,
    ) -> Result:
        problem = self._problem
        choice = None if is_ordinary(problem) else Choice(problem)
        has_search = callback is not None or problem.is_integer.any() or problem.ordered_sets
        if choice is not None and has_search and choice.needs_a_point():
            choice = self._around_relaxation() or choice
        units = Units.as_stated(len(problem.cost)) if choice is None else choice.units
        tried, given = [], None
        while True:
            tried.append(units)
            result = self._solved_in(problem, units, callback, start, basis)
            if given:
                result = replace(result, generated_rows=Rows.joined(given, result.generated_rows))
            # A hook need not give a row twice.
            given = result.generated_rows
            if given:
                problem = replace(problem, lazy_rows=Rows.joined(given, self._problem.lazy_rows))
            better = self._better_units(problem, result, units, choice is None)
            if better is None or any(map(better.is_same_as, tried)) or len(tried) == _MOST_SOLVES:
                if callback is None or Reason.ROW_GENERATION not in callback.reasons:
                    result = self._on_stated_sides(result)
                return self._finished(result, choice)
            if self._monitor is not None:
                self._monitor.note("Solving again, in units that suit the values found")
            self._earlier.append(result)
            units, basis = better, None
            if has_search and result.solution is not None:
                start = Start(result.solution)

    def _around_relaxation(self) -> Choice | None:
        problem, settings, solver = self._problem, self._plain_settings, self._relaxation_solver
        relaxed = problem.relaxation()
        # Without an optimum, any solution shows where the others lie.
        for each in (relaxed, replace(relaxed, cost=0 * relaxed.cost)):
            result = UnitSolve(each, settings, self._clock, solver, solver).run()
            self._earlier.append(result)
            if result.status != Status.UNBOUNDED:
                break
        if result.solution is None:
            return None
        return Choice(problem, result.solution, _units_of(result, len(problem.cost)))

    def _better_units(
        self, problem: Problem, result: Result, used: Units, is_as_expected: bool
    ) -> Units | None:
        is_in_trouble = result.status == Status.NUMERICAL_TROUBLE
        if result.solution is None:
            return Units.as_stated(len(problem.cost)) if is_in_trouble else None
        if not is_in_trouble and (is_as_expected or result.status != Status.OPTIMAL):
            return None
        choice = Choice(problem, result.solution, used)
        return choice.units if is_in_trouble or choice.improves_on(used) else None

    def _solved_in(
        self,
        problem: Problem,
        units: Units,
        callback: Callback | None,
        start: Start | None,
        basis: Basis | None,
    ) -> Result:
        settings, context = self._settings, {"clock": self._clock, "monitor": self._monitor}
        restatement = self.restatement = Restatement(problem, units)
        if restatement.is_identity:
            self.restatement = None
            return self._solver(problem, settings, callback, start=start, basis=basis, **context)
        from pyomo_glpk_bc.engine.units.callbacks import put_in_stated_units, restated_callback

        if self._monitor is not None:
            shifted, scaled = np.count_nonzero(units.origin), np.count_nonzero(units.scale != 1)
            rows = np.count_nonzero(restatement.row_factors != 1)
            self._monitor.note(
                f"Changing units: {shifted} columns shifted, {scaled} columns and {rows} rows scaled"
            )
        if settings.debug_solution is not None:
            settings = replace(settings, debug_solution=restatement.point(settings.debug_solution))
        try:
            result = self._solver(
                restatement.problem,
                settings,
                callback and restated_callback(callback, restatement),
                start=start and replace(start, point=restatement.point(start.point)),
                basis=basis and _restated_basis(basis, restatement),
                **context,
            )
        except LostSolution as lost:
            put_in_stated_units(lost, restatement)
            raise
        return _stated_result(result, restatement)

    def _on_stated_sides(self, result: Result) -> Result:
        """Where sides have given way, the solution takes that back if its choices allow it."""
        widened, point = self.restatement, result.solution
        if widened is None or widened.is_exact or point is None or self._problem.curves:
            return result
        exact = Restatement(self._problem.relaxation(point), widened.units, gives_way=False)
        found = self._relaxation_solver(exact.problem, self._plain_settings, clock=self._clock)
        self._earlier.append(found)
        if found.optimum is None or found.is_marginal or found.solution is None:
            return result
        point, objective = exact.stated_point(found.solution), found.objective
        result.ledger.solutions[-1] = objective, point
        bound = objective if result.bound >= result.objective else min(result.bound, objective)
        return replace(result, solution=point, objective=objective, bound=bound)

    def _finished(self, result: Result, choice: Choice | None) -> Result:
        for earlier in self._earlier:
            result.ledger.work += earlier.ledger.work
            result.ledger.lp_iterations += earlier.ledger.lp_iterations
        restatement = self.restatement
        if restatement is None or choice is None or result.status not in _VERDICTS:
            return result
        spacing = np.spacing(np.abs(restatement.units.origin))
        is_blurred = spacing > _COARSEST_SPACING * choice.sizes
        if restatement.is_exact and result.solution is not None:
            is_blurred &= ~look_exact(result.solution)
        elif restatement.is_exact:
            return result
        if not is_blurred.any():
            return result
        return replace(
            result,
            status=Status.NUMERICAL_TROUBLE,
            bound=-np.inf,
            blurred_column=int(is_blurred.argmax()),
        )


def _units_of(result: Result, count: int) -> Units:
    return result.restatement.units if result.restatement else Units.as_stated(count)


def _stated_result(result: Result, restatement: Restatement) -> Result:
    ledger, units = result.ledger, restatement.units
    solutions = [(value, restatement.stated_point(point)) for value, point in ledger.solutions]
    ledger.solutions.clear()
    ledger.solutions.extend(solutions)
    if ledger.is_recording:
        ledger.shift_records(units.origin)
    return replace(
        result,
        solution=None if result.solution is None else restatement.stated_point(result.solution),
        generated_rows=result.generated_rows and restatement.stated_rows(result.generated_rows),
        optimum=result.optimum and _StatedOptimum(result.optimum, restatement),
        ray=None if result.ray is None else result.ray * units.scale,
        restatement=restatement,
    )


@value_class
class _ScaledProgram:
    """Stands in a basis for a program, which serves only for a matrix with the same scales."""

    program: Any
    scales: Floats


def _scales(restatement: Restatement) -> Floats:
    return np.append(restatement.units.scale, restatement.row_factors)


def _restated_basis(basis: Basis, restatement: Restatement) -> Basis:
    kept = basis.program
    is_same = isinstance(kept, _ScaledProgram) and np.array_equal(kept.scales, _scales(restatement))
    program = getattr(kept, "program", None) if is_same else None
    return Basis(basis.is_basic, restatement.point(basis.point), program)


@value_class
class _StatedOptimum:
    optimum: Optimum
    restatement: Restatement

    def basis(self) -> Basis:
        basis = self.optimum.basis()
        program = _ScaledProgram(basis.program, _scales(self.restatement))
        return Basis(basis.is_basic, self.restatement.stated_point(basis.point), program)

    def duals(self, clock: Clock) -> Floats | None:
        duals = self.optimum.duals(clock)
        return None if duals is None else duals * self.restatement.row_factors
