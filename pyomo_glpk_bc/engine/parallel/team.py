"""Several threads for one solve.

The first searcher works alone until the solve has shown that it takes a while. During its roots
the others race it. Then all search its tree.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import Any

from pyomo_glpk_bc.engine.callback import Callback
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.driver import Run
from pyomo_glpk_bc.engine.errors import WholeProblemNeeded
from pyomo_glpk_bc.engine.ledger import Ledger
from pyomo_glpk_bc.engine.monitor import Monitor
from pyomo_glpk_bc.engine.parallel.board import Board, SharedTree
from pyomo_glpk_bc.engine.parallel.briefing import Briefing, setup_work
from pyomo_glpk_bc.engine.parallel.crew import Crew
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.monitors import SeatMonitor, SharedMonitor
from pyomo_glpk_bc.engine.parallel.race import Race
from pyomo_glpk_bc.engine.parallel.relay import Relay
from pyomo_glpk_bc.engine.parallel.seat import Seat
from pyomo_glpk_bc.engine.result import Result, Status
from pyomo_glpk_bc.engine.settings import Settings

# The work after which other threads start, and that a tree takes before they join it.
START_WORK = 4e7
TREE_WORK = 5e6


class _Leader(Seat):
    """The first seat. Its glances at the root start the race."""

    on_glance: Any

    def glance(self) -> None:
        self.on_glance()
        if self.enter():
            self.leave()
        # Its incumbents are in the log at once, so a racer that wins must know of them.
        self.exchange.sit(self, True, self.interval)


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
        self._board = Board(self._count, callback is not None or settings.solution_limit < inf)
        self.clock = self._board.turns.clock_for(0, clock)
        self._board.turns.wake(self.clock, self.clock)
        self._leader = _Leader(self._board, self.clock)
        self._board.seats = [self._leader]
        self.callback = None if callback is None else Relay(callback, self._count)
        self.monitor = None if monitor is None else SharedMonitor(monitor)
        self._crew = Crew(self._board, self.callback)
        self._race = Race(self._board, self._crew, clock, self.monitor)
        self._span = 0

    def run(self, run: Run) -> Status | None:
        leader, search, race = self._leader, run.search, self._race
        exchange = leader.exchange = Exchange(run.searcher, search)
        leader.on_glance = lambda: race.start(run)
        # Racers' calls of the hooks would hold up the first searcher's.
        if self.callback is None:
            exchange.sit(leader, race.is_on, max(START_WORK - self.clock.work, 0))
        search.prepare()
        shares_from, status = inf, None
        while search.advance(TREE_WORK / 4 + 1):
            if shares_from == inf and exchange.can_share:
                shares_from = max(self.clock.work + TREE_WORK, START_WORK)
            if self.clock.work >= shares_from and exchange.can_share and self._may_share():
                race.end()
                if not self.clock.has_expired():
                    status = self._share(run, exchange)
                break
        if not search.wants_restart:
            race.end()
        if self.clock.interrupted or status is None:
            return search.conclude()
        ending = search.conclude()
        return status if ending == Status.MEMORY_LIMIT else ending

    def finish(self, result: Result | None) -> Any:
        """Also after an error, when there is no result."""
        self._crew.stop()
        winner = self._race.result
        self._parent.interrupted |= self.clock.interrupted and winner is None
        self._parent.has_expired()
        self._board.seats.clear()
        self._leader.exchange = self._leader.on_glance = None
        if self._crew.errors and result is not None:
            error, self._crew.errors = self._crew.errors[0], []
            if not isinstance(error, MemoryError) or result.solution is None:
                raise error
            if result.status == Status.INTERRUPTED:
                result = replace(result, status=Status.MEMORY_LIMIT)
        span = max(self._span, self._board.turns.span(self.clock))
        return result and replace(winner or result, span=span)

    def _may_share(self) -> bool:
        return self.callback is None or self.callback.needs.one_thread is None

    def _share(self, run: Run, exchange: Exchange) -> Status | None:
        """Return the limit that ended it, where the first searcher's counts may not show that."""
        board, leader, settings = self._board, self._leader, run.task.settings
        if self.monitor is not None:
            self.monitor.note(f"Searching the tree with {self._count} threads")
        task = replace(
            run.task, settings=replace(settings, memory_limit=settings.memory_limit / self._count)
        )
        briefing = Briefing.of(exchange, task, self._solve)
        tree = board.tree = SharedTree(self._count, settings.node_limit)
        exchange.search.limit_memory(task.settings.memory_limit)
        exchange.search.keep_subsearches(0)
        leader.enter_tree()
        leader.sit()
        leader.post()
        leader.catch_up()
        leader.standing = exchange.standing()
        for number in range(1, self._count):
            board.seats.append(Seat(board, board.turns.clock_for(number, self._parent)))
            board.turns.wake(board.seats[-1].clock, self.clock, setup_work(task))
        try:
            for place in range(1, self._count):
                self._start_helper(place, briefing, tree)
            self._lead(tree)
        except BaseException:
            board.cancel()
            raise
        finally:
            self._crew.stop()
            self._gather(tree, exchange)
        if self._crew.errors:
            error, self._crew.errors = self._crew.errors[0], []
            if isinstance(error, WholeProblemNeeded):
                error.ledger = exchange.ledger
            raise error
        return Status.NODE_LIMIT if settings.node_limit < inf == settings.memory_limit else None

    def _start_helper(self, place: int, briefing: Briefing, tree: SharedTree) -> None:
        seat, number, rows = self._board.seats[place], self._crew.started + 1, list(tree.rows)
        ledger, own = Ledger(False, ()), self._leader.exchange.ledger
        ledger.rejected, ledger.root_data = own.rejected, own.root_data
        if own.solutions:
            ledger.mirror(own.solutions, own.solution_count)

        def work() -> None:
            seat.exchange = briefing.searcher(number, seat.clock, ledger, self.callback, rows)
            seat.exchange.search.keep_subsearches(place % 2)
            if self.monitor is not None:
                seat.exchange.search.watch(SeatMonitor(self.monitor, seat).found_by)
            seat.sit()
            seat.search(tree)

        self._crew.start(seat, work)

    def _lead(self, tree: SharedTree) -> None:
        """Search with the others, and wait until they have ended by themselves."""
        turns, leader = self._board.turns, self._leader

        def look_around() -> None:
            if self._parent.interrupted:
                self._board.is_interrupted = True
                self._board.cancel()

        if self.callback is None:
            leader.search(tree)
            leader.pass_on_interruption()
            turns.park(self.clock)
        else:
            turns.hear_signals(self.clock, False)
            self._crew.start(leader, lambda: leader.search(tree))
        self._crew.wait(look_around)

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
        leader.stand_up()
        del board.seats[1:]
        board.tree, board.is_sealed = None, False
        board.turns.resume(self.clock)
        board.turns.hear_signals(self.clock, True)
        board.turns.wake(self.clock, self.clock)
        self.clock.interrupted = board.is_interrupted
        self.clock.has_expired()
