"""Shares one tree out among a cluster's workers.

This process keeps the open nodes. It hands the best ones out in short tasks, one at a time for
each thread of a worker. While no worker takes any, it searches on by itself.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import ceil, inf
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from pyomo_glpk_bc.engine.interface.callback import Callback
from pyomo_glpk_bc.engine.interface.errors import WholeProblemNeeded
from pyomo_glpk_bc.engine.parallel import subtree_tasks
from pyomo_glpk_bc.engine.parallel.dask_workers import DaskWorkers
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.messages import NodeBatch, SharedKnowledge
from pyomo_glpk_bc.engine.parallel.root_snapshot import RootSnapshot
from pyomo_glpk_bc.engine.parallel.subtree_tasks import SubtreeTask, TaskResult
from pyomo_glpk_bc.engine.support.clock import Clock

# Times are seconds. This process searches or waits for this long between its looks at the workers.
SLICE = 0.02
# A task lasts this share of the time so far, within these limits, and less while slots are idle.
_SHARE_OF_TIME = 0.05
SHORTEST_TASK = 0.3
_LONGEST_TASK = 2.0
_IDLE_SHARE = 0.3
# A slot gets this share of the nodes that it last processed, so that it need not go deep below
# few. Where nodes are scarce, one that is still busy counts for this much in sharing them.
_BATCH_SHARE = 0.7
_BUSY_CLAIM = 0.3
# Tasks are awaited for this long after the time limit.
_GRACE = 0.2
# How often the list of workers is read again.
_POLL_INTERVAL = 1.0
# A slot whose tasks fail this often for no fault of the model's is given up.
_MOST_FAILURES = 3


@dataclass
class _Slot:
    """One thread of one worker."""

    number: int
    worker: str
    #: That of its searcher; None while it has none.
    state: str | None = None
    failures: int = 0
    #: The rows and rejections that its searcher has, and the shared knowledge that it has not.
    rows: int = 0
    rejected: set[bytes] = field(default_factory=set)
    inbox: SharedKnowledge | None = None
    #: How many nodes its next task gets.
    batch_size: int = 2
    future: Any = None
    task: Any = None
    #: The nodes that it holds, for the case that it is lost.
    leased: list[NodeBatch] = field(default_factory=list)


class Dispatch:
    def __init__(
        self,
        dask_workers: DaskWorkers,
        exchange: Exchange,
        snapshot: RootSnapshot,
        clock: Clock,
        callback: Callback | None,
        node_limit: float,
        note: Callable[[str], None],
    ) -> None:
        self._dask_workers, self._clock, self._callback, self._note = (
            dask_workers,
            clock,
            callback,
            note,
        )
        self._exchange, self._search, self._history = exchange, exchange.search, exchange.history
        self._node_limit, self._key = node_limit, uuid4().hex
        self._snapshot = dask_workers.hold(snapshot)
        self._slots: list[_Slot] = []
        self._slots_made, self._next_poll, self._work = 0, 0.0, 0
        #: What a slot that starts anew has missed since the snapshot.
        self._all_knowledge: SharedKnowledge | None = None
        self._finished: SimpleQueue[Any] = SimpleQueue()

    @property
    def _busy(self) -> list[_Slot]:
        """The slots that hold nodes."""
        return [slot for slot in self._slots if slot.leased]

    @property
    def _free(self) -> list[_Slot]:
        return [each for each in self._slots if not each.future and each.failures < _MOST_FAILURES]

    def search(self) -> None:
        try:
            while self._goes_on():
                self._poll_workers()
                is_alone = not self._busy and self._exchange.open_count
                if self._dask_workers.has_slow_hooks() and self._free:
                    is_alone = False
                    self._hand_out()
                if is_alone:
                    self._search.advance(seconds=SLICE)
                self._collect(0 if is_alone else SLICE)
                # The next look at the tree may take this process back to the root for a while.
                if not self._search.is_stopped:
                    self._hand_out()
            # At a limit they stop by themselves, and may bring solutions.
            while any(slot.future for slot in self._busy) and self._awaits_returns():
                self._poll_workers()
                self._collect(SLICE)
        finally:
            self._note_others()
            futures = [slot.future for slot in self._slots if slot.future is not None]
            self._dask_workers.halt(self._key, [*futures, self._snapshot])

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
        self._exchange.note_others([batch for slot in self._slots for batch in slot.leased])

    def _poll_workers(self) -> None:
        if self._clock.elapsed < self._next_poll:
            return
        self._next_poll = self._clock.elapsed + _POLL_INTERVAL
        workers = self._dask_workers.threads()
        for slot in [slot for slot in self._slots if slot.worker not in workers]:
            self._recall(slot)
            self._slots.remove(slot)
        known, before = {slot.worker for slot in self._slots}, len(self._slots)
        for worker in sorted(workers.keys() - known):
            self._slots += [_Slot(self._slots_made + k, worker) for k in range(workers[worker])]
            self._slots_made += workers[worker]
        if len(self._slots) > before:
            self._note(f"Searching the tree with {len(self._slots)} threads of the cluster")

    def _recall(self, slot: _Slot) -> None:
        """Its task will not return, so its nodes are taken back, and it starts anew."""
        for batch in slot.leased:
            self._exchange.take(batch)
        slot.future, slot.leased = None, []
        slot.state, slot.failures = None, slot.failures + 1

    def _hand_out(self) -> None:
        exchange, free = self._exchange, self._free
        # While slots lack nodes, those that have some are to return their children at once.
        is_urgent = self._dask_workers.has_slow_hooks() and (
            exchange.open_count < sum(not slot.leased for slot in free)
        )
        for place, slot in enumerate(free):
            left = self._node_limit - self._history.counters.nodes
            left -= sum(each.task.node_limit for each in self._busy if each.future and left < inf)
            if (exchange.open_count or slot.leased) and left >= 1:
                self._spread(exchange.export_knowledge(), None)
                sharers = len(free) - place + _BUSY_CLAIM * (len(self._slots) - len(free))
                count = min(slot.batch_size, ceil(exchange.open_count / sharers))
                batch = exchange.give(count, 1, False) if count else None
                seconds = max(_SHARE_OF_TIME * self._clock.elapsed, SHORTEST_TASK)
                if not exchange.open_count:
                    seconds = _IDLE_SHARE * SHORTEST_TASK
                if is_urgent:
                    seconds = SLICE
                share = left if left == inf else ceil(left / len(self._slots))
                self._send(slot, batch, min(seconds, _LONGEST_TASK), share, is_urgent)

    def _send(
        self,
        slot: _Slot,
        batch: NodeBatch | None,
        seconds: float,
        node_limit: float,
        is_urgent: bool,
    ) -> None:
        dask_workers, history = self._dask_workers, self._history
        if slot.state is None:
            slot.rows, slot.rejected, slot.inbox = 0, set(), self._all_knowledge
        dask_workers.task_count += 1
        slot.leased += [] if batch is None else [batch]
        slot.task = SubtreeTask(
            self._key,
            slot.number,
            slot.state,
            dask_workers.task_count,
            batch and subtree_tasks.frozen(batch, self._callback),
            seconds,
            self._clock.remaining,
            node_limit,
            dask_workers.has_slow_hooks(),
            is_urgent,
            history.archive.labelled_from(slot.rows),
            history.rejected - slot.rejected,
            slot.inbox,
            history.incumbents.latest[-1] if history.incumbents.latest else None,
            dask_workers.hooks.freeze(history.root_data)
            if dask_workers.hooks and slot.state is None
            else None,
        )
        slot.rows, slot.inbox = len(history.archive), None
        slot.rejected |= slot.task.rejected
        slot.future = dask_workers.send(slot.task, self._snapshot, slot.worker)
        dask_workers.fetch(slot.future, lambda *pair: self._finished.put(pair))

    def _spread(self, knowledge: SharedKnowledge, sender: _Slot | None) -> None:
        self._all_knowledge = knowledge.joined(self._all_knowledge).without_nogoods()
        for slot in self._slots:
            if slot is not sender:
                slot.inbox = knowledge.joined(slot.inbox)

    def _collect(self, patience: float) -> None:
        try:
            future, arrival = self._finished.get(patience > 0, patience)
        except Empty:
            return
        for slot in [slot for slot in self._slots if slot.future is future]:
            result = self._dask_workers.outcome(arrival)
            if result is None:
                self._recall(slot)
            else:
                self._receive(slot, result)

    def _receive(self, slot: _Slot, result: TaskResult) -> None:
        exchange, history = self._exchange, self._history
        is_whole = slot.rows == len(history.archive)
        exchange.adopt_rows(result.rows, skips_known=True)
        slot.rows = len(history.archive) if is_whole else slot.rows
        history.rejected |= result.rejected
        history.has_refused |= bool(result.rejected)
        history.counters.nodes += result.nodes
        exchange.note_losses(result.summary)
        exchange.note_spending(result.summary)
        self._work += result.work
        exchange.note_foreign_work(self._work)
        if result.tally is not None:
            self._dask_workers.hooks.add_tally(result.tally)
        if result.need is not None:
            raise WholeProblemNeeded(result.need, history)
        for objective, point in result.solutions:
            exchange.announce(objective, point, "a worker")
        exchange.take(subtree_tasks.thawed(result.batch, self._callback))
        if result.kept.count:
            slot.batch_size = max(int(_BATCH_SHARE * result.nodes), _Slot.batch_size)
        else:
            slot.batch_size = min(2 * slot.batch_size, 10_000)
        kept = subtree_tasks.thawed(result.kept, self._callback)
        slot.future, slot.leased = None, [kept] if kept.count else []
        slot.state, slot.failures = result.state, 0
        exchange.import_knowledge(result.knowledge)
        self._spread(result.knowledge, slot)
        self._clock.interrupted |= result.is_interrupted
