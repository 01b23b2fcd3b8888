"""The interior-point method in a thread of its own, while the simplex goes on.

The winner is the one with less work, not the one that happens to end first. So the simplex waits
whenever it is ahead.
"""

import threading
from contextlib import suppress

from pyomo_glpk_bc.engine.interface.problem import Problem
from pyomo_glpk_bc.engine.lp.interior.solving import InteriorMethod, InteriorPoint
from pyomo_glpk_bc.engine.support.clock import Clock

_SECONDS_BETWEEN_LOOKS = 0.002


class BackgroundSolve:
    def __init__(self, problem: Problem, clock: Clock, threads: int, most_work: float) -> None:
        self._clock, self._own_clock = clock, clock.child()
        self.method: InteriorMethod | None = None
        self.point: InteriorPoint | None = None
        self._thread = threading.Thread(target=self._run, args=(problem, threads, most_work))
        # Without a thread or the memory for it, the simplex is simply alone.
        with suppress(RuntimeError):
            self._thread.start()

    def _run(self, problem: Problem, threads: int, most_work: float) -> None:
        with suppress(MemoryError):
            self.method = InteriorMethod(problem, self._own_clock)
            self.method.analyse(most_work)
            self.point = self.method.solve(threads)

    def has_won(self, work: int) -> bool:
        """Whether it has found an optimum within this much work."""
        while self._thread.is_alive():
            if self._own_clock.work > work or self._clock.has_expired():
                return False
            self._thread.join(_SECONDS_BETWEEN_LOOKS)
        return self.point is not None and self._own_clock.work <= work

    def stop(self) -> None:
        self._own_clock.interrupted = True
        if self._thread.is_alive():
            self._thread.join()
