"""A thread that runs heuristics while the first searcher is at a root.

It follows that root's steps. Without a basis, it runs the heuristics that need no LP. With one, it
searches a tree of its own, without new cuts and mostly for the heuristics' sake. It passes on only
its incumbents, and its result if it happens to end the whole solve.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pyomo_glpk_bc.engine.interface.driver import Driver, RootStep, Run
from pyomo_glpk_bc.engine.interface.monitor import Monitor
from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.interface.warm_start import WarmStartData
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.messages import SearcherSummary
from pyomo_glpk_bc.engine.parallel.root_snapshot import setup_work
from pyomo_glpk_bc.engine.parallel.shared_state import SharedState
from pyomo_glpk_bc.engine.parallel.worker_sync import WorkerSync
from pyomo_glpk_bc.engine.support.clock import Clock

# Its tree will be thrown away, so sub-searches get this many times their share.
_SUBSEARCH_EFFORT = 3


@dataclass(frozen=True)
class RootState:
    """The first searcher's, at one moment."""

    #: As in its `Run`. It is the same object for all states of one tree.
    racing_solve: Callable[[Settings, Clock, Driver, Monitor | None], Result]
    step: RootStep
    lower: Floats
    upper: Floats
    summary: SearcherSummary
    #: In all its trees.
    work: int
    #: None until the first LP is solved.
    warm_start: WarmStartData | None

    @staticmethod
    def of(run: Run, exchange: Exchange, step: RootStep) -> "RootState":
        search = exchange.search
        start = search.save_for_restart().without_slack_cuts() if search.has_root_basis else None
        lower, upper = search.global_bounds()
        work = exchange.history.counters.work + exchange.work
        return RootState(run.racing_solve, step, lower, upper, exchange.summary(), work, start)


class Racer(WorkerSync):
    def __init__(self, shared: SharedState, clock: Clock, latest: Callable[[], RootState]) -> None:
        """`latest` may be called only in a turn."""
        super().__init__(shared, clock)
        self._latest = latest
        #: The state that it works from, and the latest that it knows of.
        self._state = self._offered = latest()
        self._is_new = self._has_left = False
        self._tried: RootState | None = None
        #: The last state whose root heuristics it has run, as of its last turn.
        self.finished: RootState | None = None

    def catch_up(self) -> None:
        super().catch_up()
        self._offered, self.finished = self._latest(), self._tried

    def solve(self, settings: Settings, monitor: Monitor | None) -> Result:
        # The first searcher's bounds and cuts need not have the model's symmetries.
        settings = replace(
            settings,
            symmetry=False,
            branching="pseudocost",
            switches={**settings.switches, "cuts": False},
            subsearch_effort=_SUBSEARCH_EFFORT,
        )
        while True:
            self._state, self._is_new, self._has_left = self._offered, True, False
            result = self._state.racing_solve(settings, self.clock, self, monitor)
            if not self._has_left:
                return result
            self.exchange = None
            settings = replace(settings, seed=settings.seed + self._shared.count)

    def run(self, run: Run) -> Status | None:
        """One of its trees. A later one is a retry, in other columns than the first searcher's."""
        search, is_new, self._is_new = run.search, self._is_new, False
        self.exchange = Exchange(run.searcher, search)
        self.sync_incumbent()
        if is_new:
            self._take_facts()
        search.keep_tree()
        search.prepare_to_join()
        goes_on = not is_new or self._await_basis()
        while goes_on:
            search.borrow_work(self._lock.span(self.clock))
            goes_on = search.advance(self.interval)
            self._tried = self._state
            self.sync_incumbent()
            if goes_on and self._offered is not self._state and self._offered.warm_start:
                self._has_left, goes_on = True, False
        self.promise_absence(setup_work(run.task))
        return Status.INTERRUPTED if self._has_left else search.conclude()

    def _await_basis(self) -> bool:
        """Return False if the first searcher has gone on to another tree."""
        search = self.exchange.search
        step: RootStep | None = self._state.step
        while self._state.warm_start is None:
            if not search.seek_without_lp(step, self.interval):
                return True
            self.sync_incumbent()
            step = None
            if self._offered.racing_solve is not self._state.racing_solve:
                self._has_left = True
                return False
            if self._offered is not self._state:
                self._state, step = self._offered, self._offered.step
                self._take_facts()
        search.load_warm_start(self._state.warm_start)
        return True

    def _take_facts(self) -> None:
        # Expensive heuristics wait until a solve has taken a while.
        self.exchange.history.counters.work = self._state.work
        self.exchange.note_losses(self._state.summary)
        self.exchange.tighten(self._state.lower, self._state.upper)
