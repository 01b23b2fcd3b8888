"""A whole solve by decomposition. Where that cannot be sure, the problem is solved in one piece."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.decomposition.base import Decomposition, Unfit
from pyomo_glpk_bc.engine.decomposition.benders.blocks import Blocks
from pyomo_glpk_bc.engine.decomposition.benders.separation import Separation
from pyomo_glpk_bc.engine.decomposition.benders.splitting import Schedule, blocks_of, split
from pyomo_glpk_bc.engine.interface.callback import Callback
from pyomo_glpk_bc.engine.interface.monitor import Monitor
from pyomo_glpk_bc.engine.interface.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Result, Start, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.retries import cause_for_one_piece
from pyomo_glpk_bc.engine.solve import solve_as_stated
from pyomo_glpk_bc.engine.support.clock import Clock

# Cuts from the tableau are dense in the estimates, and each point of a sub-search costs all blocks.
_UNFIT_FOR_A_MASTER = ("gomory", "rens", "rins")


class Benders(Decomposition):
    """The rows of each schedule are counted under its own source, from `first_source` on."""

    def __init__(self, problem: Problem, schedules: Sequence[Schedule], first_source: int) -> None:
        super().__init__(problem)
        self._schedules = schedules
        self._first_source = first_source
        self._blocks: Blocks | None = None
        self._separation: Separation | None = None
        #: The columns that the master has no say in: those of the blocks, and their estimates.
        self._is_delegated = np.zeros(len(problem.cost), bool)
        for block in blocks_of(schedules):
            self._is_delegated[block.columns] = self._is_delegated[block.estimate] = True

    def timings(self) -> list[tuple[str, int, float]]:
        if self._separation is None:
            return []
        calls, seconds = self._separation.calls.tolist(), self._separation.seconds.tolist()
        return list(zip((each.name for each in self._schedules), calls, seconds, strict=True))

    def shown(self, point: Floats) -> Floats:
        if self._blocks is None:
            return point
        filled = self._blocks.filled(point)
        restatement = None if self._units is None else self._units.restatement
        if restatement is None:
            return filled
        return np.where(self._is_delegated, restatement.stated_point(filled), point)

    def bounds_in_block(self, column: int) -> tuple[float, float] | None:
        if self._blocks is None or not self._is_delegated[column]:
            return None
        return float(self._problem.lower[column]), float(self._problem.upper[column])

    def offered(self, partial: Floats) -> Floats:
        return partial if self._blocks is None else np.where(self._is_delegated, np.nan, partial)

    def _begin(self) -> None:
        self._separation = self._blocks = None

    def _left_behind(self, cause: str) -> tuple[Rows | None, Floats | None]:
        self._blocks, separation = None, self._separation
        if separation is None:
            return None, None
        return separation.rows_of_hooks(), separation.solutions[-1][
            1
        ] if separation.solutions else None

    def _solve_apart(
        self,
        problem: Problem,
        settings: Settings,
        hooks: Callback | None,
        clock: Clock,
        monitor: Monitor | None,
        start: Start | None,
    ) -> Result:
        parts = split(problem, self._schedules, clock)
        blocks = self._blocks = Blocks(parts, settings, clock)
        if monitor is not None:
            count, linking = len(parts.subproblems), len(parts.linking)
            monitor.note(
                f"Benders: {count} blocks, which depend on {linking} columns of the master"
            )
        try:
            return self._solve_master(
                problem, parts.master, blocks, settings, hooks, clock, monitor, start
            )
        finally:
            blocks.runner.close()

    def _solve_master(
        self,
        whole: Problem,
        master: Problem,
        blocks: Blocks,
        settings: Settings,
        hooks: Callback | None,
        clock: Clock,
        monitor: Monitor | None,
        start: Start | None,
    ) -> Result:
        tolerance = settings.feasibility_tolerance
        separation = self._separation = Separation(
            whole, master, blocks, self._schedules, self._first_source, hooks, tolerance
        )
        start = start and replace(start, point=self.offered(start.point))
        switches = dict.fromkeys(_UNFIT_FOR_A_MASTER, False) | dict(settings.switches)
        settings = replace(settings, switches=switches, restarts=False, client=None)
        # The blocks take the threads. Further searchers would mostly wait for them.
        settings = replace(settings, threads=1) if len(blocks.values) > 1 else settings
        result = solve_as_stated(
            master, settings, separation, clock=clock, monitor=monitor, start=start
        )
        if (cause := cause_for_one_piece(result.status)) is not None:
            raise Unfit(cause)
        if result.status == Status.INTERRUPTED and clock.timed_out:
            result = replace(result, status=Status.TIME_LIMIT)
        history = result.history
        history.counters.lp_iterations += blocks.iterations
        history.incumbents.latest.clear()
        history.incumbents.latest.extend(separation.solutions)
        objective, solution = separation.solutions[-1] if separation.solutions else (np.inf, None)
        # The estimates are right only within their tolerance, which must not show as a gap.
        is_closed = result.status == Status.OPTIMAL and result.bound >= result.objective
        return replace(
            result,
            solution=solution,
            objective=objective,
            bound=objective if is_closed else min(result.bound, objective),
            generated_rows=separation.rows_of_hooks(),
        )
