"""A solve on a Dask cluster: this process searches alone until the workers are worth calling in."""

from collections.abc import Callable
from math import inf
from typing import Any

from pyomo_glpk_bc.engine.interface.callback import Callback, Portable, Reason
from pyomo_glpk_bc.engine.interface.driver import Run
from pyomo_glpk_bc.engine.interface.errors import WholeProblemNeeded
from pyomo_glpk_bc.engine.interface.monitor import Monitor
from pyomo_glpk_bc.engine.interface.result import Result, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.parallel import dispatch
from pyomo_glpk_bc.engine.parallel.dask_workers import DaskWorkers
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.root_snapshot import RootSnapshot
from pyomo_glpk_bc.engine.search.search import Search
from pyomo_glpk_bc.engine.support.clock import Clock

# The workers get ready once the solve has taken this long.
START_SECONDS = 0.2
# A tree that will soon be given up is kept from them for this many times as long.
_TRIAL_FACTOR = 7


class _RootWatch:
    """Has the search branch early once slow hooks would be better called on the workers."""

    def __init__(self, search: Search, is_wanted: Callable[[], bool]) -> None:
        self._search, self._is_wanted = search, is_wanted

    def sync_incumbent(self) -> None:
        if self._is_wanted():
            self._search.branch_early(True)
            # At a new root, all workers would wait for this process's calls.
            self._search.keep_tree()

    def offer_best_nodes(self) -> None:
        """Nobody else has a tree yet."""


class Cluster:
    """The solve is to use its `clock`, `callback` and `monitor`, and to end with `finish`."""

    def __init__(
        self,
        settings: Settings,
        clock: Clock,
        callback: Callback | None,
        monitor: Monitor | None,
        solve: Callable[..., Result],
    ) -> None:
        self.clock, self.callback, self.monitor, self._solve = clock, callback, monitor, solve
        self._obstacle = None if callback is None else callback.requirements.one_tree
        hooks = None
        if callback is not None and set(callback.reasons) - {Reason.INCUMBENT}:
            if self._obstacle is None and isinstance(callback, Portable):
                # A hook that cannot travel is an error, however soon the solve would end.
                hooks = callback
                callback.packed()
        self._dask_workers = DaskWorkers(settings.client, hooks)
        if self._obstacle is not None:
            self._note(f"The cluster is not used, as {self._obstacle}")

    def run(self, run: Run) -> Status | None:
        search, exchange, trial_ends = run.search, Exchange(run.searcher, run.search), inf
        if self._may_share() and self._dask_workers.hooks is not None:
            exchange.attach(_RootWatch(search, self._keeps_workers_waiting), False, 0)
        search.prepare()
        while search.advance(seconds=dispatch.SLICE):
            if not (exchange.can_share and self._may_share()):
                continue
            now = self.clock.elapsed
            trial_ends = min(trial_ends, now + _TRIAL_FACTOR * START_SECONDS)
            is_ready = now >= START_SECONDS and self._dask_workers.is_ready()
            if is_ready and (now >= trial_ends or not search.is_a_trial()):
                self._share(run, exchange)
                break
        return search.conclude()

    def finish(self, result: Result | None) -> Any:
        self._dask_workers.release()
        return result

    def _note(self, text: str) -> None:
        if self.monitor is not None:
            self.monitor.note(text)

    def _may_share(self) -> bool:
        needs_one_thread = self.callback is not None and self.callback.requirements.one_thread
        return self._obstacle is None and not needs_one_thread

    def _keeps_workers_waiting(self) -> bool:
        workers = self._dask_workers
        is_due = self.clock.elapsed >= START_SECONDS and workers.has_slow_hooks()
        return is_due and self._may_share() and workers.is_ready()

    def _share(self, run: Run, exchange: Exchange) -> None:
        exchange.attach(None, False, inf)
        run.search.branch_early(False)
        snapshot, limit = (
            RootSnapshot.of(exchange, run.task, self._solve),
            run.task.settings.node_limit,
        )
        try:
            dispatch.Dispatch(
                self._dask_workers, exchange, snapshot, self.clock, self.callback, limit, self._note
            ).search()
        except WholeProblemNeeded as need:
            self._obstacle = need.cause
            raise
