"""How a solve is ended from outside: by Ctrl-C, or through its solver object."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.errors import StateError
from pyomo_glpk_bc.hooks.nesting import new_clock

if TYPE_CHECKING:
    from pyomo_glpk_bc.hooks.dispatcher import Dispatcher

# That of the solver object whose solve is about to begin in this thread.
_starting: ContextVar[list[Clock] | None] = ContextVar("starting", default=None)


class Exclusive:
    """Guards a solver object, whose statistics belong to one solve at a time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        #: While it is held: a clock that notes an early interruption, and then the solve's.
        self._clocks: list[Clock] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Exclusive, ()

    @contextmanager
    def held(self) -> Iterator[None]:
        if not self._lock.acquire(blocking=False):
            raise StateError(
                "this solver object is already solving; a nested solve in a hook, or one in "
                "another thread, needs a solver object of its own"
            )
        self._clocks = [Clock()]
        token = _starting.set(self._clocks)
        try:
            yield
        finally:
            _starting.reset(token)
            self._clocks = []
            self._lock.release()

    def interrupt(self) -> None:
        for clock in self._clocks:
            clock.interrupted = True


def start_clock(time_limit: float) -> Clock:
    """For a solve. Its solver object can interrupt it, and so can an outer solve."""
    clock, known = new_clock(time_limit), _starting.get()
    if known is not None and len(known) == 1:
        known.append(clock)
        if known[0].interrupted:
            clock.interrupted = True
    return clock


@contextmanager
def ctrl_c_stops(clock: Clock, dispatcher: Dispatcher | None) -> Iterator[None]:
    """Have Ctrl-C end the search in good order. A running hook is interrupted as usual."""

    def handle(number: int, frame: object) -> None:
        was_asked, clock.interrupted = clock.interrupted, True
        if was_asked or (dispatcher is not None and dispatcher.session.scope is not None):
            raise KeyboardInterrupt

    is_ours = threading.current_thread() is threading.main_thread()
    is_ours &= signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        if is_ours and signal.getsignal(signal.SIGINT) is handle:
            signal.signal(signal.SIGINT, signal.default_int_handler)
