"""Shares one tree out among a cluster's workers.

This process keeps the open nodes. It hands the best ones out in short errands, one at a time for
each thread of a worker. While no worker takes any, it searches on by itself.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import ceil, inf
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from pyomo_glpk_bc.engine.callback import Callback
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.errors import WholeProblemNeeded
from pyomo_glpk_bc.engine.parallel import errands
from pyomo_glpk_bc.engine.parallel.briefing import Briefing
from pyomo_glpk_bc.engine.parallel.errands import Errand, Return
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.fleet import Fleet
from pyomo_glpk_bc.engine.parallel.plain import Lessons, Parcel

# Times are seconds. This process searches or waits for this long between its looks at the workers.
SLICE = 0.02
# An errand lasts this share of the time so far, within these limits, and less while lanes are idle.
_SHARE_OF_TIME = 0.05
SHORTEST_ERRAND = 0.3
_LONGEST_ERRAND = 2.0
_HUNGRY_SHARE = 0.3
# A lane gets this share of the nodes that it last processed, so that it need not go deep below
# few. Where nodes are scarce, one that is still busy counts for this much in sharing them.
_APPETITE = 0.7
_BUSY_CLAIM = 0.3
# Errands are awaited for this long after the time limit.
_GRACE = 0.2
# How often the list of workers is read again.
_ROLL_CALL = 1.0
# A lane whose errands fail this often for no fault of the model's is given up.
_MOST_FAILURES = 3


@dataclass
class _Lane:
    """One thread of one worker."""

    number: int
    worker: str
    #: That of its searcher; None while it has none.
    state: str | None = None
    failures: int = 0
    #: The rows and rejections that its searcher has, and the lessons that it has not.
    rows: int = 0
    rejected: set[bytes] = field(default_factory=set)
    inbox: Lessons | None = None
    #: How many nodes its next errand gets.
    appetite: int = 2
    future: Any = None
    errand: Any = None
    #: The nodes that it holds, for the case that it is lost.
    leased: list[Parcel] = field(default_factory=list)


class Dispatch:
    def __init__(
        self,
        fleet: Fleet,
        exchange: Exchange,
        briefing: Briefing,
        clock: Clock,
        callback: Callback | None,
        node_limit: float,
        note: Callable[[str], None],
    ) -> None:
        self._fleet, self._clock, self._callback, self._note = fleet, clock, callback, note
        self._exchange, self._search, self._ledger = exchange, exchange.search, exchange.ledger
        self._node_limit, self._key = node_limit, uuid4().hex
        self._briefing = fleet.hold(briefing)
        self._lanes: list[_Lane] = []
        self._lanes_made, self._next_roll_call, self._work = 0, 0.0, 0
        #: What a lane that starts anew has missed since the briefing.
        self._all_lessons: Lessons | None = None
        self._finished: SimpleQueue[Any] = SimpleQueue()

    @property
    def _busy(self) -> list[_Lane]:
        """The lanes that hold nodes."""
        return [lane for lane in self._lanes if lane.leased]

    def search(self) -> None:
        try:
            while self._goes_on():
                self._call_roll()
                is_alone = not self._busy and self._exchange.open_count
                if is_alone:
                    self._search.advance(seconds=SLICE)
                self._collect(0 if is_alone else SLICE)
                # The next look at the tree may take this process back to the root for a while.
                if not self._search.is_stopped:
                    self._hand_out()
            # At a limit they stop by themselves, and may bring solutions.
            while any(lane.future for lane in self._busy) and self._awaits_returns():
                self._call_roll()
                self._collect(SLICE)
        finally:
            self._note_others()
            futures = [lane.future for lane in self._lanes if lane.future is not None]
            self._fleet.halt(self._key, [*futures, self._briefing])

    def _goes_on(self) -> bool:
        self._note_others()
        self._search.advance(nodes=0)
        self._search.report_now_and_then()
        return not self._search.is_stopped and bool(self._exchange.open_count or self._busy)

    def _awaits_returns(self) -> bool:
        if self._clock.interrupted or self._search.wants_restart:
            return False
        return self._clock.remaining > -_GRACE

    def _note_others(self) -> None:
        self._exchange.note_others([parcel for lane in self._lanes for parcel in lane.leased])

    def _call_roll(self) -> None:
        if self._clock.elapsed < self._next_roll_call:
            return
        self._next_roll_call = self._clock.elapsed + _ROLL_CALL
        workers = self._fleet.threads()
        for lane in [lane for lane in self._lanes if lane.worker not in workers]:
            self._recall(lane)
            self._lanes.remove(lane)
        known, before = {lane.worker for lane in self._lanes}, len(self._lanes)
        for worker in sorted(workers.keys() - known):
            self._lanes += [_Lane(self._lanes_made + k, worker) for k in range(workers[worker])]
            self._lanes_made += workers[worker]
        if len(self._lanes) > before:
            self._note(f"Searching the tree with {len(self._lanes)} threads of the cluster")

    def _recall(self, lane: _Lane) -> None:
        """Its errand will not return, so its nodes are taken back, and it starts anew."""
        for parcel in lane.leased:
            self._exchange.take(parcel)
        lane.future, lane.leased = None, []
        lane.state, lane.failures = None, lane.failures + 1

    def _hand_out(self) -> None:
        exchange = self._exchange
        free = [each for each in self._lanes if not each.future and each.failures < _MOST_FAILURES]
        for place, lane in enumerate(free):
            left = self._node_limit - self._ledger.nodes
            left -= sum(each.errand.node_limit for each in self._busy if each.future and left < inf)
            if (exchange.open_count or lane.leased) and left >= 1:
                self._spread(exchange.teach(), None)
                sharers = len(free) - place + _BUSY_CLAIM * (len(self._lanes) - len(free))
                count = min(lane.appetite, ceil(exchange.open_count / sharers))
                parcel = exchange.give(count, 1, False) if count else None
                seconds = max(_SHARE_OF_TIME * self._clock.elapsed, SHORTEST_ERRAND)
                if not exchange.open_count:
                    seconds = _HUNGRY_SHARE * SHORTEST_ERRAND
                share = left if left == inf else ceil(left / len(self._lanes))
                self._send(lane, parcel, min(seconds, _LONGEST_ERRAND), share)

    def _send(self, lane: _Lane, parcel: Parcel | None, seconds: float, node_limit: float) -> None:
        fleet, ledger = self._fleet, self._ledger
        if lane.state is None:
            lane.rows, lane.rejected, lane.inbox = 0, set(), self._all_lessons
        fleet.errand_count += 1
        lane.leased += [] if parcel is None else [parcel]
        lane.errand = Errand(
            self._key,
            lane.number,
            lane.state,
            fleet.errand_count,
            parcel and errands.frozen(parcel, self._callback),
            seconds,
            self._clock.remaining,
            node_limit,
            ledger.archive.labelled_from(lane.rows),
            ledger.rejected - lane.rejected,
            lane.inbox,
            ledger.solutions[-1] if ledger.solutions else None,
            fleet.hooks.freeze(ledger.root_data) if fleet.hooks and lane.state is None else None,
        )
        lane.rows, lane.inbox = len(ledger.archive), None
        lane.rejected |= lane.errand.rejected
        lane.future = fleet.send(lane.errand, self._briefing, lane.worker)
        lane.future.add_done_callback(self._finished.put)

    def _spread(self, lessons: Lessons, teacher: _Lane | None) -> None:
        self._all_lessons = lessons.joined(self._all_lessons).without_nogoods()
        for lane in self._lanes:
            if lane is not teacher:
                lane.inbox = lessons.joined(lane.inbox)

    def _collect(self, patience: float) -> None:
        try:
            future = self._finished.get(patience > 0, patience)
        except Empty:
            return
        for lane in [lane for lane in self._lanes if lane.future is future]:
            result = self._fleet.outcome(future)
            if result is None:
                self._recall(lane)
            else:
                self._receive(lane, result)

    def _receive(self, lane: _Lane, result: Return) -> None:
        exchange, ledger = self._exchange, self._ledger
        is_whole = lane.rows == len(ledger.archive)
        exchange.adopt_rows(result.rows, skips_known=True)
        lane.rows = len(ledger.archive) if is_whole else lane.rows
        ledger.rejected |= result.rejected
        ledger.has_refused |= bool(result.rejected)
        ledger.nodes += result.nodes
        exchange.note_losses(result.standing)
        exchange.note_spending(result.standing)
        self._work += result.work
        exchange.note_foreign_work(self._work)
        if result.tally is not None:
            self._fleet.hooks.add_tally(result.tally)
        if result.need is not None:
            raise WholeProblemNeeded(result.need, ledger)
        for objective, point in result.solutions:
            exchange.announce(objective, point, "a worker")
        exchange.take(errands.thawed(result.parcel, self._callback))
        if result.kept.count:
            lane.appetite = max(int(_APPETITE * result.nodes), _Lane.appetite)
        else:
            lane.appetite = min(2 * lane.appetite, 10_000)
        kept = errands.thawed(result.kept, self._callback)
        lane.future, lane.leased = None, [kept] if kept.count else []
        lane.state, lane.failures = result.state, 0
        exchange.learn(result.lessons)
        self._spread(result.lessons, lane)
        self._clock.interrupted |= result.is_interrupted
