"""What the threads of a solve read and write in their turns."""

from collections import deque
from math import inf
from typing import Any

from pyomo_glpk_bc.engine.interface.incumbents import KEPT_SOLUTIONS
from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.engine.parallel.deterministic_lock import DeterministicLock
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.messages import LabelledRow, NodeBatch

# A searcher offers every other one of its nodes that beat all elsewhere, of at most so many.
_MOST_COMPARED = 100


class SharedState:
    """It lasts for the whole solve."""

    def __init__(self, count: int, orders_incumbents: bool) -> None:
        self.lock, self.count = DeterministicLock(count), count
        #: Whether a new one needs a turn, as hooks see it or a limit counts it. If not, it is
        #: posted at the next synchronization, and nobody waits for a searcher until then.
        self.orders_incumbents = orders_incumbents
        self.solutions: list[tuple[float, Floats]] = []
        self.solution_count = 0
        self.workers: list[Any] = []
        #: Set for good, by a hook or by Ctrl-C.
        self.is_interrupted = False
        #: Nothing that the others do after this counts.
        self.is_sealed = False
        self.tree: SharedTree | None = None

    def cancel(self, first: int = 0) -> None:
        """Have the workers from this one on stop at once."""
        for worker in self.workers[first:]:
            self.lock.cancel(worker.clock)
            worker.wakeup.set()

    def add_solutions(self, latest: list[tuple[float, Floats]], count: int) -> bool:
        """The latest of a searcher's so many new ones. Return whether any beats the others'."""
        best = self.solutions[-1][0] if self.solutions else inf
        better = [solution for solution in latest if solution[0] < best]
        self.solutions = [*self.solutions, *better][-KEPT_SOLUTIONS:]
        self.solution_count += count if len(better) == len(latest) else len(better)
        return bool(better)


class SharedTree:
    """The shared state for one tree."""

    def __init__(self, searchers: int, node_limit: float) -> None:
        self._searchers = searchers
        self.rows: list[LabelledRow] = []
        self.has_refused = False
        self.nodes, self.node_limit = 0, node_limit
        #: Open nodes that any searcher may take.
        self.batches: list[NodeBatch] = []
        #: The workers that wait for one.
        self.idle: deque[Any] = deque()
        #: No searcher has a node left, or one has met a limit.
        self.is_over = False

    def trade(self, exchange: Exchange, best_elsewhere: float) -> None:
        """Spread the best nodes, and keep a few in reserve for whoever runs out."""
        batches, best = self.batches, exchange.bound
        batches.sort(key=lambda batch: -batch.bound)
        taken = [
            batches.pop()
            for _ in range(2 if exchange.open_count else 1)
            if batches and batches[-1].bound < best
        ]
        while batches and exchange.is_beyond_cutoff(batches[0].bound):
            taken.append(batches.pop(0))
        if not taken and len(batches) < 2 * self._searchers and best_elsewhere < inf:
            bound = min([best_elsewhere, *(batch.bound for batch in batches)])
            if surplus := exchange.count_below(bound, _MOST_COMPARED) // 2:
                batches.append(exchange.give(surplus, 2, exchange.search.has_callback))
        wanted = len(self.idle) + (self._searchers + 1) // 2 - len(batches)
        self.offer(exchange, min(wanted, exchange.open_count // 2), 2)
        for batch in taken:
            exchange.take(batch)

    def offer(self, exchange: Exchange, count: int, rank: int) -> None:
        """So many batches of one node, each of which then has this rank by its bound."""
        self.batches += [exchange.give(1, rank, exchange.search.has_callback) for _ in range(count)]
