"""The workers of a Dask cluster, as one solve uses them."""

import pickle
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from pyomo_glpk_bc.engine.parallel import subtree_tasks
from pyomo_glpk_bc.engine.parallel.subtree_tasks import SubtreeTask, TaskResult

# In seconds. Hooks that take this long a call outweigh the sending of tasks.
_SLOW_CALL = 0.005
_FETCHERS = 8


def threads_by_worker(client: Any) -> dict[str, int]:
    try:
        return client.nthreads() if client.status == "running" else {}
    except OSError:
        return {}


class DaskWorkers:
    def __init__(self, client: Any, hooks: Any) -> None:
        self._client = client
        #: The callback, if workers must run it.
        self.hooks = hooks
        self.task_count = 0
        self._packed_hooks: Any = None
        self._warm_ups: list[Any] = []
        self._fetchers = ThreadPoolExecutor(_FETCHERS, "glpk_bc results")

    def is_ready(self) -> bool:
        """Whether some worker has loaded the package and the hooks.

        The first call sends the hooks, as they then are. An error in loading them comes again
        with the first task.
        """
        if not self._warm_ups:
            self._packed_hooks = self.hooks and self.hold(self.hooks.packed())
            places = [{"workers": [name], "allow_other_workers": True} for name in self.threads()]
            self._warm_ups = [
                self._client.submit(subtree_tasks.warm_up, self._packed_hooks, pure=False, **place)
                for place in places or [{}]
            ]
        return any(future.done() for future in self._warm_ups)

    def has_slow_hooks(self) -> bool:
        return self.hooks is not None and self.hooks.mean_seconds() >= _SLOW_CALL

    def threads(self) -> dict[str, int]:
        return threads_by_worker(self._client)

    def hold(self, thing: object) -> Any:
        return self._client.submit(subtree_tasks.hold, thing, pure=False)

    def send(self, task: SubtreeTask, snapshot: Any, worker: str) -> Any:
        """It goes as bytes, as Dask would send each of its many small arrays apart."""
        return self._client.submit(
            subtree_tasks.run,
            pickle.dumps(task),
            self._packed_hooks,
            snapshot,
            key=f"glpk_bc-{task.solve}-{task.number}",
            workers=[worker],
            allow_other_workers=True,
        )

    def fetch(self, future: Any, on_arrival: Callable[[Any, Future[bytes]], None]) -> None:
        """Getting a finished task's result takes a round trip, so several are got at once."""

        def start(future: Any) -> None:
            # After the solve, nobody wants it.
            with suppress(RuntimeError):
                self._fetchers.submit(future.result).add_done_callback(partial(on_arrival, future))

        future.add_done_callback(start)

    def outcome(self, arrival: Future[bytes]) -> TaskResult | None:
        """None if the task is lost."""
        from distributed import KilledWorker

        try:
            return pickle.loads(arrival.result())
        except (KilledWorker, CancelledError):
            return None

    def halt(self, solve: str, futures: list[Any]) -> None:
        # A client that has been closed has no tasks left to stop.
        with suppress(OSError, RuntimeError, CancelledError):
            self._client.run(subtree_tasks.halt, solve, on_error="ignore")
            self._client.cancel(futures)

    def release(self) -> None:
        self._packed_hooks, self._warm_ups = None, []
        self._fetchers.shutdown(wait=False, cancel_futures=True)
