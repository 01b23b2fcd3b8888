"""Several threads for one solve.

The first searcher works alone until the solve has shown that it takes a while. During its roots
and first nodes the others race it with other settings, and pass on their incumbents. Then all
search its tree.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any

from pyomo_glpk_bc.engine.callback import Callback
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.driver import Run
from pyomo_glpk_bc.engine.errors import WholeProblemNeeded
from pyomo_glpk_bc.engine.ledger import Ledger
from pyomo_glpk_bc.engine.monitor import Monitor, Progress
from pyomo_glpk_bc.engine.parallel.briefing import Briefing
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.relay import PATIENCE, Relay
from pyomo_glpk_bc.engine.parallel.seat import Board, Seat, SharedTree
from pyomo_glpk_bc.engine.result import Result, Status
from pyomo_glpk_bc.engine.settings import Settings

# The work after which other threads start, and that a tree takes before they join it.
START_WORK = 4e7
TREE_WORK = 5e6
# A young tree is often given up for a more thorough root, which a racer has begun by then. So the
# race lasts until the tree has taken this many times the work before it, over the threads' number.
RACE_FACTOR = 4.0
# The work that such a racer invests in its root.
_INVESTMENT = 6e8
# A racer's time runs this much faster, so that the first searcher seldom waits for it.
_RACERS_PACE = 1.2
# What it takes to set up a searcher, for each nonzero and column.
_SETUP_WORK = 200


class _Leader(Seat):
    """The first seat. Its glances at the root start the race."""

    on_glance: Any

    def glance(self) -> None:
        if self.on_glance():
            super().glance()


class _Racer(Seat):
    """It shares only incumbents, as its symmetries and reductions may differ from the others'."""

    def run(self, run: Run) -> Status | None:
        self.exchange = Exchange(run.searcher, run.search)
        self.glance()
        run.search.prepare()
        run.search.advance()
        self.glance()
        return run.search.conclude()


class _SharedMonitor:
    """Keeps the searchers' lines apart, and their incumbents from going back."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._lock = monitor, threading.RLock()
        self._last = Progress(0, 0, 0, 0, -inf, inf, 0, None)

    def note(self, text: str) -> None:
        with self._lock:
            self._monitor.note(text)

    def progress(self, progress: Progress) -> None:
        with self._lock:
            self._last = replace(progress, incumbent=min(progress.incumbent, self._last.incumbent))
            self._monitor.progress(self._last)

    def incumbent(self, seconds: float, objective: float, finder: str | None) -> None:
        """From another thread, whose own bound and counts say little."""
        if finder is not None:
            self.progress(replace(self._last, seconds=seconds, incumbent=objective, finder=finder))


class _RacersMonitor:
    def __init__(self, shared: _SharedMonitor) -> None:
        self._shared = shared

    def note(self, text: str) -> None:
        pass

    def progress(self, progress: Progress) -> None:
        self._shared.incumbent(progress.seconds, progress.incumbent, progress.finder)


class Team:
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
        self._board = Board(self._count)
        self.clock = self._board.turns.clock_for(0, clock)
        self._board.turns.wake(self.clock, self.clock)
        self._leader = _Leader(self._board, self.clock)
        self._board.seats = [self._leader]
        self.callback = None if callback is None else Relay(callback)
        self.monitor = None if monitor is None else _SharedMonitor(monitor)
        self._threads: list[threading.Thread] = []
        #: For each thread, whether it still has work.
        self._running: list[threading.Event] = []
        self._errors: list[BaseException] = []
        self._winner: Result | None = None
        self._searchers_made = self._span = 0

    def run(self, run: Run) -> Status | None:
        leader, search = self._leader, run.search
        exchange = leader.exchange = Exchange(run.searcher, search)
        leader.on_glance = lambda: self._race(run)
        exchange.sit(leader, bool(self._threads), max(START_WORK - self.clock.work, 0))
        search.prepare()
        shares_from, status = inf, None
        while search.advance(TREE_WORK / 4 + 1):
            if shares_from == inf and exchange.can_share:
                shares_from = max(self.clock.work + self._work_before_sharing(run), START_WORK)
            if self.clock.work >= shares_from and exchange.can_share and self._may_share():
                self._end_race()
                if not self.clock.has_expired():
                    status = self._share(run, exchange)
                break
        if not search.wants_restart:
            self._end_race()
        if self.clock.interrupted or status is None:
            return search.conclude()
        ending = search.conclude()
        return status if ending == Status.MEMORY_LIMIT else ending

    def finish(self, result: Result | None) -> Any:
        """Also after an error, when there is no result."""
        self._join()
        self._parent.interrupted |= self.clock.interrupted and self._winner is None
        self._parent.has_expired()
        self._board.seats.clear()
        self._leader.exchange = self._leader.on_glance = None
        if self._errors and result is not None:
            raise self._errors[0]
        span = max(self._span, self._board.turns.span(self.clock))
        return result and replace(self._winner or result, span=span)

    def _work_before_sharing(self, run: Run) -> float:
        if self.callback is not None or run.task.settings.investment:
            return TREE_WORK
        return max(TREE_WORK, RACE_FACTOR * self.clock.work / self._count)

    def _may_share(self) -> bool:
        return self.callback is None or self.callback.needs.one_thread is None

    def _start(self, seat: Seat, work: Callable[[], None]) -> None:
        def main() -> None:
            try:
                work()
            except BaseException as error:
                self._errors.append(error)
                if not isinstance(error, WholeProblemNeeded):
                    self._board.cancel()
            finally:
                seat.pass_on_interruption()
                if seat.clock.timed_out:
                    for other in self._board.seats:
                        other.alarm.set()
                self._board.turns.park(seat.clock)
                running.clear()
                if self.callback is not None:
                    self.callback.nudge()

        running = threading.Event()
        running.set()
        thread = threading.Thread(target=main, name="glpk_bc searcher", daemon=True)
        try:
            thread.start()
        except RuntimeError as error:
            self._board.turns.park(seat.clock)
            raise MemoryError(f"no more threads can be started: {error}") from error
        self._threads.append(thread)
        self._running.append(running)

    def _join(self) -> None:
        """Stop the other threads. Ctrl-C must not leave any behind."""
        self._board.cancel(1)
        while self._threads:
            with suppress(KeyboardInterrupt):
                self._threads[-1].join()
                self._threads.pop()
        self._running = []

    # The race

    def _race(self, run: Run) -> bool:
        """Start it if that is due; return whether it is on."""
        leader = self._leader
        # Their calls of the hooks would hold up the first searcher's.
        if self.callback is not None:
            leader.exchange.sit(leader, False, inf)
            return False
        if not self._threads:
            leader.post()
            for number in range(1, self._count):
                clock = self._board.turns.clock_for(number, self._parent, _RACERS_PACE)
                self._board.seats.append(_Racer(self._board, clock))
                self._board.turns.wake(clock, self.clock, _setup_work(run))
            for racer in self._board.seats[1:]:
                self._start_racer(racer, run)
        return True

    def _start_racer(self, racer: Any, run: Run) -> None:
        self._searchers_made += 1
        settings = run.task.settings
        settings = replace(settings, threads=1, seed=settings.seed + self._searchers_made)
        place = self._board.seats.index(racer)
        if place % 3 == 1:
            settings = replace(settings, investment=max(settings.investment, _INVESTMENT))
        elif place % 3 == 2:
            # Without cuts a racer comes to its heuristics and its tree sooner.
            settings = replace(settings, switches={**settings.switches, "cuts": False})
        monitor = self.monitor and _RacersMonitor(self.monitor)

        def work() -> None:
            result = run.rival(settings, racer.clock, racer, monitor)
            count = result.ledger.solution_count
            if result.status in (Status.OPTIMAL, Status.INFEASIBLE) and racer.enter():
                if count == self._board.solution_count:
                    self._winner, self._board.is_sealed = result, True
                    self._board.cancel()
                racer.leave()

        self._start(racer, work)

    def _end_race(self) -> None:
        leader = self._leader
        if not self._threads:
            return
        if leader.enter():
            self._board.cancel(1)
            leader.leave()
        self._join()
        leader.catch_up()
        del self._board.seats[1:]
        leader.exchange.sit(leader, False, inf)

    # The shared tree

    def _share(self, run: Run, exchange: Exchange) -> Status | None:
        """Return the limit that ended it, where the first searcher's counts may not show that."""
        board, leader, settings = self._board, self._leader, run.task.settings
        if self.monitor is not None:
            self.monitor.note(f"Searching the tree with {self._count} threads")
        task = replace(
            run.task, settings=replace(settings, memory_limit=settings.memory_limit / self._count)
        )
        briefing, tree = Briefing.of(exchange, task, self._solve), SharedTree(settings.node_limit)
        exchange.search.limit_memory(task.settings.memory_limit)
        board.tree = tree
        leader.enter_tree()
        exchange.sit(leader, True, inf)
        leader.post()
        leader.catch_up()
        leader.standing = exchange.standing()
        for number in range(1, self._count):
            board.seats.append(Seat(board, board.turns.clock_for(number, self._parent)))
            board.turns.wake(board.seats[-1].clock, self.clock, _setup_work(run))
        try:
            for seat in board.seats[1:]:
                self._start_helper(seat, briefing, tree)
            self._lead(tree)
        except BaseException:
            board.cancel()
            raise
        finally:
            self._join()
            self._gather(tree, exchange)
        if self._errors:
            error, self._errors = self._errors[0], []
            if isinstance(error, WholeProblemNeeded):
                error.ledger = exchange.ledger
            raise error
        return Status.NODE_LIMIT if settings.node_limit < inf == settings.memory_limit else None

    def _start_helper(self, seat: Seat, briefing: Briefing, tree: SharedTree) -> None:
        self._searchers_made += 1
        number, rows, own = self._searchers_made, list(tree.rows), self._leader.exchange.ledger
        ledger = Ledger(False, ())
        ledger.rejected, ledger.root_data = own.rejected, own.root_data
        if own.solutions:
            ledger.mirror(own.solutions, own.solution_count)

        def work() -> None:
            exchange = briefing.searcher(number, seat.clock, ledger, self.callback, rows)
            exchange.sit(seat, True, inf)
            if (monitor := self.monitor) is not None:
                exchange.search.watch(
                    lambda finder: monitor.incumbent(
                        seat.clock.elapsed, ledger.incumbent_objective, finder
                    )
                )
            seat.exchange = exchange
            seat.search(tree)

        self._start(seat, work)

    def _lead(self, tree: SharedTree) -> None:
        """Search with the others, and wait until they have ended by themselves."""
        turns, leader = self._board.turns, self._leader

        def goes_on() -> bool:
            if self._parent.interrupted:
                self._board.is_interrupted = True
                self._board.cancel()
            return any(running.is_set() for running in self._running)

        if self.callback is not None:
            turns.hear_signals(self.clock, False)
            self._start(leader, lambda: leader.search(tree))
            self.callback.serve(goes_on)
            return
        leader.search(tree)
        leader.pass_on_interruption()
        turns.park(self.clock)
        for thread in self._threads:
            while goes_on() and thread.is_alive():
                thread.join(PATIENCE)

    def _gather(self, tree: SharedTree, exchange: Exchange) -> None:
        """Bring all that the threads have found and left into the first searcher's accounts."""
        board, leader = self._board, self._leader
        helpers = board.seats[1:]
        for seat in helpers:
            self._span = max(self._span, board.turns.span(seat.clock))
            if seat.exchange is not None:
                if not board.is_sealed:
                    seat.catch_up()
                    seat.standing = seat.exchange.standing()
                seat.exchange.search.close()
                seat.exchange = None
            exchange.note_losses(seat.standing)
            exchange.note_spending(seat.standing)
        leader.catch_up()
        exchange.note_others([*tree.parcels, *(seat.standing for seat in helpers)])
        exchange.ledger.foreign_nodes = 0
        exchange.sit(leader, False, inf)
        del board.seats[1:]
        board.tree, board.is_sealed = None, False
        board.turns.resume(self.clock)
        board.turns.hear_signals(self.clock, True)
        board.turns.wake(self.clock, self.clock)
        self.clock.interrupted = board.is_interrupted
        self.clock.has_expired()


def _setup_work(run: Run) -> int:
    problem = run.task.problem
    return _SETUP_WORK * (problem.rows.matrix.nnz + len(problem.cost))
