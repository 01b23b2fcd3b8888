"""What the other threads do while the first is at a root: they solve the problem on their own.

They pass on only their incumbents, as their symmetries and reductions may differ from the first's.
"""

from dataclasses import replace

from pyomo_glpk_bc.engine.interface.driver import Run
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.monitors import SharedMonitor, WorkerMonitor
from pyomo_glpk_bc.engine.parallel.root_snapshot import setup_work
from pyomo_glpk_bc.engine.parallel.shared_state import SharedState
from pyomo_glpk_bc.engine.parallel.worker_sync import WorkerSync
from pyomo_glpk_bc.engine.parallel.worker_threads import WorkerThreads
from pyomo_glpk_bc.engine.support.clock import Clock

# A racer's time runs this much faster, so that the first searcher seldom waits for it.
_PACE = 1.2
# Its tree will be thrown away, so it gives sub-searches their share of this many times the work.
_HEURISTIC_FACTOR = 3


class _Racer(WorkerSync):
    def sync_incumbent(self) -> None:
        self.exchange.search.borrow_work(_HEURISTIC_FACTOR * self._lock.span(self.clock))
        super().sync_incumbent()

    def run(self, run: Run) -> Status | None:
        self.exchange = Exchange(run.searcher, run.search)
        self.sync_incumbent()
        run.search.prepare()
        run.search.advance()
        self.sync_incumbent()
        return run.search.conclude()


class Race:
    def __init__(
        self,
        shared: SharedState,
        threads: WorkerThreads,
        parent: Clock,
        monitor: SharedMonitor | None,
    ) -> None:
        self._shared, self._threads, self._parent, self._monitor = shared, threads, parent, monitor
        self.is_on = False
        #: That of a racer which has ended the whole solve.
        self.result: Result | None = None

    def start(self, run: Run) -> None:
        """One that is on goes on, through the first searcher's restarts."""
        if self.is_on:
            return
        shared, leader = self._shared, self._shared.workers[0]
        leader.post()
        self.is_on = True
        for number in range(1, shared.count):
            clock = shared.lock.clock_for(number, self._parent, _PACE)
            shared.workers.append(_Racer(shared, clock))
            shared.lock.wake(clock, leader.clock, setup_work(run.task))
        for number, racer in enumerate(shared.workers[1:]):
            self._start_racer(racer, run, has_cuts=number % 2 == 1)

    def _start_racer(self, racer: _Racer, run: Run, has_cuts: bool) -> None:
        """Without cuts it comes to its heuristics and its tree sooner."""
        shared, settings = self._shared, run.task.settings
        seed, memory = (
            settings.seed + self._threads.started + 1,
            settings.memory_limit / shared.count,
        )
        settings = replace(settings, threads=1, seed=seed, memory_limit=memory)
        if not has_cuts:
            settings = replace(settings, switches={**settings.switches, "cuts": False})
        monitor = self._monitor and WorkerMonitor(self._monitor, racer)

        def work() -> None:
            result = run.racing_solve(settings, racer.clock, racer, monitor)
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
        self.is_on = False
