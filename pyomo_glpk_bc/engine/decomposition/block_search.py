"""One block as a MILP that is solved again and again, with other costs, bounds or sides."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Problem
from pyomo_glpk_bc.engine.interface.result import Basis, Result, Start, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.solve import solve_as_stated
from pyomo_glpk_bc.engine.state.sub_solve import Purpose, sub_solve
from pyomo_glpk_bc.engine.support.clock import Clock

# Presolve, cuts and heuristics take some 2 ms to set up, and hold the GIL meanwhile. So a search
# first gets about that much work without them. If that fails, the next few do not try.
_PLAIN_WORK = 7e5
_PLAIN: dict[str, Any] = {
    "presolve": False,
    "symmetry": False,
    "switches": {"cuts": False, "heuristics": False, "probing": False},
    "work_limit": _PLAIN_WORK,
}
_THOROUGH_SEARCHES = 4


@dataclass(frozen=True)
class BlockResult:
    status: Status
    bound: float
    #: The best one comes last.
    solutions: list[Floats]
    work: int
    lp_iterations: int


class BlockSearch:
    """An LP starts from its last basis, and a MILP from the best known solution that fits."""

    def __init__(
        self, problem: Problem, settings: Settings, clock: Clock, like: object = None
    ) -> None:
        self._problem, self._settings, self._clock = problem, settings, clock
        #: How many of the next searches go without a plain attempt.
        self._thorough_count = 0
        self._solutions: list[Floats] = []
        self._basis: Basis | None = None

    def solve(self, changes: dict[str, Any], node_limit: float = inf) -> BlockResult:
        """The changes are fields of the problem, and keep its matrix."""
        problem, work = replace(self._problem, **changes), 0
        if not problem.is_discrete:
            return self._solved(problem, Purpose.COMPONENT)
        if self._thorough_count == 0:
            plain = self._solved(problem, Purpose.BLOCK, node_limit=node_limit, **_PLAIN)
            may_stop = node_limit < inf and plain.work < _PLAIN_WORK
            if plain.status != Status.NUMERICAL_TROUBLE and (
                plain.status != Status.NODE_LIMIT or may_stop
            ):
                return plain
            self._thorough_count, work = _THOROUGH_SEARCHES, plain.work
        self._thorough_count -= 1
        result = self._solved(problem, Purpose.BLOCK, node_limit=node_limit)
        return replace(result, work=result.work + work)

    def _solved(self, problem: Problem, purpose: Purpose, **changes: Any) -> BlockResult:
        start = self._start(problem)

        def solver(problem: Problem, settings: Settings, callback: Any) -> Result:
            return solve_as_stated(
                problem, settings, clock=self._clock, start=start, basis=self._basis
            )

        result = sub_solve(purpose, solver, problem, self._settings, **changes)
        found = [point for _, point in result.history.incumbents.latest]
        if result.optimum is not None:
            self._basis = result.optimum.basis()
        self._solutions = found or self._solutions
        counters = result.history.counters
        return BlockResult(
            result.status, result.bound, found, counters.work, counters.lp_iterations
        )

    def _start(self, problem: Problem) -> Start | None:
        rows = problem.rows
        for point in sorted(self._solutions * problem.is_discrete, key=problem.cost.dot):
            values = np.append(point, rows.matrix @ point)
            is_low = values < np.append(problem.lower, rows.lower) - 1e-9
            if not (is_low | (values > np.append(problem.upper, rows.upper) + 1e-9)).any():
                return Start(point)
        return None
