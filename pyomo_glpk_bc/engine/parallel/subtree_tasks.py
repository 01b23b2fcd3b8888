"""What runs on a cluster's workers.

A task takes some open nodes, and returns all that are open at its end. Between the tasks of
one slot a worker keeps its searcher, but only to save time. If Dask runs a task again, or on
another worker, it finds that searcher missing and says so; its nodes are then handed out anew.
"""

import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import uuid4

from pyomo_glpk_bc.engine.interface.errors import WholeProblemNeeded
from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.messages import (
    LabelledRow,
    NodeBatch,
    SearcherSummary,
    SharedKnowledge,
)
from pyomo_glpk_bc.engine.parallel.root_snapshot import ID_RANGE, RootSnapshot
from pyomo_glpk_bc.engine.parallel.thread_storage import prepare_thread
from pyomo_glpk_bc.engine.support.clock import Clock


@dataclass(frozen=True)
class SubtreeTask:
    solve: str
    slot: int
    #: The state in which the slot's last task left its searcher; None makes a new one.
    state: str | None
    #: Among all tasks of the solve.
    number: int
    batch: NodeBatch | None
    seconds: float
    time_limit: float
    node_limit: float
    has_slow_hooks: bool
    #: Whether other slots are waiting for nodes.
    is_urgent: bool
    #: The news since the slot's last task.
    rows: list[LabelledRow]
    rejected: set[bytes]
    knowledge: SharedKnowledge | None
    incumbent: tuple[float, Floats] | None
    root_data: bytes | None


@dataclass
class TaskResult:
    #: It names this very run of the task, as Dask may run one twice.
    state: str
    #: The open nodes that it gives back, and a copy of those that the searcher keeps.
    batch: NodeBatch
    kept: NodeBatch
    nodes: int
    work: int
    summary: SearcherSummary
    rows: list[LabelledRow]
    rejected: set[bytes]
    knowledge: SharedKnowledge
    solutions: list[tuple[float, Floats]]
    tally: Any
    is_interrupted: bool
    #: Why the solve must go on without presolve, if it must.
    need: str | None


@dataclass
class _Slot:
    callback: Any
    clock: Clock = field(default_factory=Clock)
    history: SolveHistory = field(default_factory=SolveHistory)
    exchange: Exchange | None = None
    state: str | None = None


# By solve and slot. None marks a solve that is over, for a task that comes late.
_SLOTS: dict[str, dict[int, _Slot] | None] = {}
_LOCK = threading.Lock()
_REMEMBERED_SOLVES = 1000
# A searcher keeps this many of its latest nodes, and at most half, to go on with its plunge.
_MOST_KEPT = 10


def hold(thing: Any) -> Any:
    """As a task, it gives a future that each worker fetches once, and that Dask can make again."""
    return thing


def warm_up(hooks: Callable[[], Any] | None) -> None:
    """Import what they need, so that the first task does not wait for that."""
    if hooks is not None:
        hooks()


def halt(solve: str) -> None:
    """Stop this worker's tasks for a solve, and free its searchers."""
    with _LOCK:
        for slot in (_SLOTS.pop(solve, None) or {}).values():
            slot.clock.interrupted = True
        _SLOTS[solve] = None
        for old in list(_SLOTS)[:-_REMEMBERED_SOLVES]:
            del _SLOTS[old]


def run(task: bytes, hooks: Callable[[], Any] | None, snapshot: RootSnapshot) -> bytes:
    """`_run`, with the task and its return pickled."""
    return pickle.dumps(_run(pickle.loads(task), hooks, snapshot))


def _run(
    task: SubtreeTask, hooks: Callable[[], Any] | None, snapshot: RootSnapshot
) -> TaskResult | None:
    """None if the slot's searcher is not here, or not as the task takes it to be."""
    prepare_thread()
    if (slot := _claimed(task)) is None:
        return None
    slot.clock.set_limit(task.time_limit)
    if slot.exchange is None:
        slot.callback = hooks and hooks()
        rows = task.rows
        slot.exchange = snapshot.searcher(
            task.number, slot.clock, slot.history, slot.callback, rows
        )
        if task.has_slow_hooks:
            # Sub-searches call the hooks too. Of four slots, two divide them, and two run none.
            slot.exchange.search.keep_subsearches(task.slot % 4)
        slot.history.root_data = slot.callback.thaw(task.root_data) if hooks else {}
    else:
        slot.exchange.adopt_rows(task.rows, skips_known=True)
    result = _search(task, slot, slot.exchange)
    slot.state = result.state
    return result


def _claimed(task: SubtreeTask) -> _Slot | None:
    with _LOCK:
        if (slots := _SLOTS.setdefault(task.solve, {})) is None:
            return None
        if task.state is None:
            slots[task.slot] = _Slot(None)
        slot = slots.get(task.slot)
        if slot is None or slot.state != task.state:
            return None
        # Until it has ended well, the searcher is of no use to another task.
        slot.state = "busy"
        return slot


def _search(task: SubtreeTask, slot: _Slot, exchange: Exchange) -> TaskResult:
    history, callback, need = slot.history, slot.callback, None
    exchange.count_anew(task.number * ID_RANGE)
    history.rejected |= task.rejected
    if task.incumbent is not None and task.incumbent[0] < history.incumbents.objective:
        exchange.mirror([task.incumbent], history.incumbents.count + 1)
    if task.knowledge is not None:
        exchange.import_knowledge(task.knowledge)
    rows, rejected, solutions = (
        len(history.archive),
        set(history.rejected),
        history.incumbents.count,
    )
    nodes, work = history.counters.nodes, exchange.work
    if task.batch is not None:
        exchange.take(thawed(task.batch, callback))
    exchange.search.branch_early(task.is_urgent)
    try:
        exchange.search.advance(nodes=task.node_limit, seconds=task.seconds)
    except WholeProblemNeeded as error:
        need = error.cause
    batch, kept = exchange.give_all_but_latest(min(_MOST_KEPT, (exchange.open_count + 1) // 2))
    summary = exchange.summary()
    return TaskResult(
        uuid4().hex,
        frozen(batch, callback),
        frozen(kept, callback),
        history.counters.nodes - nodes,
        exchange.work - work,
        summary,
        history.archive.labelled_from(rows),
        history.rejected - rejected,
        exchange.export_knowledge(),
        list(history.incumbents.latest)[::-1][: history.incumbents.count - solutions][::-1],
        callback and callback.take_tally(),
        slot.clock.interrupted,
        need,
    )


def frozen(batch: NodeBatch, callback: Any) -> NodeBatch:
    return replace(batch, data=callback.freeze(batch.data)) if batch.data else batch


def thawed(batch: NodeBatch, callback: Any) -> NodeBatch:
    return replace(batch, data=callback.thaw(batch.data)) if batch.data else batch
