"""A thread's place among the searchers: its turns at the board, and its meetings with the rest."""

import threading
from collections.abc import Callable
from math import inf
from typing import Any

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.parallel.board import Board, SharedTree
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.plain import Lessons, Standing
from pyomo_glpk_bc.engine.parallel.relay import PATIENCE

# Meetings come after this share of the work so far, within these limits. At each, the quicker
# searchers wait for the slower; between them, all act on old news.
_SHARE_OF_WORK = 0.04
LEAST_INTERVAL = 1e7
_LONGEST_INTERVAL = 5e8
# While searchers lack nodes, the interval is this share of the least.
_HUNGRY_SHARE = 0.05
# Lessons are at least this share of the interval apart.
_LESSON_SHARE = 0.4
# An open node is taken to last this many nodes.
_WORK_OF_A_SUBTREE = 3.0
# A searcher that goes back to the root leaves this many nodes for each searcher.
_NODES_LEFT = 30
# A hook's time is not known in work. Calls that come at every node are taken to last this share of
# the work between them, which staggers the searchers so that one computes while another calls.
_HOOK_SHARE = 0.6
_CALLS_REMEMBERED = 50


class Seat:
    def __init__(self, board: Board, clock: Clock) -> None:
        self._board, self._turns, self.clock = board, board.turns, clock
        self.exchange: Any = None
        self.alarm = threading.Event()
        #: Called when it has posted a new incumbent.
        self.on_post: Callable[[], None] = lambda: None
        self._depth, self._known_solutions = 0, board.solution_count
        self._calls, self._work_at_call, self._between_calls = 0, 0, 0.0
        self.enter_tree()

    def enter_tree(self) -> None:
        #: As of its last meeting.
        self.standing = Standing()
        self.inbox: Lessons | None = None
        self._posted_nodes = self._next_lesson = 0
        #: The time of its next meeting.
        self._due = 0.0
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
            self._calls += 1
            between, self._work_at_call = self.clock.work - self._work_at_call, self.clock.work
            weight = 1 / min(self._calls, _CALLS_REMEMBERED)
            self._between_calls += weight * (between - self._between_calls)
            length = int(_HOOK_SHARE * self._between_calls / max(self._board.count - 1, 1))
        self._turns.release(self.clock, length)

    def _release_for(self, work: float) -> None:
        """End a turn, with the next one planned after so much work."""
        self._due = self._turns.span(self.clock) + work
        self._turns.release(self.clock, 0, 0 if self._board.orders_incumbents else int(work))

    def sit(self, until_glance: float = inf) -> None:
        """Have its search reckon with other threads."""
        self.exchange.sit(self, self._board.orders_incumbents, until_glance)

    def stand_up(self) -> None:
        self.exchange.sit(None, False, inf)

    def glance(self) -> None:
        """Within a node, it posts and fetches incumbents."""
        if self.enter():
            self._depth -= 1
            self._release_for(self.interval)
        self.sit(self.interval)

    def step_out(self) -> None:
        """Before it goes back to the root, it leaves its best nodes to the others."""
        tree, exchange = self._board.tree, self.exchange
        if tree is not None and self.enter():
            tree.offer(exchange, min(exchange.open_count - 1, _NODES_LEFT * self._board.count), 1)
            self._stand(tree)
            self._wake_idle(tree)
            self.leave()

    def seal(self) -> None:
        """In its turn. The first seat learns of it in its own, so that it stops repeatably."""
        self._board.is_sealed = True
        self._board.cancel(1)
        self._board.seats[0].alarm.set()

    def catch_up(self) -> None:
        board, exchange = self._board, self.exchange
        ledger, tree = exchange.ledger, board.tree
        self._post_solutions()
        if board.solutions and (
            ledger.solution_count != board.solution_count
            or ledger.solutions[-1] is not board.solutions[-1]
        ):
            exchange.mirror(board.solutions, board.solution_count)
        self._known_solutions = ledger.solution_count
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

    def _post_solutions(self) -> None:
        ledger = self.exchange.ledger
        count = ledger.solution_count - self._known_solutions
        self._known_solutions = ledger.solution_count
        if count > 0 and self._board.add_solutions(list(ledger.solutions)[-count:], count):
            self.on_post()

    def post(self) -> None:
        board, ledger = self._board, self.exchange.ledger
        self._post_solutions()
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
                self._release_for(work)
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
            self._next_lesson = self.clock.work + int(_LESSON_SHARE * self.interval)
            lessons = exchange.teach()
            for seat in others:
                seat.inbox = lessons.joined(seat.inbox)
            if self.inbox is not None:
                exchange.learn(self.inbox)
            self.inbox = None
        tree.is_over |= exchange.search.is_stopped or tree.nodes >= tree.node_limit
        if not tree.is_over:
            tree.trade(exchange, min(seat.standing.bound for seat in others))
        self._stand(tree)
        works = [seat.standing.work for seat in others]
        exchange.note_foreign_work(sum(works))
        exchange.search.borrow_work(max(works))
        for seat in others:
            exchange.note_losses(seat.standing)
        if exchange.search.wants_restart:
            self.seal()
        if tree.is_over:
            return None
        self._wake_idle(tree)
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
        work = min(self.interval, max(lasting, _HUNGRY_SHARE * LEAST_INTERVAL))
        # Meetings that alternate evenly leave each searcher the most room to be early or late.
        lead = max(max(seat._due for seat in others) - self._turns.span(self.clock), 0)
        return min(max(lead + work / self._board.count, 0.5 * work), 1.5 * work)

    def _stand(self, tree: SharedTree) -> None:
        others = [seat.standing for seat in self._board.seats if seat is not self]
        self.standing = self.exchange.standing()
        self.exchange.note_others([*tree.parcels, *others])

    def _wake_idle(self, tree: SharedTree) -> None:
        for _ in range(min(len(tree.idle), len(tree.parcels))):
            seat = tree.idle.popleft()
            self._turns.wake(seat.clock, self.clock)
            seat.alarm.set()

    def _allow_nodes(self, tree: SharedTree, others: list["Seat"]) -> None:
        if tree.node_limit == inf:
            self._allowance = inf
            return
        left = tree.node_limit - tree.nodes - sum(seat._allowance for seat in others)
        self._allowance = min(left, max(left // (2 * self._board.count), 1))
        tree.is_over |= left < 1
