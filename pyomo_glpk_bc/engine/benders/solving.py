"""A whole solve by decomposition. Where that cannot be sure, the problem is solved in one piece."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.benders.blocks import Blocks, Stopped, Unfit
from pyomo_glpk_bc.engine.benders.separation import Separation
from pyomo_glpk_bc.engine.benders.splitting import Schedule, split
from pyomo_glpk_bc.engine.callback import Callback
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.monitor import Monitor
from pyomo_glpk_bc.engine.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.result import Result, Status
from pyomo_glpk_bc.engine.settings import Settings
from pyomo_glpk_bc.engine.solve import Start, solve

# Cuts from the tableau are dense in the estimates, and each point of a sub-search costs all blocks.
_UNFIT_FOR_A_MASTER = ("gomory", "rens", "rins")


class Decomposition:
    """The rows of each schedule are counted under its own source, from `first_source` on."""

    def __init__(self, problem: Problem, schedules: Sequence[Schedule], first_source: int) -> None:
        self._schedules = schedules
        self._first_source = first_source
        self._problem = problem
        self._parts = split(problem, schedules)
        self._blocks: Blocks | None = None
        self._separation: Separation | None = None
        #: The columns that the master has no say in: those of the blocks, and their estimates.
        self._is_delegated = np.zeros(len(problem.cost), bool)
        for each in self._parts.subproblems:
            self._is_delegated[each.block.columns] = self._is_delegated[each.block.estimate] = True

    def timings(self) -> list[tuple[str, int, float]]:
        """By schedule: its name, how often its blocks were solved, and the seconds that took."""
        if self._separation is None:
            return []
        calls, seconds = self._separation.calls.tolist(), self._separation.seconds.tolist()
        return list(zip((each.name for each in self._schedules), calls, seconds, strict=True))

    def shown(self, point: Floats) -> Floats:
        """A point of the search, as hooks see it."""
        return point if self._blocks is None else self._blocks.filled(point)

    def bounds_in_block(self, column: int) -> tuple[float, float] | None:
        """None for a column that the search itself holds."""
        if self._blocks is None or not self._is_delegated[column]:
            return None
        return float(self._problem.lower[column]), float(self._problem.upper[column])

    def give_way_to(self, cause: str) -> None:
        """Have the solve go on in one piece."""
        if self._blocks is not None:
            raise Unfit(cause)

    def offered(self, partial: Floats) -> Floats:
        """A solution from the user, as the search takes it."""
        return partial if self._blocks is None else np.where(self._is_delegated, np.nan, partial)

    def solve(
        self,
        settings: Settings,
        hooks: Callback | None,
        clock: Clock,
        monitor: Monitor | None,
        start: Start | None,
    ) -> Result:
        note: Callable[[str], None] = (lambda text: None) if monitor is None else monitor.note
        try:
            if settings.debug_solution is not None:
                raise Unfit("debug_solution is set")
            # Such hooks speak of the blocks' bounds or of their rows, which the master has not.
            if hooks and (cause := hooks.needs.whole_problem or hooks.needs.single_columns):
                raise Unfit(cause)
            self._blocks = Blocks(self._parts, clock, settings.feasibility_tolerance)
            count, linking = len(self._parts.subproblems), len(self._parts.linking)
            note(f"Benders: {count} blocks, which depend on {linking} columns of the master")
            return self._solve_master(self._blocks, settings, hooks, clock, monitor, start)
        except (Unfit, Stopped) as error:
            note(f"Solving the model in one piece, as {str(error) or 'the time is up'}")
        self._blocks = None
        problem, given = self._problem, self._separation and self._separation.rows_of_hooks()
        if self._separation is not None and self._separation.solutions:
            start = Start(self._separation.solutions[-1][1])
        # A hook need not give a row twice.
        if given:
            problem = replace(problem, lazy_rows=Rows.joined(given, problem.lazy_rows))
        result = solve(problem, settings, hooks, clock=clock, monitor=monitor, start=start)
        if given:
            result = replace(result, generated_rows=Rows.joined(given, result.generated_rows))
        return result

    def _solve_master(
        self,
        blocks: Blocks,
        settings: Settings,
        hooks: Callback | None,
        clock: Clock,
        monitor: Monitor | None,
        start: Start | None,
    ) -> Result:
        whole, master = self._problem, self._parts.master
        tolerance = settings.feasibility_tolerance
        separation = self._separation = Separation(
            whole, master, blocks, self._schedules, self._first_source, hooks, tolerance
        )
        start = start and replace(start, point=self.offered(start.point))
        switches = dict.fromkeys(_UNFIT_FOR_A_MASTER, False) | dict(settings.switches)
        settings = replace(settings, switches=switches, restarts=False)
        result = solve(master, settings, separation, clock=clock, monitor=monitor, start=start)
        if result.status == Status.UNBOUNDED:
            raise Unfit("the master is unbounded")
        if result.status == Status.NUMERICAL_TROUBLE:
            raise Unfit("the master is numerically unreliable")
        if result.status == Status.INTERRUPTED and clock.timed_out:
            result = replace(result, status=Status.TIME_LIMIT)
        ledger = result.ledger
        ledger.lp_iterations += blocks.iterations
        ledger.solutions.clear()
        ledger.solutions.extend(separation.solutions)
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
