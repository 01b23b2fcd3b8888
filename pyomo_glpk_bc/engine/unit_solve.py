"""Solves a problem in units of its own, and again in others if the result shows them unfit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import Callback, Reason
from pyomo_glpk_bc.engine.interface.errors import LostSolution
from pyomo_glpk_bc.engine.interface.monitor import Monitor
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Basis, Optimum, Result, Start, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.retries import Retry, best_attempt, units_for_retry, with_given_rows
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.units.choice import Choice, is_ordinary
from pyomo_glpk_bc.engine.units.kernels import look_exact
from pyomo_glpk_bc.engine.units.restatement import Restatement, Units, units_of

#: It takes a problem, settings and a callback, and by name a clock, monitor, start and basis.
Solver = Callable[..., Result]

# Where doubles are farther apart than this share of a column's size, they blur its values.
_COARSEST_SPACING = 2.0**-13
# And so does a side whose error is this share of a term of its row.
_COARSEST_SIDE = 2.0**-8
# A term below this share of its row's largest is what rounding has left of a zero.
_RESIDUE_SHARE = 2.0**-48
_MOST_WORK_OF_A_LARGE_RELAXATION = 5e7
_LONG_SOLVE = 1e7
# Two solves agree within this share of the objective, or near zero of a hundredth of the costs.
_OBJECTIVE_NOISE = 1e-7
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
        self._solves: list[Result] = []

    def run(
        self,
        callback: Callback | None = None,
        start: Start | None = None,
        basis: Basis | None = None,
    ) -> Result:
        problem = self._problem
        has_search = bool(callback) or problem.is_discrete
        choice = None if is_ordinary(problem) else self._first_choice(has_search)
        result = self._solved_until_fit(choice, callback, start, basis)
        if callback is None or Reason.ROW_GENERATION not in callback.reasons:
            result = self._on_stated_sides(result)
        for earlier in self._solves:
            if earlier.history is not result.history:
                result.history.counters.work += earlier.history.counters.work
                result.history.counters.lp_iterations += earlier.history.counters.lp_iterations
        return result if choice is None else _unless_imprecise(result, choice.sizes)

    def _first_choice(self, has_search: bool) -> Choice:
        """A search is too costly to be repeated, so relaxations show the way first."""
        problem = self._problem
        choice = Choice(problem)
        if (has_search or problem.curves) and choice.may_lie_far_out():
            linear = problem.relaxation().with_curves(None)
            # Without an optimum, any solution shows where the others lie.
            aimless = replace(linear, cost=0 * linear.cost)
            found = None if problem.curves else self._around(linear, None)
            choice = found or self._around(aimless, None) or choice
        if has_search and choice.guesses_estimates:
            choice = self._around(problem.relaxation(), choice) or choice
        return choice

    def _around(self, relaxed: Problem, choice: Choice | None) -> Choice | None:
        solver = self._relaxation_solver
        # An expensive LP must not be solved twice. The result then shows if the units were unfit.
        limit = _MOST_WORK_OF_A_LARGE_RELAXATION if relaxed.is_large else np.inf
        inner = UnitSolve(
            relaxed, replace(self._plain_settings, work_limit=limit), self._clock, solver, solver
        )
        result = inner._solved_until_fit(choice or Choice(relaxed), None, None, None)
        self._solves += inner._solves
        if result.solution is None:
            return None
        return Choice(self._problem, result.solution, units_of(result), bool(relaxed.curves))

    def _solved_until_fit(
        self,
        choice: Choice | None,
        callback: Callback | None,
        start: Start | None,
        basis: Basis | None,
    ) -> Result:
        problem, given, attempts = self._problem, None, []
        tried = [Units.as_stated(len(problem.cost)) if choice is None else choice.units]
        while True:
            result = self._solved_in(problem, tried[-1], callback, start, basis)
            self._solves.append(result)
            given = Rows.joined(given, result.generated_rows) if given else result.generated_rows
            result = replace(result, generated_rows=given)
            problem = with_given_rows(self._problem, given)
            is_in_trouble = result.status == Status.NUMERICAL_TROUBLE
            attempts.append(result)
            is_measured = choice is not None or bool(given and not is_ordinary(problem))
            measured = problem
            linearizes = callback is not None and callback.requirements.linearizes
            if given and linearizes:
                sideless = Rows(
                    given.matrix, np.full(len(given), -np.inf), np.full(len(given), np.inf)
                )
                measured = with_given_rows(self._problem, sideless)
            if (better := units_for_retry(measured, result, tried, is_measured)) is None:
                if is_in_trouble:
                    failures = (each for each in attempts if each.status == result.status)
                    return min(failures, key=lambda each: each.objective)
                # Only rows can be checked in other units.
                if result.status not in _VERDICTS or problem.constraints or linearizes:
                    return result
                return best_attempt(problem, attempts, tried[-1])
            Retry.IN_OTHER_UNITS.announce(self._monitor)
            tried.append(better)
            basis = _basis_of(result)
            if result.solution is not None and problem.discrete_choices(result.solution).any():
                start = Start(np.where(problem.is_integer, result.solution, np.nan))

    def _solved_in(
        self,
        problem: Problem,
        units: Units,
        callback: Callback | None,
        start: Start | None,
        basis: Basis | None,
    ) -> Result:
        settings, shared = self._settings, {"clock": self._clock, "monitor": self._monitor}
        restatement = self.restatement = Restatement(problem, units)
        # Progress hooks would otherwise wait from the translation until well into presolve.
        self._clock.has_expired()
        if restatement.is_identity:
            self.restatement = None
            return self._solver(problem, settings, callback, start=start, basis=basis, **shared)
        from pyomo_glpk_bc.engine.units.callbacks import put_in_stated_units, restated_callback

        if self._monitor is not None:
            shifted, scaled = np.count_nonzero(units.origin), np.count_nonzero(units.scale != 1)
            rows = np.count_nonzero(restatement.row_factors != 1)
            self._monitor.note(
                f"Changing units: {shifted} columns shifted, "
                f"{scaled} columns and {rows} rows scaled"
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
                **shared,
            )
        except LostSolution as lost:
            put_in_stated_units(lost, restatement)
            raise
        return _stated_result(result, restatement)

    def _on_stated_sides(self, result: Result) -> Result:
        """Where sides have given way, the solution takes that back if its choices allow it."""
        widened, point = result.restatement, result.solution
        if widened is None or widened.is_exact or point is None or self._problem.curves:
            return result
        exact = Restatement(self._problem.relaxation(point), widened.units, gives_way=False)
        basis = _basis_of(result)
        found = self._relaxation_solver(
            exact.problem,
            self._plain_settings,
            clock=self._clock,
            basis=basis and _restated_basis(basis, exact),
        )
        self._solves.append(found)
        if found.optimum is None or found.is_marginal or found.solution is None:
            return result
        # Narrower sides cannot beat the bound, unless the LP has used up its tolerance.
        noise = _OBJECTIVE_NOISE * (abs(result.bound) + np.abs(exact.problem.cost).sum() / 100)
        if found.objective < result.bound - noise:
            return result
        point, objective = exact.stated_point(found.solution), found.objective
        result.history.incumbents.latest[-1] = objective, point
        bound = objective if result.bound >= result.objective else min(result.bound, objective)
        return replace(
            result, solution=point, objective=objective, bound=bound, seconds=found.seconds
        )


def _basis_of(result: Result) -> Basis | None:
    """Of a plain LP that took long. A quick one is better solved afresh, with presolve."""
    if result.optimum is None or result.history.counters.work < _LONG_SOLVE:
        return None
    return replace(result.optimum.basis(), program=None)


def _unless_imprecise(result: Result, sizes: Floats) -> Result:
    """No verdict stands where doubles cannot tell a column's values apart."""
    restatement = result.restatement
    if restatement is None or result.status not in _VERDICTS:
        return result
    is_imprecise = np.spacing(np.abs(restatement.units.origin)) > _COARSEST_SPACING * sizes
    if restatement.is_exact:
        is_imprecise &= result.solution is not None and ~look_exact(result.solution)
    else:
        is_imprecise[_imprecise_columns(restatement, sizes)] = True
    if not is_imprecise.any():
        return result
    column = int(is_imprecise.argmax())
    return replace(result, status=Status.NUMERICAL_TROUBLE, bound=-np.inf, imprecise_column=column)


def _imprecise_columns(restatement: Restatement, sizes: Floats) -> Integers:
    """For each row whose side is less sure than its least term: the column that is to blame."""
    rows, units, found = restatement.problem.all_rows(), restatement.units, []
    is_coarse = restatement.side_errors > _COARSEST_SPACING * rows.largest_entries().clip(max=1)
    for row in np.flatnonzero(is_coarse).tolist():
        columns, entries, *_ = rows.row(row)
        entries = np.abs(entries) / units.scale[columns]
        terms = entries * sizes[columns]
        least = terms[terms >= _RESIDUE_SHARE * terms.max()].min()
        if restatement.side_errors[row] > _COARSEST_SIDE * least:
            found.append(columns[np.abs(entries * units.origin[columns]).argmax()])
    return np.array(found, int)


def _stated_result(result: Result, restatement: Restatement) -> Result:
    history, units = result.history, restatement.units
    solutions = [
        (value, restatement.stated_point(point)) for value, point in history.incumbents.latest
    ]
    history.incumbents.latest.clear()
    history.incumbents.latest.extend(solutions)
    if history.is_recording:
        history.shift_records(units.origin)
    return replace(
        result,
        solution=None if result.solution is None else restatement.stated_point(result.solution),
        generated_rows=result.generated_rows and restatement.stated_rows(result.generated_rows),
        optimum=result.optimum and _StatedOptimum(result.optimum, restatement),
        ray=None if result.ray is None else result.ray * units.scale,
        restatement=restatement,
    )


@dataclass(frozen=True)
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


@dataclass(frozen=True)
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
