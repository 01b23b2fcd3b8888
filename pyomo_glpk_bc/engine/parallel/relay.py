"""Has the searchers' callbacks run in the thread that called the solver.

Hooks may then use what belongs to that thread, and Ctrl-C reaches them.
"""

import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any

from pyomo_glpk_bc.engine.callback import Callback, Needs
from pyomo_glpk_bc.engine.parallel.handover import Handover

#: Seconds between looks at the clock while a thread waits.
PATIENCE = 0.05


class Relay:
    def __init__(self, callback: Callback, searchers: int) -> None:
        self._callback, self._handover = callback, Handover(searchers)
        self.reasons = callback.reasons
        self.sees_fractional_points = callback.sees_fractional_points
        self._home = threading.get_ident()
        self._requests: SimpleQueue[tuple[Any, SimpleQueue[BaseException | None]] | None]
        self._requests, self._is_serving = SimpleQueue(), True

    @property
    def needs(self) -> Needs:
        return self._callback.needs

    def __call__(self, control: Any) -> None:
        if threading.get_ident() == self._home:
            self._callback(control)
            return
        answer: SimpleQueue[BaseException | None] = SimpleQueue()
        self._handover.claim()
        self._requests.put((control, answer))
        while True:
            try:
                error = answer.get(timeout=PATIENCE)
            except Empty:
                error = None if self._is_serving else KeyboardInterrupt()
                if error is None:
                    continue
            if error is not None:
                raise error
            return

    def nudge(self) -> None:
        self._requests.put(None)

    def serve(self, goes_on: Callable[[], bool]) -> None:
        """If this is interrupted, so is every call that waits for it."""
        try:
            self._handover.open()
            while goes_on():
                try:
                    request = self._requests.get(timeout=PATIENCE)
                except Empty:
                    continue
                if request is not None:
                    self._handover.release()
                    request[1].put(self._answer(request[0]))
        except BaseException:
            self._is_serving = False
            raise
        finally:
            self._handover.close()

    def _answer(self, control: Any) -> BaseException | None:
        try:
            self._callback(control)
        except BaseException as error:
            return error
        return None
