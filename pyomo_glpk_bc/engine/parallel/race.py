"""What the other threads do while the first is at a root: they solve the problem on their own.

They pass on only their incumbents, as their symmetries and reductions may differ from the first's.
"""

from dataclasses import replace

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.driver import Run
from pyomo_glpk_bc.engine.parallel.board import Board
from pyomo_glpk_bc.engine.parallel.briefing import setup_work
from pyomo_glpk_bc.engine.parallel.crew import Crew
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.monitors import SeatMonitor, SharedMonitor
from pyomo_glpk_bc.engine.parallel.seat import Seat
from pyomo_glpk_bc.engine.result import Result, Status

# A racer's time runs this much faster, so that the first searcher seldom waits for it.
_PACE = 1.2
# Its tree will be thrown away, so it gives sub-searches their share of this many times the work.
_ZEAL = 3


class _Racer(Seat):
    def glance(self) -> None:
        self.exchange.search.borrow_work(_ZEAL * self._turns.span(self.clock))
        super().glance()

    def run(self, run: Run) -> Status | None:
        self.exchange = Exchange(run.searcher, run.search)
        self.glance()
        run.search.prepare()
        run.search.advance()
        self.glance()
        return run.search.conclude()


class Race:
    def __init__(
        self, board: Board, crew: Crew, parent: Clock, monitor: SharedMonitor | None
    ) -> None:
        self._board, self._crew, self._parent, self._monitor = board, crew, parent, monitor
        self.is_on = False
        #: That of a racer which has ended the whole solve.
        self.result: Result | None = None

    def start(self, run: Run) -> None:
        """One that is on goes on, through the first searcher's restarts."""
        if self.is_on:
            return
        board, leader = self._board, self._board.seats[0]
        leader.post()
        self.is_on = True
        for number in range(1, board.count):
            clock = board.turns.clock_for(number, self._parent, _PACE)
            board.seats.append(_Racer(board, clock))
            board.turns.wake(clock, leader.clock, setup_work(run.task))
        for number, racer in enumerate(board.seats[1:]):
            self._start_racer(racer, run, has_cuts=number % 2 == 1)

    def _start_racer(self, racer: _Racer, run: Run, has_cuts: bool) -> None:
        """Without cuts it comes to its heuristics and its tree sooner."""
        board, settings = self._board, run.task.settings
        seed, memory = settings.seed + self._crew.started + 1, settings.memory_limit / board.count
        settings = replace(settings, threads=1, seed=seed, memory_limit=memory)
        if not has_cuts:
            settings = replace(settings, switches={**settings.switches, "cuts": False})
        monitor = self._monitor and SeatMonitor(self._monitor, racer)

        def work() -> None:
            result = run.rival(settings, racer.clock, racer, monitor)
            count = result.ledger.solution_count
            if result.status in (Status.OPTIMAL, Status.INFEASIBLE) and racer.enter():
                if count == board.solution_count:
                    self.result, board.is_sealed = result, True
                    board.cancel()
                racer.leave()

        self._crew.start(racer, work)

    def end(self) -> None:
        if not self.is_on:
            return
        board, (leader, *racers) = self._board, self._board.seats
        if leader.enter():
            board.cancel(1)
            leader.leave()
        self._crew.stop()
        # What they have found since their last turn depends on timing, as does such an ending.
        is_cut_short = leader.clock.has_expired() and self.result is None
        for racer in racers:
            if is_cut_short and racer.exchange is not None:
                racer.post()
            racer.exchange = None
        leader.catch_up()
        del board.seats[1:]
        leader.stand_up()
        self.is_on = False
