"""Solves blocks in this process, one after another or side by side on threads.

A block's solver is an object that only its own calls change. Any call can also be answered by a
new solver, only more slowly. So threads change no result, and a lost worker loses nothing.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from time import perf_counter
from typing import Any

from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.parallel.thread_storage import prepare_thread
from pyomo_glpk_bc.engine.support.clock import Clock

#: It takes a clock, and a solver of another block to take a start from. It can be pickled.
Maker = Callable[[Clock, Any], Any]
#: A block's number, and the arguments for its solver.
Request = tuple[int, tuple[Any, ...]]

# In seconds. In calls that are quicker than these, threads mostly wait for the GIL.
_LEAST_TOGETHER = 4e-5
_LEAST_ALONE = 3e-3
_BATCH_SECONDS = 3e-3
PATIENCE = 0.02


class BlockSolvers:
    """Those of one process."""

    def __init__(self, makers: Sequence[Maker], clock: Clock, threads: int = 1) -> None:
        self._makers, self.clock, self._threads = makers, clock, threads
        self._solvers: dict[int, Any] = {}
        self._pool: ThreadPoolExecutor | None = None
        #: By method: the seconds that a call lately took.
        self.seconds: dict[str, float] = {}

    def call(self, method: str, requests: Sequence[Request]) -> list[Any]:
        """No block may occur twice."""
        answers: list[Any] = [None] * len(requests)
        spent: list[float] = []

        def serve(batches: Iterator[slice]) -> None:
            for batch in batches:
                if self.clock.interrupted:
                    raise OutOfTime
                started = perf_counter()
                answers[batch] = self._answers(method, requests[batch])
                spent.append(perf_counter() - started)

        # The first of all is solved before the others are made, so that they can start from it.
        done = int(not self._solvers and len(requests) > 0)
        self._make(requests[:done])
        serve(iter([slice(1)] * done))
        self._make(requests)
        seconds = self.seconds.get(method, _BATCH_SECONDS)
        size = max(
            int(min(_BATCH_SECONDS / max(seconds, 1e-6), len(requests) / self._threads / 4)), 1
        )
        batches = [slice(first, first + size) for first in range(done, len(requests), size)]
        least = _LEAST_TOGETHER if self._can_join(method) else _LEAST_ALONE
        if self._threads > 1 and len(batches) > 1 and seconds >= least:
            self._on_threads(serve, iter(batches), len(batches))
        else:
            serve(iter(batches))
        if requests:
            self.seconds[method] = sum(spent) / len(requests)
        return answers

    def _make(self, requests: Sequence[Request]) -> None:
        for number, _ in requests:
            if number not in self._solvers:
                if self.clock.has_expired():
                    raise OutOfTime
                first = next(iter(self._solvers.values()), None)
                self._solvers[number] = self._makers[number](self.clock.child(), first)

    def _can_join(self, method: str) -> bool:
        """Whether the solvers can answer several such calls at once, and take the GIL only once."""
        return hasattr(next(iter(self._solvers.values()), None), f"{method}_together")

    def _answers(self, method: str, requests: Sequence[Request]) -> list[Any]:
        solvers = [self._solvers[number] for number, _ in requests]
        if self._can_join(method):
            return getattr(solvers[0], f"{method}_together")(solvers, [x for _, x in requests])
        pairs = zip(solvers, requests, strict=True)
        return [getattr(solver, method)(*arguments) for solver, (_, arguments) in pairs]

    def _on_threads(
        self, serve: Callable[[Iterator[slice]], None], batches: Iterator[slice], count: int
    ) -> None:
        self._pool = self._pool or ThreadPoolExecutor(
            self._threads, "glpk_bc blocks", prepare_thread
        )
        futures = [self._pool.submit(serve, batches) for _ in range(min(self._threads, count))]
        try:
            while wait(futures, PATIENCE).not_done:
                self.clock.has_expired()
        except BaseException:
            self.clock.interrupted = True
            raise
        for future in futures:
            future.result()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None
