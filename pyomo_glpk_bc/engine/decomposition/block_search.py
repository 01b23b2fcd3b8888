"""One block as a MILP that is solved again and again, with other costs, bounds or sides."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Problem
from pyomo_glpk_bc.engine.interface.result import Basis, Start, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.solve import solve_as_stated
from pyomo_glpk_bc.engine.state.sub_solve import Purpose, sub_solve
from pyomo_glpk_bc.engine.support.clock import Clock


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
        self._solutions: list[Floats] = []
        self._basis: Basis | None = None

    def solve(self, changes: dict[str, Any], node_limit: float = inf) -> BlockResult:
        """The changes are fields of the problem, and keep its matrix."""
        problem = replace(self._problem, **changes)

        def solver(problem: Problem, settings: Settings, callback: Any) -> Any:
            start, basis = self._start(problem), self._basis
            return solve_as_stated(problem, settings, clock=self._clock, start=start, basis=basis)

        purpose = Purpose.BLOCK if problem.is_discrete else Purpose.COMPONENT
        result = sub_solve(purpose, solver, problem, self._settings, node_limit=node_limit)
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
