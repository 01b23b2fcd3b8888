"""A whole solve: presolve, the start, the search with its restarts, and the result."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pyomo_glpk_bc.engine.callback import Callback, Reason
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.model import Model
from pyomo_glpk_bc.engine.monitor import Monitor, Progress
from pyomo_glpk_bc.engine.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.result import Result, Status
from pyomo_glpk_bc.engine.search.control import Control
from pyomo_glpk_bc.engine.search.ledger import Ledger
from pyomo_glpk_bc.engine.search.search import Search
from pyomo_glpk_bc.engine.settings import Settings
from pyomo_glpk_bc.engine.subproblem import complete
from pyomo_glpk_bc.engine.verdicts import Verdict


@dataclass(frozen=True)
class Start:
    """A solution to begin with. NaN marks the values that the solver is to fill in."""

    point: Floats
    on_verdict: Callable[[Verdict], None] = field(default=lambda verdict: None)


def solve(
    problem: Problem,
    settings: Settings,
    callback: Callback | None = None,
    *,
    clock: Clock | None = None,
    monitor: Monitor | None = None,
    start: Start | None = None,
) -> Result:
    """Minimise. If a clock is given, its limit stands for that of the settings."""
    return _Solve(problem, settings, callback, clock or Clock(settings.time_limit), monitor).run(start)


class _Solve:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        callback: Callback | None,
        clock: Clock,
        monitor: Monitor | None,
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.callback = callback
        self.clock = clock
        self.monitor = monitor
        self.ledger = Ledger()
        self.has_lazy_rows = bool(problem.lazy_rows or problem.cut_rows) or (
            callback is not None and Reason.ROW_GENERATION in callback.reasons
        )

    def run(self, start: Start | None) -> Result:
        search = Search(
            self.problem, Model(self.problem), None, self.settings, self.clock, self.ledger, self.callback
        )
        try:
            self._equip(search)
            if start is not None:
                start.on_verdict(search.at_root(partial(self._offer_start, search.control, start)))
            status = search.run()
        finally:
            search.close()
        return self._result(search, status)

    def _equip(self, search: Search) -> None:
        control = search.control
        control.complete = partial(
            complete,
            self.problem,
            self.settings,
            self.has_lazy_rows,
            partial(solve, clock=self.clock),
            control,
        )
        if self.monitor is not None:
            search.watch(partial(self._report, self.monitor, control))

    def _offer_start(self, control: Control, start: Start) -> Verdict:
        verdict = control.complete(start.point, "start")
        integers = np.where(self.problem.is_integer, start.point, np.nan)
        # Continuous values left over from an earlier solve should not spoil good integer ones.
        if verdict.kind in ("row", "bound", "hook", "lazy row", "no completion") and (
            np.isnan(start.point).sum() < np.isnan(integers).sum() < len(integers)
        ):
            second = control.complete(integers, "start")
            return second if second.is_accepted else verdict
        return verdict

    def _report(self, monitor: Monitor, control: Control, finder: str | None) -> None:
        monitor.progress(
            Progress(
                self.clock.elapsed,
                self.ledger.nodes,
                control.tree_size()[0],
                self.ledger.lp_iterations,
                control.lower_bound,
                self.ledger.incumbent_objective,
                control.added_row_count,
                finder,
            )
        )

    def _result(self, search: Search, status: Status) -> Result:
        ledger, control = self.ledger, search.control
        has_solution = bool(ledger.solutions) and status != Status.UNBOUNDED
        ledger.root_bound = min(ledger.root_bound, search.lower_bound)
        generated = [] if control.is_reduced else control.generated_rows()
        return Result(
            status,
            ledger.solutions[-1][1] if has_solution else None,
            ledger.incumbent_objective if has_solution else np.inf,
            search.lower_bound,
            self.clock.elapsed,
            ledger,
            Rows.of(generated, len(self.problem.cost)) if generated else None,
        )
