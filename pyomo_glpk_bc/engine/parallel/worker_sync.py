"""One thread's turns at the shared state, and its synchronizations with the other searchers."""

import threading
from collections.abc import Callable
from math import inf
from typing import Any

from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.messages import SearcherSummary, SharedKnowledge
from pyomo_glpk_bc.engine.parallel.relay import PATIENCE
from pyomo_glpk_bc.engine.parallel.shared_state import SharedState, SharedTree
from pyomo_glpk_bc.engine.support.clock import Clock

# Synchronizations come after this share of the work so far, within these limits. At each, the
# quicker searchers wait for the slower; between them, all act on old news.
_SHARE_OF_WORK = 0.04
LEAST_INTERVAL = 1e7
_LONGEST_INTERVAL = 5e8
# While searchers lack nodes, the interval is this share of the least.
_IDLE_SHARE = 0.05
# Exchanges of knowledge are at least this share of the interval apart.
_EXCHANGE_SHARE = 0.4
# An open node is taken to last this many nodes.
_WORK_OF_A_SUBTREE = 3.0
# A searcher that goes back to the root leaves this many nodes for each searcher.
_NODES_LEFT = 30
# A hook's time is not known in work. Calls that come at every node are taken to last this share of
# the work between them, which staggers the searchers so that one computes while another calls.
_HOOK_SHARE = 0.6
_CALLS_REMEMBERED = 50


class WorkerSync:
    def __init__(self, shared: SharedState, clock: Clock) -> None:
        self._shared, self._lock, self.clock = shared, shared.lock, clock
        self.exchange: Any = None
        self.wakeup = threading.Event()
        #: Called when it has posted a new incumbent.
        self.on_post: Callable[[], None] = lambda: None
        self._depth, self._known_solutions = 0, shared.solution_count
        self._calls, self._work_at_call, self._between_calls = 0, 0, 0.0
        self.enter_tree()

    def enter_tree(self) -> None:
        #: As of its last synchronization.
        self.summary = SearcherSummary()
        self.inbox: SharedKnowledge | None = None
        self._posted_nodes = self._next_exchange = 0
        #: The time of its next synchronization.
        self._due = 0.0
        #: The nodes that it may process before its next synchronization, where they are limited.
        self._allowance = 0.0

    @property
    def interval(self) -> float:
        work = self.exchange.history.counters.work + self.exchange.work
        return max(min(_SHARE_OF_WORK * work, _LONGEST_INTERVAL), LEAST_INTERVAL)

    @property
    def _work_of_a_node(self) -> float:
        return self.exchange.work / (self._posted_nodes + 1)

    def enter(self) -> bool:
        """Take the turn, which may be nested. False if it is to stop."""
        if self._depth == 0:
            if not self._lock.take(self.clock):
                return False
            if self._shared.is_sealed:
                self._lock.cancel(self.clock)
                self._lock.release(self.clock)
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
            length = int(_HOOK_SHARE * self._between_calls / max(self._shared.count - 1, 1))
        self._lock.release(self.clock, length)

    def _release_for(self, work: float, longest_absence: float = inf) -> None:
        """End a turn, with the next one planned after so much work."""
        self._due = self._lock.span(self.clock) + work
        absence = 0 if self._shared.orders_incumbents else min(work, longest_absence)
        self._lock.release(self.clock, 0, int(absence))

    def attach(self, until_sync: float = inf) -> None:
        """Have its search reckon with other threads."""
        self.exchange.attach(self, self._shared.orders_incumbents, until_sync)

    def detach(self) -> None:
        self.exchange.attach(None, False, inf)

    def sync_incumbent(self) -> None:
        """Within a node, it posts and fetches incumbents."""
        self.promise_absence(self.interval)
        self.attach(self.interval)

    def promise_absence(self, work: float) -> None:
        """Take a turn, after which nobody need wait for it during so much work."""
        if self.enter():
            self._depth -= 1
            self._release_for(work)

    def offer_best_nodes(self) -> None:
        """Before it goes back to the root, it leaves its best nodes to the others."""
        tree, exchange = self._shared.tree, self.exchange
        if tree is not None and self.enter():
            tree.offer(exchange, min(exchange.open_count - 1, _NODES_LEFT * self._shared.count), 1)
            self._post_summary(tree)
            self._wake_idle(tree)
            self.leave()

    def seal(self) -> None:
        """In its turn. The first worker learns of it in its own, so that it stops repeatably."""
        self._shared.is_sealed = True
        self._shared.cancel(1)
        self._shared.workers[0].wakeup.set()

    def catch_up(self) -> None:
        shared, exchange = self._shared, self.exchange
        history, tree = exchange.history, shared.tree
        self._post_solutions()
        if shared.solutions and (
            history.incumbents.count != shared.solution_count
            or history.incumbents.latest[-1] is not shared.solutions[-1]
        ):
            exchange.mirror(shared.solutions, shared.solution_count)
        self._known_solutions = history.incumbents.count
        if tree is not None:
            if len(tree.rows) > len(history.archive):
                exchange.adopt_rows(tree.rows[len(history.archive) :])
            history.has_refused |= tree.has_refused
            own = self._post_nodes(tree)
            history.counters.nodes, history.counters.foreign_nodes = tree.nodes, tree.nodes - own

    def _post_nodes(self, tree: SharedTree) -> int:
        own = self.exchange.history.counters.nodes - self.exchange.history.counters.foreign_nodes
        tree.nodes += own - self._posted_nodes
        self._allowance -= own - self._posted_nodes
        self._posted_nodes = own
        return int(own)

    def _post_solutions(self) -> None:
        history = self.exchange.history
        count = history.incumbents.count - self._known_solutions
        self._known_solutions = history.incumbents.count
        if count > 0 and self._shared.add_solutions(
            list(history.incumbents.latest)[-count:], count
        ):
            self.on_post()

    def post(self) -> None:
        shared, history = self._shared, self.exchange.history
        self._post_solutions()
        if shared.tree is not None:
            if len(history.archive) > len(shared.tree.rows):
                shared.tree.rows += history.archive.labelled_from(len(shared.tree.rows))
            shared.tree.has_refused |= history.has_refused
        self.pass_on_interruption()

    def pass_on_interruption(self) -> None:
        if self.clock.interrupted and not self._lock.is_cancelled(self.clock):
            self._shared.is_interrupted = True
            self._shared.cancel()

    def search(self, tree: SharedTree) -> None:
        """Process nodes and meet the others, until the tree is over for this worker."""
        while self.enter():
            try:
                work = self._synchronize(tree)
            finally:
                self._depth -= 1
            if tree.is_over or self._shared.is_sealed:
                for worker in tree.idle:
                    worker.wakeup.set()
                return
            if work is not None:
                # If its nodes run out during its absence, it is idle for the rest: the reserve
                # takes a turn to reach. So it counts on no children, and on nothing from one node.
                self._release_for(work, (self.exchange.open_count - 1) * self._work_of_a_node)
                self.exchange.search.advance(work, self._allowance)
                continue
            self.wakeup.clear()
            tree.idle.append(self)
            self._lock.park(self.clock)
            while not (self.clock.has_expired() or self.wakeup.wait(PATIENCE)):
                pass
            if self in tree.idle or self.clock.has_expired():
                return

    def _synchronize(self, tree: SharedTree) -> float | None:
        """Return the work until the next synchronization; None if it has nothing to do."""
        exchange: Exchange = self.exchange
        others = [worker for worker in self._shared.workers if worker is not self]
        if self.clock.work >= self._next_exchange or exchange.search.wants_restart:
            self._next_exchange = self.clock.work + int(_EXCHANGE_SHARE * self.interval)
            knowledge = exchange.export_knowledge()
            for worker in others:
                worker.inbox = knowledge.joined(worker.inbox)
            if self.inbox is not None:
                exchange.import_knowledge(self.inbox)
            self.inbox = None
        tree.is_over |= exchange.search.is_stopped or tree.nodes >= tree.node_limit
        if not tree.is_over:
            tree.trade(exchange, min(worker.summary.bound for worker in others))
        self._post_summary(tree)
        works = [worker.summary.work for worker in others]
        exchange.note_foreign_work(sum(works))
        exchange.search.borrow_work(max(works))
        for worker in others:
            exchange.note_losses(worker.summary)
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
        if tree.idle or not tree.batches:
            return _IDLE_SHARE * LEAST_INTERVAL + 1
        # No searcher should run out of nodes long before the reserve is filled again.
        fewest = min(worker.summary.count for worker in self._shared.workers) + len(tree.batches)
        lasting = _WORK_OF_A_SUBTREE * fewest * self._work_of_a_node
        work = min(self.interval, max(lasting, _IDLE_SHARE * LEAST_INTERVAL))
        # Synchronizations that alternate evenly leave each searcher the most room to be early or
        # late.
        lead = max(max(worker._due for worker in others) - self._lock.span(self.clock), 0)
        return min(max(lead + work / self._shared.count, 0.5 * work), 1.5 * work)

    def _post_summary(self, tree: SharedTree) -> None:
        others = [worker.summary for worker in self._shared.workers if worker is not self]
        self.summary = self.exchange.summary()
        self.exchange.note_others([*tree.batches, *others])

    def _wake_idle(self, tree: SharedTree) -> None:
        for _ in range(min(len(tree.idle), len(tree.batches))):
            worker = tree.idle.popleft()
            self._lock.wake(worker.clock, self.clock)
            worker.wakeup.set()

    def _allow_nodes(self, tree: SharedTree, others: list["WorkerSync"]) -> None:
        if tree.node_limit == inf:
            self._allowance = inf
            return
        left = tree.node_limit - tree.nodes - sum(worker._allowance for worker in others)
        self._allowance = min(left, max(left // (2 * self._shared.count), 1))
        tree.is_over |= left < 1
