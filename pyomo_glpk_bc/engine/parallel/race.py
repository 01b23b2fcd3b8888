"""The first searcher's side of a race: it starts the racers, and shows them its root as it goes."""

from dataclasses import replace

from pyomo_glpk_bc.engine.interface.driver import RootStep, Run
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.parallel.monitors import SharedMonitor, WorkerMonitor
from pyomo_glpk_bc.engine.parallel.racer import Racer, RootState
from pyomo_glpk_bc.engine.parallel.root_snapshot import setup_work
from pyomo_glpk_bc.engine.parallel.shared_state import SharedState
from pyomo_glpk_bc.engine.parallel.worker_threads import WorkerThreads
from pyomo_glpk_bc.engine.support.clock import Clock

# A racer's time runs this much faster, so that the first searcher seldom waits for it.
_PACE = 1.2
# During rounds of cuts, the root is shown anew whenever the work has grown by this factor.
_GROWTH = 2


class Race:
    def __init__(
        self,
        shared: SharedState,
        threads: WorkerThreads,
        parent: Clock,
        monitor: SharedMonitor | None,
    ) -> None:
        self._shared, self._threads, self._parent, self._monitor = shared, threads, parent, monitor
        self._state: RootState | None = None
        self._shown_at = 0
        #: Whether a large model's root heuristics, which were left to the racers, have yet to end.
        self.is_awaited = False
        #: That of a racer which has ended the whole solve.
        self.result: Result | None = None

    @property
    def is_on(self) -> bool:
        return self._state is not None

    def update(self, run: Run, step: RootStep | None = None) -> None:
        """Start it, or trade with the racers. It goes on through the first searcher's restarts."""
        leader, search = self._shared.workers[0], run.search
        search.leave_to_racers(True)
        if self._state is None:
            self._show(run, step)
            self._start(run)
        elif leader.enter():
            is_stale = not search.has_left_root and leader.clock.work > _GROWTH * self._shown_at
            is_of_another_tree = self._state.racing_solve is not run.racing_solve
            if step is not None or is_of_another_tree or (is_stale and search.has_root_basis):
                self._show(run, step)
            self.is_awaited &= self._shared.workers[1].finished is not self._state
            leader.leave()

    def _show(self, run: Run, step: RootStep | None) -> None:
        leader = self._shared.workers[0]
        self._state = RootState.of(run, leader.exchange, step or RootStep())
        self._shown_at = leader.clock.work
        self.is_awaited = run.task.problem.is_large and not run.search.has_left_root

    def _latest(self) -> RootState:
        assert self._state is not None
        return self._state

    def _start(self, run: Run) -> None:
        shared, leader = self._shared, self._shared.workers[0]
        leader.post()
        for number in range(1, shared.count):
            clock = shared.lock.clock_for(number, self._parent, _PACE)
            shared.workers.append(Racer(shared, clock, self._latest))
            shared.lock.wake(clock, leader.clock, setup_work(run.task))
        for racer in shared.workers[1:]:
            self._start_racer(racer, run)

    def _start_racer(self, racer: Racer, run: Run) -> None:
        shared, settings = self._shared, run.task.settings
        settings = replace(
            settings,
            threads=1,
            seed=settings.seed + self._threads.started + 1,
            memory_limit=settings.memory_limit / shared.count,
        )
        monitor = self._monitor and WorkerMonitor(self._monitor, racer)

        def work() -> None:
            result = racer.solve(settings, monitor)
            count = result.history.incumbents.count
            if result.status in (Status.OPTIMAL, Status.INFEASIBLE) and racer.enter():
                if count == shared.solution_count:
                    self.result, shared.is_sealed = result, True
                    shared.cancel()
                racer.leave()

        self._threads.start(racer, work)

    def end(self) -> None:
        if not self.is_on:
            return
        shared, (leader, *racers) = self._shared, self._shared.workers
        if leader.enter():
            shared.cancel(1)
            leader.leave()
        self._threads.stop()
        # What they have found since their last turn depends on timing, as does such an ending.
        is_cut_short = leader.clock.has_expired() and self.result is None
        for racer in racers:
            if is_cut_short and racer.exchange is not None:
                racer.post()
            racer.exchange = None
        leader.catch_up()
        del shared.workers[1:]
        leader.detach()
        leader.exchange.search.leave_to_racers(False)
        self._state, self.is_awaited = None, False
