"""A whole solve by decomposition. Where that cannot be sure, the problem is solved in one piece."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.decomposition.benders.blocks import Blocks, Unfit
from pyomo_glpk_bc.engine.decomposition.benders.separation import Separation
from pyomo_glpk_bc.engine.decomposition.benders.splitting import Schedule, blocks_of, split
from pyomo_glpk_bc.engine.interface.callback import Callback
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.monitor import Monitor
from pyomo_glpk_bc.engine.interface.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Result, Start, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.retries import Retry, cause_for_one_piece, with_given_rows
from pyomo_glpk_bc.engine.solve import solve_as_stated
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.unit_solve import UnitSolve

# Cuts from the tableau are dense in the estimates, and each point of a sub-search costs all blocks.
_UNFIT_FOR_A_MASTER = ("gomory", "rens", "rins")


class Decomposition:
    """The rows of each schedule are counted under its own source, from `first_source` on."""

    def __init__(self, problem: Problem, schedules: Sequence[Schedule], first_source: int) -> None:
        self._schedules = schedules
        self._first_source = first_source
        self._problem = problem
        self._units: UnitSolve | None = None
        self._blocks: Blocks | None = None
        self._separation: Separation | None = None
        #: The columns that the master has no say in: those of the blocks, and their estimates.
        self._is_delegated = np.zeros(len(problem.cost), bool)
        for block in blocks_of(schedules):
            self._is_delegated[block.columns] = self._is_delegated[block.estimate] = True

    def timings(self) -> list[tuple[str, int, float]]:
        """By schedule: its name, how often its blocks were solved, and the seconds that took."""
        if self._separation is None:
            return []
        calls, seconds = self._separation.calls.tolist(), self._separation.seconds.tolist()
        return list(zip((each.name for each in self._schedules), calls, seconds, strict=True))

    def shown(self, point: Floats) -> Floats:
        """A point of the search, as hooks see it."""
        if self._blocks is None:
            return point
        filled = self._blocks.filled(point)
        restatement = None if self._units is None else self._units.restatement
        if restatement is None:
            return filled
        return np.where(self._is_delegated, restatement.stated_point(filled), point)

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
        self._units = UnitSolve(
            self._problem, settings, clock, self._solve_as_stated, solve_as_stated, monitor
        )
        return self._units.run(hooks, start)

    def _solve_as_stated(
        self,
        problem: Problem,
        settings: Settings,
        hooks: Callback | None,
        clock: Clock,
        monitor: Monitor | None,
        start: Start | None,
        basis: None,
    ) -> Result:
        self._separation = None
        note: Callable[[str], None] = (lambda text: None) if monitor is None else monitor.note
        try:
            if settings.debug_solution is not None:
                raise Unfit("debug_solution is set")
            # Such hooks speak of the blocks' bounds or of their rows, which the master has not.
            if hooks and (
                cause := hooks.requirements.whole_problem or hooks.requirements.single_columns
            ):
                raise Unfit(cause)
            parts = split(problem, self._schedules, clock)
            blocks = self._blocks = Blocks(parts, clock, settings.feasibility_tolerance)
            count, linking = len(parts.subproblems), len(parts.linking)
            note(f"Benders: {count} blocks, which depend on {linking} columns of the master")
            return self._solve_master(
                problem, parts.master, blocks, settings, hooks, clock, monitor, start
            )
        except (Unfit, OutOfTime) as error:
            Retry.IN_ONE_PIECE.announce(monitor, str(error) or "the time is up")
        self._blocks = None
        given = self._separation and self._separation.rows_of_hooks()
        if self._separation is not None and self._separation.solutions:
            start = Start(self._separation.solutions[-1][1])
        problem = with_given_rows(problem, given)
        result = solve_as_stated(
            problem, settings, hooks, clock=clock, monitor=monitor, start=start
        )
        if given:
            result = replace(result, generated_rows=Rows.joined(given, result.generated_rows))
        return result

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
        settings = replace(settings, switches=switches, restarts=False)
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
