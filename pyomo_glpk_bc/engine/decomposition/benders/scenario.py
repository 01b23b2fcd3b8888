"""One Benders block, as the object that a thread or a worker keeps."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.decomposition.benders.recourse import Recourse, solve_all
from pyomo_glpk_bc.engine.decomposition.benders.splitting import Subproblem
from pyomo_glpk_bc.engine.decomposition.block_search import BlockSearch
from pyomo_glpk_bc.engine.interface.problem import Floats, Rows
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.support.clock import Clock

_STATUSES = {
    Status.OPTIMAL: "optimal",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.TIME_LIMIT: "stopped",
    Status.INTERRUPTED: "stopped",
}
_REMEMBERED_POINTS = 16


@dataclass(slots=True)
class Answer:
    """Its row is ``cost + slopes @ x >= constant``, with no cost if the block is infeasible."""

    status: str
    value: float
    constant: float
    slopes: Floats
    solution: Floats
    work: int
    iterations: int


class Scenario:
    def __init__(
        self, subproblem: Subproblem, settings: Settings, clock: Clock, like: "Scenario | None"
    ) -> None:
        self._subproblem = subproblem
        self._program = Recourse(subproblem, clock, settings.feasibility_tolerance)
        if like is not None:
            self._program.start_like(like._program)
        self._search = BlockSearch(subproblem.problem, settings, clock)
        self._spent = 0, 0
        self._known: dict[bytes, Answer] = {}

    def solve(self, linked: Floats) -> Answer:
        """Its LP, at these values of the linking columns."""
        return self.solve_together([self], [(linked,)])[0]

    @staticmethod
    def solve_together(scenarios: list["Scenario"], arguments: list[tuple[Floats]]) -> list[Answer]:
        statuses = solve_all([each._program for each in scenarios], [x for (x,) in arguments])
        return [each._answer(status) for each, status in zip(scenarios, statuses, strict=True)]

    def _answer(self, status: str) -> Answer:
        program, (work, iterations) = self._program, self._spent
        self._spent = program.work, program.iterations
        spent = self._spent[0] - work, self._spent[1] - iterations
        return Answer(
            status, program.value, program.constant, program.slopes(), program.solution(), *spent
        )

    def solve_exactly(self, linked: Floats) -> Answer:
        """With integrality, at binary values at which its LP has an optimum.

        The LP's row is raised by the missing cost at this point, and by nothing or less at any
        other (Laporte and Louveaux, 1993). So it needs no lower bound on the cost.
        """
        if (key := linked.tobytes()) in self._known:
            return replace(self._known[key], work=0, iterations=0)
        answer, problem = self.solve(linked), self._subproblem.problem
        integers = answer.solution[problem.is_integer]
        if answer.status != "optimal" or not np.abs(integers - integers.round()).max() > 1e-11:
            return answer
        used, rows = self._subproblem.links @ linked, problem.rows
        result = self._search.solve(
            {"rows": Rows(rows.matrix, rows.lower - used, rows.upper - used)}
        )
        answer.status = _STATUSES.get(result.status, "failed")
        answer.work += result.work
        answer.iterations += result.lp_iterations
        # The number of flipped binaries is ``signs @ x + ones``.
        signs, ones = (linked == 0) - 1.0 * (linked == 1), float((linked == 1).sum())
        if result.status == Status.INFEASIBLE:
            answer.value, answer.slopes, answer.constant = inf, signs, 1 - ones
        elif result.status == Status.OPTIMAL:
            answer.solution = result.solutions[-1]
            missing = max(float(problem.cost @ answer.solution) - answer.value, 0.0)
            answer.value += missing
            answer.slopes = answer.slopes + missing * signs
            answer.constant += missing * (1 - ones)
        else:
            return answer
        if len(self._known) == _REMEMBERED_POINTS:
            del self._known[next(iter(self._known))]
        self._known[key] = answer
        return answer
