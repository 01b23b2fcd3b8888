"""Solves blocks on a Dask cluster. Each block stays with one thread of one worker."""

import pickle
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from pyomo_glpk_bc.engine.decomposition.block_solvers import PATIENCE, BlockSolvers, Maker, Request
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.parallel.dask_workers import threads_by_worker
from pyomo_glpk_bc.engine.support.clock import Clock

# In seconds: how often the list of workers is read again.
_POLL_INTERVAL = 1.0

#: On a worker, by solve and slot. A task that is run twice must wait for its first run.
_SOLVERS: dict[tuple[str, int], tuple[BlockSolvers, threading.Lock]] = {}


def _loaded(data: bytes) -> Sequence[Maker]:
    return pickle.loads(data)


def _run(key: tuple[str, int], makers: Sequence[Maker], remaining: float, task: bytes) -> bytes:
    method, requests = pickle.loads(task)
    new = BlockSolvers(makers, Clock(remaining)), threading.Lock()
    solvers, lock = _SOLVERS.setdefault(key, new)
    with lock:
        return pickle.dumps((solvers.call(method, requests), solvers.seconds[method]))


def _forget(solve: str) -> None:
    for key in [key for key in list(_SOLVERS) if key[0] == solve]:
        if (known := _SOLVERS.pop(key, None)) is not None:
            known[0].clock.interrupted = True


class BlockWorkers:
    """What a worker cannot answer, this process's own solvers do."""

    def __init__(self, client: Any, makers: Sequence[Maker], own: BlockSolvers) -> None:
        self._client, self._makers, self._own, self._clock = client, makers, own, own.clock
        self._key = uuid4().hex
        self._sent: Any = None
        #: The worker of each slot. It keeps its place, so that its blocks stay warm.
        self._slots: list[str] = []
        self._next_poll = 0.0
        self._is_announced = False

    def is_ready(self) -> bool:
        """The first call sends the blocks."""
        self._poll()
        if self._sent is None and self._slots:
            with warnings.catch_warnings():
                # Unlike scattered data, a task can be run again after its worker is lost.
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent = self._client.submit(_loaded, pickle.dumps(self._makers), pure=False)
        return bool(self._slots) and self._sent.status == "finished"

    def _poll(self) -> None:
        if self._clock.elapsed >= self._next_poll:
            self._next_poll = self._clock.elapsed + _POLL_INTERVAL
            workers = threads_by_worker(self._client)
            self._slots = [name for name in sorted(workers) for _ in range(workers[name])]

    def call(self, method: str, requests: Sequence[Request]) -> list[Any]:
        if not self._is_announced and self._clock.note is not None:
            self._clock.note(f"Solving the blocks with {len(self._slots)} threads of the cluster")
        self._is_announced = True
        answers, seconds = dict[int, Any](), 0.0
        finished: SimpleQueue[Any] = SimpleQueue()
        pending = self._submit(method, requests)
        for future in pending:
            future.add_done_callback(finished.put)
        try:
            while pending and self._slots:
                if self._clock.has_expired():
                    raise OutOfTime
                with suppress(Empty):
                    future = finished.get(timeout=PATIENCE)
                    numbers = pending.pop(future)
                    if (outcome := _outcome(future)) is not None:
                        answers.update(zip(numbers, outcome[0], strict=True))
                        seconds += outcome[1] * len(numbers)
                self._poll()
        finally:
            if pending:
                with suppress(OSError, RuntimeError, CancelledError):
                    self._client.cancel(list(pending))
        self._own.seconds[method] = seconds / max(len(answers), 1)
        left = [each for each in requests if each[0] not in answers]
        answers.update(zip((each[0] for each in left), self._own.call(method, left), strict=True))
        return [answers[number] for number, _ in requests]

    def _submit(self, method: str, requests: Sequence[Request]) -> dict[Any, list[int]]:
        """By future: its blocks."""
        pending = {}
        for slot, worker in enumerate(self._slots):
            if own := [each for each in requests if each[0] % len(self._slots) == slot]:
                future = self._client.submit(
                    _run,
                    (self._key, slot),
                    self._sent,
                    self._clock.remaining,
                    pickle.dumps((method, own)),
                    key=f"glpk_bc-blocks-{uuid4().hex}",
                    workers=[worker],
                    allow_other_workers=True,
                )
                pending[future] = [number for number, _ in own]
        return pending

    def release(self) -> None:
        if self._sent is not None:
            self._sent = None
            # A client that has been closed has nothing left to release.
            with suppress(OSError, RuntimeError, CancelledError):
                self._client.run(_forget, self._key, on_error="ignore")


def _outcome(future: Any) -> tuple[list[Any], float] | None:
    """None if the task is lost."""
    from distributed import KilledWorker

    try:
        return pickle.loads(future.result())
    except (KilledWorker, CancelledError):
        return None
