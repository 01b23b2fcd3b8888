"""A thread's place among the searchers, and the board that they read and write in their turns."""

import threading
from collections import deque
from math import inf
from typing import Any

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.plain import LabelledRow, Lessons, Parcel, Standing
from pyomo_glpk_bc.engine.parallel.relay import PATIENCE
from pyomo_glpk_bc.engine.parallel.turns import Turns
from pyomo_glpk_bc.engine.problem import Floats

# Meetings come after this share of the work so far, within these limits. At each, the quicker
# searchers wait for the slower; between them, all act on old news.
_SHARE_OF_WORK = 0.06
LEAST_INTERVAL = 1e7
_LONGEST_INTERVAL = 5e8
# While searchers lack nodes, the interval is this share of the least.
_HUNGRY_SHARE = 0.05
# An open node is taken to last this many nodes.
_WORK_OF_A_SUBTREE = 3.0
# A hook's time is not known in work. Calls that come at every node are taken to last this share of
# the work between them, which staggers the searchers so that one computes while another calls.
_HOOK_SHARE = 0.5


class Board:
    """It lasts for the whole solve."""

    def __init__(self, count: int) -> None:
        self.turns, self.count = Turns(count), count
        self.solutions: list[tuple[float, Floats]] = []
        self.solution_count = 0
        self.seats: list[Seat] = []
        #: Set for good, by a hook or by Ctrl-C.
        self.is_interrupted = False
        #: Nothing that the others do after this counts.
        self.is_sealed = False
        self.tree: SharedTree | None = None

    def cancel(self, first: int = 0) -> None:
        """Have the seats from this one on stop at once."""
        for seat in self.seats[first:]:
            self.turns.cancel(seat.clock)
            seat.alarm.set()


class SharedTree:
    """The board's part for one tree."""

    def __init__(self, node_limit: float) -> None:
        self.rows: list[LabelledRow] = []
        self.has_refused = False
        self.nodes, self.node_limit = 0, node_limit
        #: Single open nodes that any searcher may take.
        self.parcels: list[Parcel] = []
        self.idle: deque[Seat] = deque()
        #: No searcher has a node left, or one has met a limit.
        self.is_over = False


class Seat:
    def __init__(self, board: Board, clock: Clock) -> None:
        self._board, self._turns, self.clock = board, board.turns, clock
        self.exchange: Any = None
        self.alarm = threading.Event()
        self._depth = 0
        self._work_at_call, self._between_calls = 0, 0.0
        self.enter_tree()

    def enter_tree(self) -> None:
        #: As of its last meeting.
        self.standing = Standing()
        self.inbox: Lessons | None = None
        self._posted_nodes = self._next_lesson = 0
        #: The nodes that it may process before its next meeting, where they are limited.
        self._allowance = 0.0

    @property
    def interval(self) -> float:
        work = self.exchange.ledger.work + self.exchange.work
        return max(min(_SHARE_OF_WORK * work, _LONGEST_INTERVAL), LEAST_INTERVAL)

    def enter(self) -> bool:
        """Take the turn, which may be nested. False if it is to stop."""
        if self._depth == 0:
            if not self._turns.take(self.clock):
                return False
            if self._board.is_sealed:
                self._turns.cancel(self.clock)
                self._turns.release(self.clock)
                return not self.clock.has_expired()
            self.catch_up()
        self._depth += 1
        return True

    def leave(self, is_frequent: bool = False) -> None:
        self._depth -= 1
        if self._depth:
            return
        self.post()
        length = 0
        if is_frequent:
            self._between_calls += 0.1 * (
                self.clock.work - self._work_at_call - self._between_calls
            )
            self._work_at_call = self.clock.work
            length = int(_HOOK_SHARE * self._between_calls / max(self._board.count - 1, 1))
        self._turns.release(self.clock, length)

    def glance(self) -> None:
        if self.enter():
            self.leave()
        self.exchange.sit(self, True, self.interval)

    def seal(self) -> None:
        """In its turn. The first seat learns of it in its own, so that it stops repeatably."""
        self._board.is_sealed = True
        self._board.cancel(1)
        self._board.seats[0].alarm.set()

    def catch_up(self) -> None:
        board, exchange = self._board, self.exchange
        ledger, tree = exchange.ledger, board.tree
        if board.solution_count > ledger.solution_count:
            exchange.mirror(board.solutions, board.solution_count)
        if tree is not None:
            if len(tree.rows) > len(ledger.archive):
                exchange.adopt_rows(tree.rows[len(ledger.archive) :])
            ledger.has_refused |= tree.has_refused
            own = self._post_nodes(tree)
            ledger.nodes, ledger.foreign_nodes = tree.nodes, tree.nodes - own

    def _post_nodes(self, tree: SharedTree) -> int:
        own = self.exchange.ledger.nodes - self.exchange.ledger.foreign_nodes
        tree.nodes += own - self._posted_nodes
        self._allowance -= own - self._posted_nodes
        self._posted_nodes = own
        return int(own)

    def post(self) -> None:
        board, ledger = self._board, self.exchange.ledger
        if ledger.solution_count > board.solution_count:
            board.solutions, board.solution_count = list(ledger.solutions), ledger.solution_count
        if board.tree is not None:
            if len(ledger.archive) > len(board.tree.rows):
                board.tree.rows += ledger.archive.labelled_from(len(board.tree.rows))
            board.tree.has_refused |= ledger.has_refused
        self.pass_on_interruption()

    def pass_on_interruption(self) -> None:
        if self.clock.interrupted and not self._turns.is_cancelled(self.clock):
            self._board.is_interrupted = True
            self._board.cancel()

    def search(self, tree: SharedTree) -> None:
        """Process nodes and meet the others, until the tree is over for this seat."""
        while self.enter():
            try:
                work = self._meet(tree)
            finally:
                self._depth -= 1
            if tree.is_over or self._board.is_sealed:
                for seat in tree.idle:
                    seat.alarm.set()
                return
            if work is not None:
                self._turns.release(self.clock)
                self.exchange.search.advance(work, self._allowance)
                continue
            self.alarm.clear()
            tree.idle.append(self)
            self._turns.park(self.clock)
            while not (self.clock.has_expired() or self.alarm.wait(PATIENCE)):
                pass
            if self in tree.idle or self.clock.has_expired():
                return

    def _meet(self, tree: SharedTree) -> float | None:
        """Return the work until the next meeting; None if it has nothing to do."""
        exchange: Exchange = self.exchange
        others = [seat for seat in self._board.seats if seat is not self]
        if self.clock.work >= self._next_lesson or exchange.search.wants_restart:
            self._next_lesson = self.clock.work + int(self.interval)
            lessons = exchange.teach()
            for seat in others:
                seat.inbox = lessons.joined(seat.inbox)
            if self.inbox is not None:
                exchange.learn(self.inbox)
            self.inbox = None
        tree.is_over |= exchange.search.is_stopped or tree.nodes >= tree.node_limit
        if not tree.is_over:
            self._trade(tree, min(seat.standing.bound for seat in others))
        self.standing = exchange.standing()
        exchange.note_others([*tree.parcels, *(seat.standing for seat in others)])
        exchange.note_foreign_work(sum(seat.standing.work for seat in others))
        for seat in others:
            exchange.note_losses(seat.standing)
        if exchange.search.wants_restart:
            self.seal()
        if tree.is_over:
            return None
        for _ in range(min(len(tree.idle), len(tree.parcels))):
            seat = tree.idle.popleft()
            self._turns.wake(seat.clock, self.clock)
            seat.alarm.set()
        self._allowance = 0
        if not exchange.open_count:
            tree.is_over = len(tree.idle) == len(others)
            return None
        self._allow_nodes(tree, others)
        if tree.idle or not tree.parcels:
            return _HUNGRY_SHARE * LEAST_INTERVAL + 1
        # No searcher should run out of nodes long before the reserve is filled again.
        fewest = min(seat.standing.count for seat in self._board.seats) + len(tree.parcels)
        lasting = _WORK_OF_A_SUBTREE * fewest * exchange.work / (self._posted_nodes + 1)
        return min(
            self._next_lesson - self.clock.work, max(lasting, _HUNGRY_SHARE * LEAST_INTERVAL)
        )

    def _trade(self, tree: SharedTree, best_elsewhere: float) -> None:
        """Keep a few nodes in reserve for whoever runs out, and spread the best ones."""
        exchange: Exchange = self.exchange
        parcels, best, count = tree.parcels, exchange.standing().bound, exchange.open_count
        parcels.sort(key=lambda parcel: -parcel.bound)
        taken = [
            parcels.pop() for _ in range(2 if count else 1) if parcels and parcels[-1].bound < best
        ]
        while parcels and exchange.is_beyond_cutoff(parcels[0].bound):
            taken.append(parcels.pop(0))
        wanted = len(tree.idle) + (self._board.count + 1) // 2 - len(parcels)
        if best < best_elsewhere and not taken and count > 10:
            wanted = max(wanted, 2 if len(parcels) < 2 * self._board.count else 0)
        has_hooks = exchange.search.has_callback
        parcels += [exchange.give(1, 2, has_hooks) for _ in range(min(wanted, count // 2))]
        for parcel in taken:
            exchange.take(parcel)

    def _allow_nodes(self, tree: SharedTree, others: list["Seat"]) -> None:
        if tree.node_limit == inf:
            self._allowance = inf
            return
        left = tree.node_limit - tree.nodes - sum(seat._allowance for seat in others)
        self._allowance = min(left, max(left // (2 * self._board.count), 1))
        tree.is_over |= left < 1
