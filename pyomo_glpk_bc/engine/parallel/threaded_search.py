"""Several threads for one solve.

The first searcher works alone until the solve has shown that it takes a while. During its roots
the others race it. Then all search its tree.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

from pyomo_glpk_bc.engine.interface.callback import Callback
from pyomo_glpk_bc.engine.interface.driver import RootStep, Run
from pyomo_glpk_bc.engine.interface.errors import WholeProblemNeeded
from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.monitor import Monitor
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.monitors import SharedMonitor, WorkerMonitor
from pyomo_glpk_bc.engine.parallel.race import Race
from pyomo_glpk_bc.engine.parallel.relay import CallbackRelay
from pyomo_glpk_bc.engine.parallel.root_snapshot import RootSnapshot, setup_work
from pyomo_glpk_bc.engine.parallel.shared_state import SharedState, SharedTree
from pyomo_glpk_bc.engine.parallel.worker_sync import WorkerSync
from pyomo_glpk_bc.engine.parallel.worker_threads import WorkerThreads
from pyomo_glpk_bc.engine.support.clock import Clock

# The work after which other threads start, and that a tree takes before they join it.
START_WORK = 4e7
TREE_WORK = 5e6
_SETUPS_A_RESTART = 4


class _Leader(WorkerSync):
    """The first worker. Its synchronizations at the root start the race."""

    on_sync: Any

    def sync_incumbent(self) -> None:
        self.meet(None)

    def meet(self, step: RootStep | None) -> None:
        self.on_sync(step)
        # Its incumbents are in the log at once, so a racer that wins must know of them.
        self.exchange.attach(self, True, self.interval)


class ThreadedSearch:
    """The solve is to use its `clock`, `callback` and `monitor`, and to end with `finish`."""

    def __init__(
        self,
        settings: Settings,
        clock: Clock,
        callback: Callback | None,
        monitor: Monitor | None,
        solve: Callable[..., Result],
    ) -> None:
        self._count, self._parent, self._solve = settings.threads, clock, solve
        self._shared = SharedState(
            self._count, callback is not None or settings.solution_limit < inf
        )
        self.clock = self._shared.lock.clock_for(0, clock)
        self._shared.lock.wake(self.clock, self.clock)
        self._leader = _Leader(self._shared, self.clock)
        self._shared.workers = [self._leader]
        self.callback = None if callback is None else CallbackRelay(callback)
        self.monitor = None if monitor is None else SharedMonitor(monitor)
        self._threads = WorkerThreads(self._shared, self.callback)
        self._race = Race(self._shared, self._threads, clock, self.monitor)
        self._span = 0

    def run(self, run: Run) -> Status | None:
        leader, search, race = self._leader, run.search, self._race
        exchange = leader.exchange = Exchange(run.searcher, search)
        leader.on_sync = partial(race.update, run)
        # Racers' calls of the hooks would hold up the first searcher's.
        if self.callback is None:
            exchange.attach(leader, race.is_on, max(START_WORK - self.clock.work, 0))
            search.follow_root(self._on_root_step)
        search.prepare()
        shares_from, status = inf, None
        while search.advance(TREE_WORK / 4 + 1):
            if shares_from == inf and exchange.can_share:
                shares_from = max(self.clock.work + TREE_WORK, START_WORK)
            is_due = self.clock.work >= shares_from and not race.is_awaited
            if is_due and exchange.can_share and self._may_share():
                race.end()
                if not self.clock.has_expired():
                    status = self._share(run, exchange)
                break
        if not search.wants_restart:
            race.end()
        elif race.is_on:
            # Presolve shows no time, so the racers would wait for it.
            leader.promise_absence(_SETUPS_A_RESTART * setup_work(run.task))
        if self.clock.interrupted or status is None:
            return search.conclude()
        ending = search.conclude()
        return status if ending == Status.MEMORY_LIMIT else ending

    def finish(self, result: Result | None) -> Any:
        """Also after an error, when there is no result."""
        self._threads.stop()
        winner = self._race.result
        self._parent.interrupted |= self.clock.interrupted and winner is None
        self._parent.has_expired()
        self._shared.workers.clear()
        self._leader.exchange = self._leader.on_sync = None
        if self._threads.errors and result is not None:
            error, self._threads.errors = self._threads.errors[0], []
            if not isinstance(error, MemoryError) or result.solution is None:
                raise error
            if result.status == Status.INTERRUPTED:
                result = replace(result, status=Status.MEMORY_LIMIT)
        span = max(self._span, self._shared.lock.span(self.clock))
        return result and replace(winner or result, span=span)

    def _on_root_step(self, step: RootStep) -> None:
        if self._race.is_on or self.clock.work >= START_WORK or step.predicted_work is not None:
            self._leader.meet(step)

    def _may_share(self) -> bool:
        return self.callback is None or self.callback.requirements.one_thread is None

    def _share(self, run: Run, exchange: Exchange) -> Status | None:
        """Return the limit that ended it, where the first searcher's counts may not show that."""
        shared, leader, settings = self._shared, self._leader, run.task.settings
        if self.monitor is not None:
            self.monitor.note(f"Searching the tree with {self._count} threads")
        task = replace(
            run.task, settings=replace(settings, memory_limit=settings.memory_limit / self._count)
        )
        snapshot = RootSnapshot.of(exchange, task, self._solve)
        tree = shared.tree = SharedTree(self._count, settings.node_limit)
        exchange.search.limit_memory(task.settings.memory_limit)
        exchange.search.keep_subsearches(0)
        exchange.search.follow_root(None)
        leader.enter_tree()
        leader.attach()
        leader.post()
        leader.catch_up()
        leader.summary = exchange.summary()
        for number in range(1, self._count):
            shared.workers.append(WorkerSync(shared, shared.lock.clock_for(number, self._parent)))
            shared.lock.wake(shared.workers[-1].clock, self.clock, setup_work(task))
        try:
            for place in range(1, self._count):
                self._start_helper(place, snapshot, tree)
            self._lead(tree)
        except BaseException:
            shared.cancel()
            raise
        finally:
            self._threads.stop()
            self._gather(tree, exchange)
        if self._threads.errors:
            error, self._threads.errors = self._threads.errors[0], []
            if isinstance(error, WholeProblemNeeded):
                error.history = exchange.history
            raise error
        return Status.NODE_LIMIT if settings.node_limit < inf == settings.memory_limit else None

    def _start_helper(self, place: int, snapshot: RootSnapshot, tree: SharedTree) -> None:
        worker, number, rows = (
            self._shared.workers[place],
            self._threads.started + 1,
            list(tree.rows),
        )
        history, own = SolveHistory(False, ()), self._leader.exchange.history
        history.rejected, history.root_data = own.rejected, own.root_data
        if own.incumbents.latest:
            history.incumbents.mirror(own.incumbents.latest, own.incumbents.count)

        def work() -> None:
            worker.exchange = snapshot.searcher(number, worker.clock, history, self.callback, rows)
            worker.exchange.search.keep_subsearches(place % 2)
            if self.monitor is not None:
                worker.exchange.search.watch(WorkerMonitor(self.monitor, worker).found_by)
            worker.attach()
            worker.search(tree)

        self._threads.start(worker, work)

    def _lead(self, tree: SharedTree) -> None:
        """Search with the others, and wait until they have ended by themselves."""
        lock, leader = self._shared.lock, self._leader

        def look_around() -> None:
            self._parent.has_expired()
            if self._parent.interrupted:
                self._shared.is_interrupted = True
                self._shared.cancel()

        if self.callback is None:
            leader.search(tree)
            leader.pass_on_interruption()
            lock.park(self.clock)
        else:
            lock.hear_signals(self.clock, False)
            self._threads.start(leader, lambda: leader.search(tree))
        self._threads.wait(look_around)

    def _gather(self, tree: SharedTree, exchange: Exchange) -> None:
        """Bring all that the threads have found and left into the first searcher's accounts."""
        shared, leader = self._shared, self._leader
        helpers = shared.workers[1:]
        for worker in helpers:
            self._span = max(self._span, shared.lock.span(worker.clock))
            if worker.exchange is not None:
                if not shared.is_sealed:
                    worker.catch_up()
                    worker.summary = worker.exchange.summary()
                worker.exchange.search.close()
                worker.exchange = None
            exchange.note_losses(worker.summary)
            exchange.note_spending(worker.summary)
        leader.catch_up()
        exchange.note_others([*tree.batches, *(worker.summary for worker in helpers)])
        exchange.history.counters.foreign_nodes = 0
        leader.detach()
        del shared.workers[1:]
        shared.tree, shared.is_sealed = None, False
        shared.lock.resume(self.clock)
        shared.lock.hear_signals(self.clock, True)
        shared.lock.wake(self.clock, self.clock)
        self.clock.interrupted = shared.is_interrupted
        self.clock.has_expired()
