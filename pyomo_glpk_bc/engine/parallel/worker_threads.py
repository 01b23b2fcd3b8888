"""Starts and ends the threads of a solve."""

import threading
from collections.abc import Callable
from contextlib import suppress
from mmap import mmap

from pyomo_glpk_bc.engine.interface.errors import WholeProblemNeeded
from pyomo_glpk_bc.engine.parallel.relay import PATIENCE, CallbackRelay
from pyomo_glpk_bc.engine.parallel.shared_state import SharedState
from pyomo_glpk_bc.engine.parallel.thread_storage import prepare_thread
from pyomo_glpk_bc.engine.parallel.worker_sync import WorkerSync

# In bytes: its stack, and what it takes to start.
_ROOM_FOR_A_THREAD = 12 * 2**20


class WorkerThreads:
    def __init__(self, shared: SharedState, relay: CallbackRelay | None) -> None:
        self._shared, self._relay = shared, relay
        self._threads: list[threading.Thread] = []
        #: For each thread, whether it still has work.
        self._running: list[threading.Event] = []
        self.errors: list[BaseException] = []
        #: How many it has started, which sets each one's seed apart.
        self.started = 0

    def start(self, worker: WorkerSync, work: Callable[[], None]) -> None:
        def main() -> None:
            try:
                prepare_thread()
                work()
            except BaseException as error:
                self.errors.append(error)
                if not isinstance(error, WholeProblemNeeded):
                    self._shared.cancel()
            finally:
                worker.pass_on_interruption()
                if worker.clock.timed_out:
                    for other in self._shared.workers:
                        other.wakeup.set()
                self._shared.lock.park(worker.clock)
                running.clear()
                if self._relay is not None:
                    self._relay.nudge()

        running = threading.Event()
        running.set()
        thread = threading.Thread(target=main, name="glpk_bc searcher", daemon=True)
        try:
            # Python waits for ever for a thread that runs out of memory before it has begun.
            mmap(-1, _ROOM_FOR_A_THREAD).close()
            thread.start()
        except (RuntimeError, OSError) as error:
            self._shared.lock.park(worker.clock)
            raise MemoryError(f"no more threads can be started: {error}") from error
        self._threads.append(thread)
        self._running.append(running)
        self.started += 1

    def wait(self, look_around: Callable[[], None]) -> None:
        """Until all have ended by themselves. Meanwhile this thread calls the hooks for them."""

        def goes_on() -> bool:
            look_around()
            return any(running.is_set() for running in self._running)

        if self._relay is not None:
            self._relay.serve(goes_on)
        for thread in self._threads:
            while goes_on() and thread.is_alive():
                thread.join(PATIENCE)

    def stop(self) -> None:
        """Ctrl-C must not leave any behind."""
        self._shared.cancel(1)
        while self._threads:
            with suppress(KeyboardInterrupt):
                self._threads[-1].join()
                self._threads.pop()
        self._running = []
