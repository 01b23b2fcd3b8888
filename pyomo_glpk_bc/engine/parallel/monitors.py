"""One log for several threads."""

import threading
from dataclasses import replace
from math import inf

from pyomo_glpk_bc.engine.interface.monitor import Monitor, Progress
from pyomo_glpk_bc.engine.parallel.worker_sync import WorkerSync


class SharedMonitor:
    """Keeps the searchers' lines apart, and their incumbents from going back."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor, self._lock = monitor, threading.RLock()
        self._last = Progress(0, 0, 0, 0, -inf, inf, 0, None)

    def note(self, text: str) -> None:
        with self._lock:
            self._monitor.note(text)

    def progress(self, progress: Progress) -> None:
        with self._lock:
            if progress.incumbent >= self._last.incumbent:
                progress = replace(progress, incumbent=self._last.incumbent, finder=None)
            self._last = progress
            self._monitor.progress(progress)

    def incumbent(self, seconds: float, objective: float, finder: str | None) -> None:
        """From another thread, whose own bound and counts say little."""
        with self._lock:
            self.progress(replace(self._last, seconds=seconds, incumbent=objective, finder=finder))


class WorkerMonitor:
    """For any searcher but the first. An incumbent is shown once it is posted, and so is safe."""

    def __init__(self, shared: SharedMonitor, worker: WorkerSync) -> None:
        self._finder: str | None = None
        worker.on_post = lambda: shared.incumbent(
            worker.clock.elapsed, worker.exchange.history.incumbents.objective, self._finder
        )

    def note(self, text: str) -> None:
        pass

    def progress(self, progress: Progress) -> None:
        self.found_by(progress.finder)

    def found_by(self, finder: str | None) -> None:
        self._finder = finder or self._finder
