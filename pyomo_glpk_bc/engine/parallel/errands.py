"""What runs on a cluster's workers.

An errand takes some open nodes, and returns all that are open at its end. Between the errands of
one lane a worker keeps its searcher, but only to save time. If Dask runs an errand again, or on
another worker, it finds that searcher missing and says so; its nodes are then handed out anew.
"""

import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import uuid4

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.errors import WholeProblemNeeded
from pyomo_glpk_bc.engine.ledger import Ledger
from pyomo_glpk_bc.engine.parallel.briefing import ID_RANGE, Briefing
from pyomo_glpk_bc.engine.parallel.exchange import Exchange
from pyomo_glpk_bc.engine.parallel.plain import LabelledRow, Lessons, Parcel, Standing
from pyomo_glpk_bc.engine.parallel.thread_storage import prepare_thread
from pyomo_glpk_bc.engine.problem import Floats


@dataclass(frozen=True)
class Errand:
    solve: str
    lane: int
    #: The state in which the lane's last errand left its searcher; None makes a new one.
    state: str | None
    #: Among all errands of the solve.
    number: int
    parcel: Parcel | None
    seconds: float
    time_limit: float
    node_limit: float
    #: The news since the lane's last errand.
    rows: list[LabelledRow]
    rejected: set[bytes]
    lessons: Lessons | None
    incumbent: tuple[float, Floats] | None
    root_data: bytes | None


@dataclass
class Return:
    #: It names this very run of the errand, as Dask may run one twice.
    state: str
    #: The open nodes that it gives back, and a copy of those that the searcher keeps.
    parcel: Parcel
    kept: Parcel
    nodes: int
    work: int
    standing: Standing
    rows: list[LabelledRow]
    rejected: set[bytes]
    lessons: Lessons
    solutions: list[tuple[float, Floats]]
    tally: Any
    is_interrupted: bool
    #: Why the solve must go on without presolve, if it must.
    need: str | None


@dataclass
class _Lane:
    callback: Any
    clock: Clock = field(default_factory=Clock)
    ledger: Ledger = field(default_factory=Ledger)
    exchange: Exchange | None = None
    state: str | None = None


# By solve and lane. None marks a solve that is over, for an errand that comes late.
_LANES: dict[str, dict[int, _Lane] | None] = {}
_LOCK = threading.Lock()
_REMEMBERED_SOLVES = 1000
# A searcher keeps this many of its latest nodes, and at most half, to go on with its plunge.
_MOST_KEPT = 10


def hold(thing: Any) -> Any:
    """As a task, it gives a future that each worker fetches once, and that Dask can make again."""
    return thing


def warm_up(hooks: Callable[[], Any] | None) -> None:
    """Import what they need, so that the first errand does not wait for that."""
    if hooks is not None:
        hooks()


def halt(solve: str) -> None:
    """Stop this worker's errands for a solve, and free its searchers."""
    with _LOCK:
        for lane in (_LANES.pop(solve, None) or {}).values():
            lane.clock.interrupted = True
        _LANES[solve] = None
        for old in list(_LANES)[:-_REMEMBERED_SOLVES]:
            del _LANES[old]


def run(errand: bytes, hooks: Callable[[], Any] | None, briefing: Briefing) -> bytes:
    """`_run`, with the errand and its return pickled."""
    return pickle.dumps(_run(pickle.loads(errand), hooks, briefing))


def _run(errand: Errand, hooks: Callable[[], Any] | None, briefing: Briefing) -> Return | None:
    """None if the lane's searcher is not here, or not as the errand takes it to be."""
    prepare_thread()
    if (lane := _claimed(errand)) is None:
        return None
    lane.clock.set_limit(errand.time_limit)
    if lane.exchange is None:
        lane.callback = hooks and hooks()
        rows = errand.rows
        lane.exchange = briefing.searcher(
            errand.number, lane.clock, lane.ledger, lane.callback, rows
        )
        lane.ledger.root_data = lane.callback.thaw(errand.root_data) if hooks else {}
    else:
        lane.exchange.adopt_rows(errand.rows, skips_known=True)
    result = _search(errand, lane, lane.exchange)
    lane.state = result.state
    return result


def _claimed(errand: Errand) -> _Lane | None:
    with _LOCK:
        if (lanes := _LANES.setdefault(errand.solve, {})) is None:
            return None
        if errand.state is None:
            lanes[errand.lane] = _Lane(None)
        lane = lanes.get(errand.lane)
        if lane is None or lane.state != errand.state:
            return None
        # Until it has ended well, the searcher is of no use to another errand.
        lane.state = "busy"
        return lane


def _search(errand: Errand, lane: _Lane, exchange: Exchange) -> Return:
    ledger, callback, need = lane.ledger, lane.callback, None
    exchange.count_anew(errand.number * ID_RANGE)
    ledger.rejected |= errand.rejected
    if errand.incumbent is not None and errand.incumbent[0] < ledger.incumbent_objective:
        exchange.mirror([errand.incumbent], ledger.solution_count + 1)
    if errand.lessons is not None:
        exchange.learn(errand.lessons)
    rows, rejected, solutions = len(ledger.archive), set(ledger.rejected), ledger.solution_count
    nodes, work = ledger.nodes, exchange.work
    if errand.parcel is not None:
        exchange.take(thawed(errand.parcel, callback))
    try:
        exchange.search.advance(nodes=errand.node_limit, seconds=errand.seconds)
    except WholeProblemNeeded as error:
        need = error.cause
    parcel, kept = exchange.give_all_but_latest(min(_MOST_KEPT, (exchange.open_count + 1) // 2))
    standing = exchange.standing()
    return Return(
        uuid4().hex,
        frozen(parcel, callback),
        frozen(kept, callback),
        ledger.nodes - nodes,
        exchange.work - work,
        standing,
        ledger.archive.labelled_from(rows),
        ledger.rejected - rejected,
        exchange.teach(),
        list(ledger.solutions)[::-1][: ledger.solution_count - solutions][::-1],
        callback and callback.take_tally(),
        lane.clock.interrupted,
        need,
    )


def frozen(parcel: Parcel, callback: Any) -> Parcel:
    return replace(parcel, data=callback.freeze(parcel.data)) if parcel.data else parcel


def thawed(parcel: Parcel, callback: Any) -> Parcel:
    return replace(parcel, data=callback.thaw(parcel.data)) if parcel.data else parcel
