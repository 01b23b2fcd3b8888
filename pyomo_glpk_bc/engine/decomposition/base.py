"""What the decompositions share: their units, and the way back to a solve in one piece."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import Callback
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.monitor import Monitor
from pyomo_glpk_bc.engine.interface.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Result, Start
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.retries import Retry, with_given_rows
from pyomo_glpk_bc.engine.solve import solve_as_stated
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.unit_solve import UnitSolve
from pyomo_glpk_bc.engine.units.restatement import Units


class Unfit(BaseException):
    """The decomposition cannot be sure of its answer. It passes through hooks that catch errors."""


class Decomposition(ABC):
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._units: UnitSolve | None = None
        self._is_decomposed = False

    @abstractmethod
    def timings(self) -> list[tuple[str, int, float]]:
        """For each name in the statistics: how often its blocks were solved, and the seconds."""

    @abstractmethod
    def _begin(self) -> None:
        """Forget an earlier solve, which was in other units."""

    @abstractmethod
    def _solve_apart(
        self,
        problem: Problem,
        settings: Settings,
        hooks: Callback | None,
        clock: Clock,
        monitor: Monitor | None,
        start: Start | None,
    ) -> Result: ...

    @abstractmethod
    def _left_behind(self, cause: str) -> tuple[Rows | None, Floats | None]:
        """For a solve in one piece: the lazy rows that hooks have given, and the best solution."""

    def shown(self, point: Floats) -> Floats:
        """A point of the search, as hooks see it."""
        return point

    def bounds_in_block(self, column: int) -> tuple[float, float] | None:
        """None for a column that the search itself holds."""
        return None

    def offered(self, partial: Floats) -> Floats:
        """A solution from the user, as the search takes it."""
        return partial

    def give_way_to(self, cause: str) -> None:
        """Have the solve go on in one piece."""
        if self._is_decomposed:
            raise Unfit(cause)

    @property
    def units(self) -> Units:
        """Those of the problem that is being solved."""
        restatement = None if self._units is None else self._units.restatement
        return restatement.units if restatement else Units.as_stated(len(self._problem.cost))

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
        self._begin()
        try:
            self._is_decomposed = True
            if settings.debug_solution is not None:
                raise Unfit("debug_solution is set")
            # Such hooks speak of the blocks' bounds or of their rows, which the master has not.
            if hooks and (
                cause := hooks.requirements.whole_problem or hooks.requirements.single_columns
            ):
                raise Unfit(cause)
            return self._solve_apart(problem, settings, hooks, clock, monitor, start)
        except (Unfit, OutOfTime) as error:
            cause = str(error) or "the time is up"
        self._is_decomposed = False
        given, best = self._left_behind(cause)
        Retry.IN_ONE_PIECE.announce(monitor, cause)
        start = start if best is None else Start(np.array(best))
        result = solve_as_stated(
            with_given_rows(problem, given),
            settings,
            hooks,
            clock=clock,
            monitor=monitor,
            start=start,
        )
        if given:
            result = replace(result, generated_rows=Rows.joined(given, result.generated_rows))
        return result
