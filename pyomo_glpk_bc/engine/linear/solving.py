"""The short way for a plain LP: presolve, one solve, postsolve.

It gives only answers that are beyond doubt. Rays, narrow infeasibility and numerical trouble are
left to the search, which has the remedies for them.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.problem import Floats, Problem
from pyomo_glpk_bc.engine.interface.result import Basis, Optimum, Result, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.linear.optimum import (
    Direct,
    Interior,
    Postsolved,
    basic_flags,
    program_at,
)
from pyomo_glpk_bc.engine.lp.method_choice import MethodChoice
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.lp.refinement import absorb, refined
from pyomo_glpk_bc.engine.presolve.driver import presolve
from pyomo_glpk_bc.engine.presolve.outcome import Presolved
from pyomo_glpk_bc.engine.presolve.postsolve import PostsolveStack
from pyomo_glpk_bc.engine.state.checker import SolutionChecker
from pyomo_glpk_bc.engine.state.repair import SolutionRepair
from pyomo_glpk_bc.engine.support.clock import Clock

# The share of their tolerance by which rows give way to a proof that rests on noise.
_GIVE = 0.1
_MOST_ABSORPTIONS = 4


class LinearSolve:
    def __init__(
        self,
        problem: Problem,
        model: Model,
        settings: Settings,
        clock: Clock,
        history: SolveHistory,
        note: Callable[[str], None] = lambda text: None,
    ) -> None:
        self._problem = problem
        self._model = model
        self._settings = settings
        self._tolerance = settings.feasibility_tolerance
        self._checker = SolutionChecker(model, self._tolerance)
        self._repair = SolutionRepair(self._checker)
        self._clock = clock
        self._history = history
        self._note = note
        self._is_marginal = False
        # What the solve had proved if it was stopped.
        self._bound = -np.inf

    def run(self, basis: Basis | None = None) -> Result | None:
        """None if there is no sure answer."""
        if not self._problem.has_sound_bounds():
            return None
        if basis is not None:
            self._note("Starting from the last basis")
            if (result := self._from_basis(basis)) is not None:
                return result
        if self._settings.presolve:
            return self._with_presolve()
        return self._directly(LinearProgram(self._problem, self._clock, self._settings.seed))

    def _from_basis(self, basis: Basis) -> Result | None:
        return self._directly(program_at(self._problem, basis, self._clock, self._settings.seed))

    def _directly(self, program: LinearProgram) -> Result | None:
        status = self._solve(program, self._problem)
        if isinstance(status, Result):
            return status
        if status != "optimal":
            return self._without_optimum(program, status)
        point = self._admitted(program.solution)
        optimum, unpolished = Direct(self._problem, program), program.solution
        if point is None and self._count(program, program.polish) == "optimal":
            point, optimum = self._admitted(program.solution), Direct(self._problem, program)
        if point is None:
            inside = np.clip(unpolished, self._problem.lower, self._problem.upper)
            point = refined(self._problem, self._problem.rows, inside, self._tolerance, self._clock)
            point = None if point is None else self._admitted(point)
        return None if point is None else self._optimal(point, optimum)

    def _with_presolve(self) -> Result | None:
        problem, postsolve = self._problem, PostsolveStack(self._model)
        exposed = np.zeros(len(problem.cost), bool)
        reduction = presolve(
            problem, self._model, self._settings, exposed, self._clock, postsolve=postsolve
        )
        self._history.counters.work += reduction.work
        reduced = reduction.problem
        self._note(f"Presolve leaves {reduced.size_in_words()}")
        if reduction.is_infeasible:
            return None if reduction.is_ill_conditioned else self._ended(Status.INFEASIBLE)
        if not reduced.has_sound_bounds():
            return None
        program = LinearProgram(reduced, self._clock, self._settings.seed)
        status = self._solve(program, reduced, (reduction, postsolve))
        if isinstance(status, Result):
            return status
        if status != "optimal":
            is_in_doubt = status == "infeasible" and reduction.is_ill_conditioned
            return None if is_in_doubt else self._without_optimum(program, status)
        point, optimum = self._postsolved(reduction, postsolve, program)
        if point is None and self._count(program, program.polish) == "optimal":
            point, optimum = self._postsolved(reduction, postsolve, program)
        return self._from_basis(optimum.basis()) if point is None else self._optimal(point, optimum)

    def _solve(
        self,
        program: LinearProgram,
        problem: Problem,
        way_back: tuple[Presolved, PostsolveStack] | None = None,
    ) -> str | Result:
        """The status; or the result, if an interior point is wanted and passes the checks."""
        settings = self._settings
        with MethodChoice(program, settings, self._clock, settings.crossover) as choice:
            status = self._count(program, program.solve)
        if status == "stopped" and choice.point is not None and not self._clock.has_expired():
            values, duals = program.unscaled(choice.point.values, choice.point.duals)
            optimum = Interior(self._problem, values, duals, choice.point.sides, way_back)
            if (point := self._admitted(optimum.point)) is not None:
                return self._optimal(point, optimum)
            self._note("The interior point is not accurate enough; going on to a basis")
            choice.cross_over()
            status = self._count(program, program.solve)
        if status == "stopped":
            self._bound = choice.bound() + problem.offset
        return status

    def _postsolved(
        self, reduction: Presolved, postsolve: PostsolveStack, program: LinearProgram
    ) -> tuple[Floats | None, Postsolved]:
        reduced, mapping = reduction.problem, reduction.mapping
        point = mapping.matrix @ program.solution + mapping.shift
        is_basic = basic_flags(reduced, program)
        optimum = Postsolved(self._problem, point, reduction, postsolve, program.duals, is_basic)
        return self._admitted(point), optimum

    def _count(self, program: LinearProgram, method: Callable[[], str]) -> str:
        iterations, work = program.iterations, program.work
        program.set_give(_GIVE * self._tolerance)
        status = "stopped" if self._clock.has_expired() else method()
        self._history.counters.lp_iterations += program.iterations - iterations
        self._history.counters.work += program.work - work
        self._is_marginal |= program.has_given_way
        return status

    def _admitted(self, point: Floats) -> Floats | None:
        """The point within its bounds, if the validator would accept it."""
        if (inside := self._repair.rounded(point)) is None:
            return None
        for _ in range(_MOST_ABSORPTIONS):
            rows = self._checker.violated_rows(inside)
            if len(rows) == 0:
                return inside
            if not absorb(self._problem, rows, inside, self._tolerance):
                break
        return None

    def _without_optimum(self, program: LinearProgram, status: str) -> Result | None:
        if status == "stopped":
            return self._ended(Status.INTERRUPTED if self._clock.interrupted else Status.TIME_LIMIT)
        if status == "infeasible" and program.proof_margin >= self._tolerance:
            return self._ended(Status.INFEASIBLE)
        return None

    def _ended(self, status: Status) -> Result:
        self._history.counters.nodes = self._history.counters.nodes_created = 1
        bound = np.inf if status == Status.INFEASIBLE else self._bound
        return Result(status, None, np.inf, bound, self._clock.elapsed, self._history)

    def _optimal(self, point: Floats, optimum: Optimum) -> Result:
        objective, history = float(self._problem.cost @ point + self._problem.offset), self._history
        history.counters.nodes = history.counters.nodes_created = 1
        history.record_optimum(point, objective)
        found = Result(Status.OPTIMAL, point, objective, objective, self._clock.elapsed, history)
        return replace(found, optimum=optimum, is_marginal=self._is_marginal)
