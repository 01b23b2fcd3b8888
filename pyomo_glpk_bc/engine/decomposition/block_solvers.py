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

# In seconds. Threads that take turns at the GIL more often than this only hinder each other.
_LEAST_FOR_THREADS = 1.5e-4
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
        answers, spent = [None] * len(requests), [0.0] * len(requests)

        def serve(places: Iterator[int]) -> None:
            for place in places:
                if self.clock.interrupted:
                    raise OutOfTime
                (number, arguments), started = requests[place], perf_counter()
                answers[place] = getattr(self._solvers[number], method)(*arguments)
                spent[place] = perf_counter() - started

        places = iter(range(len(requests)))
        for number, _ in requests:
            if number not in self._solvers:
                if self.clock.has_expired():
                    raise OutOfTime
                first = next(iter(self._solvers.values()), None)
                self._solvers[number] = self._makers[number](self.clock.child(), first)
                if first is None:
                    serve(iter([next(places)]))
        is_worth_it = self.seconds.get(method, _LEAST_FOR_THREADS) >= _LEAST_FOR_THREADS
        if is_worth_it and min(self._threads, len(requests)) > 1:
            self._on_threads(serve, places, len(requests))
        else:
            serve(places)
        if requests:
            self.seconds[method] = sum(spent) / len(requests)
        return answers

    def _on_threads(
        self, serve: Callable[[Iterator[int]], None], places: Iterator[int], count: int
    ) -> None:
        self._pool = self._pool or ThreadPoolExecutor(
            self._threads, "glpk_bc blocks", prepare_thread
        )
        futures = [self._pool.submit(serve, places) for _ in range(min(self._threads, count))]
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
