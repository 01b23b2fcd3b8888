"""Has the searchers' callbacks run in the thread that called the solver.

Hooks may then use what belongs to that thread, and Ctrl-C reaches them.
"""

import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any

from pyomo_glpk_bc.engine.interface.callback import Callback, CallbackRequirements

#: Seconds between looks at the clock while a thread waits.
PATIENCE = 0.05


class CallbackRelay:
    def __init__(self, callback: Callback) -> None:
        self._callback = callback
        self.reasons = callback.reasons
        self.sees_fractional_points = callback.sees_fractional_points
        self._home = threading.get_ident()
        self._requests: SimpleQueue[tuple[Any, SimpleQueue[BaseException | None]] | None]
        self._requests, self._is_serving = SimpleQueue(), True

    @property
    def requirements(self) -> CallbackRequirements:
        return self._callback.requirements

    def __call__(self, context: Any) -> None:
        if threading.get_ident() == self._home:
            self._callback(context)
            return
        answer: SimpleQueue[BaseException | None] = SimpleQueue()
        self._requests.put((context, answer))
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
            while goes_on():
                try:
                    request = self._requests.get(timeout=PATIENCE)
                except Empty:
                    continue
                if request is not None:
                    request[1].put(self._answer(request[0]))
        except BaseException:
            self._is_serving = False
            raise

    def _answer(self, context: Any) -> BaseException | None:
        try:
            self._callback(context)
        except BaseException as error:
            return error
        return None
