"""Moves one integer column of the incumbent at a time, and lets a warm LP settle the continuous
ones.

The reduced costs of that LP rank the moves. Where a big M makes the relaxation blind, as in
switching a network's lines, they still show which choices hurt.
"""

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.engine.interface.settings import Role, Settings
from pyomo_glpk_bc.engine.lp.method_choice import MethodChoice
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.state.parent_search import ParentSearch
from pyomo_glpk_bc.engine.support.clock import Clock

_MOST_ITERATIONS = 300
_LEAST_GAIN = 1e-6
# Its LP is solved from the start only once, so that may take longer than a turn.
_FIRST_LP_FACTOR = 3


class Flips:
    def __init__(self, parent_search: ParentSearch, clock: Clock) -> None:
        self._parent_search, self._problem = parent_search, parent_search.task.problem
        self._clock = clock
        self._program: LinearProgram | None = None
        #: By column: how often its move has failed.
        self._failures = np.zeros(len(self._problem.cost))

    def improve(self, incumbent: Floats, work_limit: float) -> int:
        """Return the work done."""
        problem, fixed = self._problem, self._problem.relaxation(incumbent)
        program = self._program = self._program or LinearProgram(fixed, self._clock)
        program.reload(fixed, self._clock)
        start = program.work - 20 * problem.rows.matrix.nnz
        settings = Settings(role=Role.NEIGHBOURHOOD, work_limit=_FIRST_LP_FACTOR * work_limit)
        with MethodChoice(program, settings, self._clock):
            status = program.solve()
        last_work = program.work + work_limit
        while status == "optimal":
            self._parent_search.offer_reduced(program.solution, "one-opt")
            program.add_work(10 * problem.rows.matrix.nnz)
            if not self._move(program, last_work):
                break
        return program.work - start

    def _move(self, program: LinearProgram, last_work: float) -> bool:
        """Return whether one has paid. The program is then at its optimum."""
        problem, values = self._problem, program.solution.round()
        reduced = problem.cost - problem.rows.matrix.T @ program.duals
        moved, (lower, upper) = values - np.sign(reduced), self._parent_search.global_bounds()
        least = _LEAST_GAIN * abs(program.objective + problem.offset)
        can_move = problem.is_integer & (lower <= moved) & (moved <= upper)
        columns = np.flatnonzero(can_move & (np.abs(reduced) > least))
        ranking = np.lexsort((-np.abs(reduced[columns]), self._failures[columns]))
        cutoff = program.objective - least
        for column in columns[ranking].tolist():
            if program.work > last_work or self._clock.has_expired():
                break
            program.set_bounds(column, moved[column], moved[column])
            if program.solve(cutoff, _MOST_ITERATIONS) == "optimal" and program.objective < cutoff:
                return True
            self._failures[column] += 1
            program.set_bounds(column, values[column], values[column])
        return False
